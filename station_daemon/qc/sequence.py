"""Tests of a channel against its own past. They never look ahead."""

import numpy as np

from station_daemon.config.quantities import SHORTWAVE
from station_daemon.solar.arrays import Floats, Ints, Mask, previous_index
from station_daemon.solar.geometry import Sun
from station_daemon.solar.quality import Verdict, verdict
from station_daemon.times import HOUR

_STUCK_MINUTES = {
    # How long a value may stay the same: with decimals, and as a whole number.
    "ghi": (20, 28),
    "gti": (20, 28),
    "dni": (20, 28),
    "dhi": (28, 120),
    "reflected": (28, 120),
    "longwave": (60, None),
    "air_temperature": (180, None),
    "relative_humidity": (180, None),
    "wind_speed": (60, 180),
}
SLOW_LIGHT = ("dni", "dhi", "reflected")
"""These hardly change around a clear noon."""

LONGEST_RUN = 180
"""Minutes of the past that a verdict here depends on, besides two rows."""

_STEPS = {
    # The largest change from one minute to the next, in the stored unit.
    "dni": 1000.0,
    "longwave": 100.0,
    "air_temperature": 4.0,
    "sensor_temperature": 15.0,
    "relative_humidity": 25.0,
    "pressure": 3.0,
    "wind_speed": 20.0,
}


def run_lengths(holds: Mask, span: Ints) -> Ints:
    """For each row, the minutes for which `holds` has been true without a break or a gap."""
    minutes = np.arange(len(span))
    before = row_before(span)
    continues = holds & (before >= 0) & holds[before]
    start = previous_index((span > 0) & ~continues)
    return np.where(holds & (span > 0), minutes - start + span[start], 0)


def stuck(quantity: str, signal: Floats, value: Floats, span: Ints) -> Verdict | None:
    """Has the raw signal stayed the same for longer than this quantity ever does?"""
    if quantity not in _STUCK_MINUTES:
        return None
    fine, coarse = _STUCK_MINUTES[quantity]
    whole = signal == np.round(signal)
    domain = _may_vary(quantity, value) & (~whole if coarse is None else True)
    # Faint light changes by less than a coarse logger's step for long.
    faint = (value < 20) if quantity in SHORTWAVE else False
    allowed = np.where(whole, coarse or 0, fine) * np.where(faint, 4, 1)
    before = row_before(span)
    repeated = run_lengths((before >= 0) & (signal == signal[before]), span)
    if quantity in SLOW_LIGHT:
        allowed = np.maximum(allowed, longest_crest(signal, repeated + span, span))
    limit = np.minimum(np.maximum(allowed, 6 * span), LONGEST_RUN)
    # A few rows of weather can be equal by chance.
    rows = 3 if quantity in SHORTWAVE else 6
    return verdict(domain & (rows * span <= LONGEST_RUN), repeated + span < limit, value)


def longest_crest(signal: Floats, held: Ints, span: Ints) -> Ints:
    """For how long a rounded signal may rest at its turning point, given how it slowed before.

    The top step of a rounded parabola is at most 4.83 times as long as the step below it.
    `held` is the minutes for which each row's value has stood.
    """
    below = np.arange(len(span)) - held
    near = (below >= 0) & (np.abs(signal - signal[np.maximum(below, 0)]) <= 1)
    return np.where(near & (span == 1), 6 * np.minimum(held[np.maximum(below, 0)], HOUR), 0)


def spike(quantity: str, value: Floats, span: Ints, sun: Sun) -> Verdict | None:
    """Has the value jumped further in a minute than weather can move it?"""
    step = _largest_step(quantity, sun)
    if step is None:
        return None
    before = row_before(span)
    last = np.where(before >= 0, value[before], np.nan)
    earlier = np.where(before >= 0, last[before], np.nan)
    # The way back from a spike is no spike.
    passes = (np.abs(value - last) <= step) | (
        (np.abs(last - earlier) > step) & (np.abs(value - earlier) <= step)
    )
    return verdict(span == 1, passes, value, last)


def _may_vary(quantity: str, value: Floats) -> Mask:
    """Darkness, calm and fog hold a sound sensor still."""
    if quantity in SHORTWAVE:
        return value > 10
    if quantity == "wind_speed":
        return value > 1
    if quantity == "relative_humidity":
        return value < 90
    return ~np.isnan(value)


def _largest_step(quantity: str, sun: Sun) -> Floats | float | None:
    """A cloud's edge switches the whole beam on or off, while the sky changes slowly."""
    match quantity:
        case "ghi" | "reflected":
            return 0.85 * sun.ghi_extra + 50
        case "gti":
            return np.where(sun.zenith < 92, 0.85 * sun.dni_extra, 50.0)
        case "dhi":
            return 0.15 * sun.ghi_extra + 30
    return _STEPS.get(quantity)


def row_before(span: Ints) -> Ints:
    """The index of the row that each row follows without a gap; -1 if there is none."""
    index = np.arange(len(span)) - span
    return np.where((span > 0) & (index >= 0) & (span[np.maximum(index, 0)] > 0), index, -1)
