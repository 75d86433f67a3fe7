"""A day's comparisons between instruments, and with the clear sky."""

import math
from collections.abc import Iterator

import numpy as np

from station_daemon.archive.daily import DailyResult
from station_daemon.checks.daily import names, roles
from station_daemon.checks.daily.day import Day
from station_daemon.solar.arrays import Floats, Mask
from station_daemon.solar.clear_periods import CALM_RIPPLE, steady, sunny
from station_daemon.solar.robust import median
from station_daemon.solar.sensitivity import daily_ratio, follows_air_mass
from station_daemon.solar.turbidity import linke_turbidity

_HIGHEST_ZENITH = 75.0
"""Lower down, cosine errors and levelling outweigh a loss of a few percent."""
_CLOCK_ERROR = 4.0
"""Minutes."""
_GHI_PER_AIR_MASS, _DNI_PER_AIR_MASS = 0.04, 0.1
"""What a Linke turbidity about 1.5 above or below the usual one does."""


def measure_sensitivity(day: Day) -> Iterator[DailyResult]:
    high = day.sun.zenith < _HIGHEST_ZENITH
    yield from _closure(day, high)
    yield from _envelopes(day, high)
    for name, first in roles.twins(day.station).items():
        values = day.trusted[first]
        least = 40 if day.station.channels[name].quantity == "dhi" else 200
        rows = high & (values > least) & steady(values, day.step, CALM_RIPPLE)
        yield from _compare(day, names.TWIN, name, values, rows)


def _closure(day: Day, high: Mask) -> Iterator[DailyResult]:
    name = day.station.primary("ghi")
    if name is None or day.station.primary("dhi") is None:
        return
    ghi, dni, dhi = day.measured
    rows = high & day.sunshine & np.isfinite(dni) & (dhi > 0)
    if rows.any():
        beam = dni * day.sun.cos_zenith
        total = beam + dhi
        if found := daily_ratio(ghi, total, rows, day.step):
            # On a day with sun on one side of noon only, a clock error passes for a loss.
            per_minute = (dni * np.gradient(day.sun.cos_zenith) / day.step)[rows] / total[rows]
            yield day.result(
                names.CLOSURE,
                name,
                ratio=found.value,
                uncertainty=math.hypot(found.uncertainty, _CLOCK_ERROR * median(per_minute)),
                beam_share=median(beam[rows] / total[rows]),
            )
    # Dim, so that a stopped tracker under the sun is not taken for an overcast sky.
    overcast = high & (ghi > 60) & (ghi < 0.5 * day.clear.ghi)
    overcast &= dni < 10 if day.station.primary("dni") else ghi < 0.3 * day.clear.ghi
    yield from _compare(day, names.OVERCAST, name, dhi, overcast)


def _envelopes(day: Day, high: Mask) -> Iterator[DailyResult]:
    if name := day.station.primary("ghi"):
        rows = high & day.sunshine & steady(day.measured.ghi, day.step)
        yield from _envelope(day, name, day.clear.ghi, rows, _GHI_PER_AIR_MASS)
    if name := day.station.primary("dni"):
        dni = day.measured.dni
        rows = high & sunny(dni, day.clear.dni, day.step)
        yield from _envelope(day, name, day.clear.dni, rows, _DNI_PER_AIR_MASS)
        # Turbid days belong in this record too, so here the beam need only be steady.
        rows = high & (dni > 120) & steady(dni, day.step)
        if rows.sum() >= max(3, 30 / day.step):
            linke = linke_turbidity(day.sun[rows], dni[rows], day.station.site.altitude)
            yield day.result(names.TURBIDITY, name, linke=median(linke))


def _envelope(
    day: Day, name: str, clear: Floats, rows: Mask, per_air_mass: float
) -> Iterator[DailyResult]:
    clearness = day.trusted[name][rows] / clear[rows]
    if not follows_air_mass(clearness, day.sun.cos_zenith[rows], per_air_mass):
        yield from _compare(day, names.ENVELOPE, name, clear, rows)


def _compare(
    day: Day, method: str, name: str, reference: Floats, rows: Mask
) -> Iterator[DailyResult]:
    if found := daily_ratio(day.trusted[name], reference, rows, day.step):
        yield day.result(method, name, ratio=found.value, uncertainty=found.uncertainty)
