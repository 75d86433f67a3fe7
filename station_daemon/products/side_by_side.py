"""Calibrates a sensor against a reference beside it (Ineichen 2013, section 3.2)."""

from collections.abc import Callable
from datetime import date
from typing import NamedTuple

import numpy as np

from station_daemon.archive.archive import Archive
from station_daemon.archive.layouts import RESULT
from station_daemon.config.channels import Calibration, Channel
from station_daemon.config.station import Station
from station_daemon.corrections.stage import correct
from station_daemon.errors import UsageError
from station_daemon.minutes.block import Block, read_block
from station_daemon.minutes.context import blank_sky
from station_daemon.minutes.days import day_of
from station_daemon.products.periods import BATCH
from station_daemon.qc.flags import BAD
from station_daemon.solar.arrays import Floats
from station_daemon.solar.clear_periods import CALM_RIPPLE, steady
from station_daemon.solar.comparison import Factor, regression_factor
from station_daemon.times import DAY, HOUR, moment_of, split

_HIGHEST_ZENITH = 75.0
_LEAST_LIGHT = {"dni": 400.0, "dhi": 100.0, "reflected": 50.0}
_LEAST_GLOBAL = 200.0
"""W/m². Below these, zero offsets weigh as much as the error that is sought."""
_LEAST_MINUTES = 60


class Comparison(NamedTuple):
    factor: Factor
    minutes: int
    days: int
    first_day: date
    """In UTC, as calibrations are dated."""
    last_minute: int


def compare(
    station: Station,
    archive: Archive,
    name: str,
    reference: str,
    period: range,
    on_progress: Callable[[float], None] = lambda _: None,
) -> Comparison:
    """Over the part of the period that the channel's latest calibration in it covers."""
    starts = [entry.first_minute for entry in station.channels[name].calibrations[1:]]
    period = range(max([period.start, *(each for each in starts if each in period)]), period.stop)
    found = []
    for part in split(period, BATCH):
        found.append(_stable_rows(_corrected(station, archive, part), name, reference, part))
        on_progress((part.stop - period.start) / len(period))
    stamps, span, sensor, truth = np.hstack(found)
    if span.sum() < _LEAST_MINUTES:
        raise UsageError(
            f"{name} and {reference} share {span.sum():.0f} stable, bright minutes in rows of "
            f"equal length, and a calibration needs {_LEAST_MINUTES}. Take a period with more sun."
        )
    minutes = stamps.astype(np.int64)
    days = (minutes - day_of(station.site, period.start).period.start) // DAY
    factor = regression_factor(sensor, truth, days, minutes // HOUR)
    used = minutes[factor.used]
    return Comparison(
        factor,
        int(span[factor.used].sum()),
        len(np.unique(days[factor.used])),
        moment_of(int(used[0]) - 1).date(),
        int(used[-1]),
    )


def calibrations_line(channel: Channel, comparison: Comparison, archive_start: int) -> str:
    """The channel's `calibrations` with the factor worked in, from the comparison's first day."""
    entries = list(channel.calibrations)
    if not entries:
        # Without this, the earlier values would be flagged as before their first calibration.
        entries.append(Calibration.model_validate({"from": moment_of(archive_start - 1).date()}))
    begun = [entry for entry in entries if entry.first_minute <= comparison.last_minute]
    old = begun[-1] if begun else entries[0]
    scaled = {
        key: float(f"{getattr(old, key) * comparison.factor.value:.5g}")
        for key in ("factor", "offset")
    }
    new = old.model_copy(update={**scaled, "since": comparison.first_day, "due": None})
    if new.first_minute <= old.first_minute:
        entries[entries.index(old)] = old.model_copy(update=scaled)
    else:
        entries.insert(entries.index(old) + 1, new)
    return f"calibrations = [{', '.join(map(_inline_table, entries))}]"


def _inline_table(entry: Calibration) -> str:
    def written(value: object) -> str:
        if isinstance(value, date):
            return value.isoformat()
        return repr(list(value) if isinstance(value, tuple) else value)

    keys = entry.model_dump(by_alias=True, exclude_defaults=True)
    return "{ " + ", ".join(f"{key} = {written(value)}" for key, value in keys.items()) + " }"


def _corrected(station: Station, archive: Archive, period: range) -> Block:
    """Values by the station file as it is now, since the factor is meant for that file.

    The flags are the stored ones.
    """
    wide = range(period.start - HOUR, period.stop + HOUR)
    stored = read_block(station, archive, wide)
    results = {name: RESULT.empty(len(wide)) for name in station.channels}
    block = Block(station, wide, stored.raw, results, blank_sky(station, stored.raw, len(wide)))
    correct(block)
    for name, rows in results.items():
        rows["flags"] = stored.results[name]["flags"]
    return block


def _stable_rows(block: Block, name: str, reference: str, period: range) -> Floats:
    """Minute, span and both values, of the rows that are bright and steady in both channels."""
    span = block.span(reference)
    sensor, truth = block.usable(name, BAD), block.usable(reference, BAD)
    least = _LEAST_LIGHT.get(block.station.channels[reference].quantity, _LEAST_GLOBAL)
    fit = (block.span(name) == span) & (truth > least) & (sensor > 0) & ~block.shaded
    fit &= block.sun_of(reference).zenith < _HIGHEST_ZENITH
    fit &= (block.minutes >= period.start) & (block.minutes < period.stop)
    stable = np.zeros(len(block), dtype=bool)
    for step in np.unique(span[fit]).tolist():
        for phase in np.unique(np.flatnonzero(fit & (span == step)) % step).tolist():
            rows = slice(phase, None, step)
            # On the reference's scale, so that the choice does not depend on the error sought.
            scale = np.median(truth[fit] / sensor[fit])
            calm = [steady(each[rows], step, CALM_RIPPLE) for each in (truth, sensor * scale)]
            stable[rows] |= calm[0] & calm[1] & (span[rows] == step)
    return np.array([block.minutes, span, sensor, truth])[:, fit & stable]
