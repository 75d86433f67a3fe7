"""Fills gaps, by the methods of Ineichen (2013, section 4.1)."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from station_daemon.archive.archive import Archive
from station_daemon.archive.layouts import RESULT
from station_daemon.config.quantities import IRRADIANCE, SHORTWAVE
from station_daemon.config.station import Station
from station_daemon.products.beam_estimate import Estimate, estimate_beam
from station_daemon.products.filled import FILLED, Method, read_filled, unmeasured
from station_daemon.products.neighbour import Neighbour
from station_daemon.products.periods import BATCH
from station_daemon.products.spans import covering_row, row_means
from station_daemon.products.timeline import Timeline
from station_daemon.solar.arrays import Floats, Ints, Mask, previous_index
from station_daemon.times import ALL_TIME, HOUR, split

SHIFTED = ("air_temperature", "pressure")
FILLABLE = (*IRRADIANCE, "relative_humidity", *SHIFTED)
"""Wind, and whatever belongs to one sensor or tracker, is too local to be borrowed."""

_LEAST_OF_ROW = 0.8
_PART = 4 * BATCH


class Tally(NamedTuple):
    """Minutes of one channel. Of sunlight, only those by day are counted."""

    gaps: int
    filled: Counter[Method]


def fillable(station: Station) -> list[str]:
    return [name for name in station.measuring(*FILLABLE) if not station.channels[name].tracker]


def fill(
    station: Station,
    archive: Archive,
    period: range,
    names: Sequence[str],
    neighbour: Neighbour | None,
    on_progress: Callable[[float], None] = lambda _: None,
) -> None:
    """Store a value for each gap that a method reaches. Other filled values stay."""
    for part in split(period, _PART):
        timeline = Timeline(station, archive, range(part.start - HOUR, part.stop))
        gaps = {name: _gaps(timeline, archive, name) for name in names}
        wanted = [name for name in names if gaps[name].any()]
        own = estimate_beam(timeline, archive, wanted)
        for name in wanted:
            sources = [own[name]] if name in own else []
            if neighbour:
                sources += _borrowed(timeline, archive, name, neighbour)
            if sources:
                _store(archive, name, timeline.period, gaps[name], sources)
        on_progress((part.stop - period.start) / len(period))


def remove(archive: Archive, period: range, names: Sequence[str]) -> None:
    for name in names:
        for part in split(period, _PART):
            with archive.transaction():
                archive.series.write(FILLED, name, part.start, FILLED.empty(len(part)))


def tally(station: Station, archive: Archive, period: range, name: str) -> Tally:
    """The gaps of a period, and how many of them are now filled by each method."""
    gaps, filled = 0, Counter[Method]()
    for part in split(period, _PART):
        counted = unmeasured(station, archive, name, part)
        if station.channels[name].quantity in SHORTWAVE:
            counted &= Timeline(station, archive, part).sun.zenith < 90
        rows = read_filled(station, archive, name, range(part.start, part.stop + HOUR))
        covering = covering_row(rows["span"])[: len(part)]
        gaps += int(counted.sum())
        methods = np.bincount(rows["method"][covering[counted & (covering >= 0)]])
        filled.update({Method(number): int(n) for number, n in enumerate(methods) if n})
    return Tally(gaps, filled)


def _gaps(timeline: Timeline, archive: Archive, name: str) -> Mask:
    gaps = unmeasured(timeline.station, archive, name, timeline.period)
    if timeline.station.channels[name].quantity in SHORTWAVE:
        # A thermal offset at night is flagged bad, yet it is what the sensor measured.
        gaps &= (timeline.sun.zenith < 90) | (timeline.track(name).span == 0)
    return gaps


def _borrowed(
    timeline: Timeline, archive: Archive, name: str, neighbour: Neighbour
) -> Iterator[Estimate]:
    station, period = timeline.station, timeline.period
    theirs = neighbour.counterpart(name, station.channels[name])
    if theirs is None:
        return
    value = Timeline(*neighbour, period).value(theirs)
    method = Method.NEIGHBOUR
    if station.channels[name].quantity in SHIFTED:

        def differences(part: range) -> Floats:
            ours = Timeline(station, archive, part).value(name)
            return ours - Timeline(*neighbour, part).value(theirs)

        shift = _shift(differences, period, neighbour.archive.extent())
        if shift is not None:
            value, method = value + shift, Method.NEIGHBOUR_SHIFTED
    yield Estimate(value, np.full(len(period), method))


def _shift(differences: Callable[[range], Floats], period: range, extent: range) -> Floats | None:
    """Runs straight from the difference before each gap to that after it, however far they are."""
    minutes: list[int] = []
    known: list[float] = []

    def gather(part: range) -> bool:
        found = differences(part)
        rows = np.flatnonzero(~np.isnan(found))
        minutes.extend((rows + part.start).tolist())
        known.extend(found[rows].tolist())
        return bool(len(rows))

    gather(period)
    before = reversed(list(split(range(extent.start, period.start), BATCH)))
    for parts in (before, split(range(period.stop, extent.stop), BATCH)):
        next(filter(gather, parts), None)
    if not minutes:
        return None
    order = np.argsort(minutes)
    return np.asarray(np.interp(period, np.array(minutes)[order], np.array(known)[order]))


def _store(
    archive: Archive, name: str, period: range, gaps: Mask, sources: Sequence[Estimate]
) -> None:
    """Write the first source that covers each row. The period's first hour is only a lead-in."""
    span = _row_grid(archive, name, period)
    rows = archive.series.read(FILLED, name, period)
    for value, method in reversed(sources):
        means = row_means(value, span, _LEAST_OF_ROW)
        new = ~np.isnan(means + row_means(np.where(gaps, 0.0, np.nan), span))
        last_known = previous_index(~np.isnan(value))
        rows["value"][new], rows["span"][new] = means[new], span[new]
        rows["method"][new] = method[last_known[new]]
    with archive.transaction():
        archive.series.write(FILLED, name, period.start + HOUR, rows[HOUR:])


def _row_grid(archive: Archive, name: str, period: range) -> Ints:
    """The spans of a channel's rows, carried on through its gaps at the step before each."""
    span = archive.series.read(RESULT, name, period)["span"].astype(np.int64)
    outside = archive.series.last(RESULT, name, range(ALL_TIME.start, period.start))
    outside = outside or archive.series.first(RESULT, name)
    if outside is None:
        return np.ones(len(period), dtype=np.int64)
    outside_span = archive.series.read(RESULT, name, range(outside, outside + 1))["span"][0]
    latest = previous_index(span > 0)
    step = np.where(latest >= 0, span[latest], outside_span)
    since = np.arange(len(period)) - np.where(latest >= 0, latest, outside - period.start)
    return np.where(span > 0, span, np.where(since % step == 0, step, 0))
