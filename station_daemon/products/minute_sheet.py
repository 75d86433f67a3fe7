"""The archive's minutes, and the readings that were set aside, as tables."""

from collections.abc import Callable, Collection, Iterator
from itertools import islice
from typing import Literal

import numpy as np

from station_daemon.archive.archive import Archive
from station_daemon.archive.layouts import RESULT, SITE, SKY
from station_daemon.archive.series import Rows
from station_daemon.config.station import Station
from station_daemon.minutes.raw import read_raw
from station_daemon.products.filled import FILLED, Method, read_filled
from station_daemon.products.sheets import Column, Sheet, stamps
from station_daemon.qc.flags import Flag, Quality, quality
from station_daemon.solar.arrays import Mask
from station_daemon.solar.indices import SKY_CLASSES
from station_daemon.times import DAY, HOUR, overlap, split
from station_daemon.tracking.series import decision_words

Extra = Literal["raw", "tests", "sky"]

_PART = 7 * DAY
_ASIDE_PART = 10_000
_QUALITY_WORDS = np.array([level.word for level in Quality])
_METHOD_WORDS = np.array([method.word for method in Method])
_RAW_COLUMNS = {"raw": "mean", "min": "min", "max": "max", "std": "std", "count": "count"}


def exported_extent(archive: Archive, *, filled: bool) -> range:
    """From the first to the last minute that an export can show."""
    return archive.extent((RESULT, FILLED) if filled else (RESULT,))


def minute_sheet(
    station: Station,
    archive: Archive,
    period: range,
    extras: Collection[Extra] = (),
    *,
    filled: bool = False,
    on_progress: Callable[[float], None] = lambda _: None,
) -> Sheet:
    """One row a minute, gaps included, over the part of the period that the archive spans."""
    period = overlap(period, exported_extent(archive, filled=filled))

    def columns(part: range) -> list[tuple[str, Column]]:
        with archive.snapshot():
            return _shown_columns(station, archive, part, extras, filled)

    def parts() -> Iterator[list[Column]]:
        for part in split(period, _PART):
            yield [column for _, column in columns(part)]
            on_progress((part.stop - period.start) / len(period))

    return Sheet([name for name, _ in columns(range(1))], parts())


def set_aside_sheet(archive: Archive, period: range) -> Sheet:
    """Each reading in its incoming unit, under the stamp that it came with."""

    def parts() -> Iterator[list[Column]]:
        wanted = (each for each in archive.set_aside if -(-each.time_ms // 60_000) in period)
        while readings := list(islice(wanted, _ASIDE_PART)):
            channels, times, values, reasons = zip(*readings, strict=True)
            moments = np.datetime_as_string(np.array(times, "datetime64[ms]"), timezone="UTC")
            yield [moments, np.array(channels), np.array(values, float), np.array(reasons)]

    return Sheet(["time", "channel", "value", "reason"], parts())


def _shown_columns(
    station: Station, archive: Archive, period: range, extras: Collection[Extra], filled: bool
) -> list[tuple[str, Column]]:
    ahead = range(period.start, period.stop + HOUR)
    results = {name: archive.series.read(RESULT, name, ahead) for name in station.channels}
    fills = {name: read_filled(station, archive, name, ahead) for name in results if filled}
    columns = [("time", stamps(np.arange(period.start, period.stop)))]
    for name, rows in results.items():
        columns += _value_columns(name, rows, fills.get(name))
    for name in station.pv_trackers:
        columns.append((f"{name}_decision", np.asarray(decision_words(archive, name, period))))
    columns += [(f"{name}_fill", _METHOD_WORDS[rows["method"]]) for name, rows in fills.items()]
    if "raw" in extras:
        for name in station.channels:
            rows = read_raw(station, archive, name, period)
            columns += [(f"{name}_{end}", rows[field]) for end, field in _RAW_COLUMNS.items()]
    if "tests" in extras:
        columns += [(f"{name}_failed", _failed_tests(rows)) for name, rows in results.items()]
    if "sky" in extras:
        columns += _sky_columns(archive.series.read(SKY, SITE, period))
    hidden = _inside_longer_rows([*results.values(), *fills.values()])
    shown = np.flatnonzero(~hidden[: len(period)])
    return [(name, column[shown]) for name, column in columns]


def _value_columns(name: str, results: Rows, fills: Rows | None) -> list[tuple[str, Column]]:
    value, words = results["value"], _QUALITY_WORDS[quality(results)]
    if fills is not None:
        value = np.where(fills["span"] > 0, fills["value"], value)
        words = np.where(fills["span"] > 0, "filled", words)
    return [(name, value), (f"{name}_qc", words)]


def _failed_tests(results: Rows) -> Column:
    kinds, index = np.unique(results["flags"], return_inverse=True)
    names = [" ".join(str(flag.name).lower() for flag in Flag(kind)) for kind in kinds.tolist()]
    return np.array(names, dtype=object)[index]


def _sky_columns(sky: Rows) -> list[tuple[str, Column]]:
    classes = np.array(["", *SKY_CLASSES[1:]])[sky["sky_class"]]
    return [*((field, sky[field]) for field in SKY.float_fields), ("sky_class", classes)]


def _inside_longer_rows(series: list[Rows]) -> Mask:
    """Minutes that a later row covers and that have no row of their own. They are not missing."""
    span = np.max([rows["span"] for rows in series], axis=0).astype(np.int64)
    index = np.arange(len(span))
    covered_from = np.minimum.accumulate((index - span + 1)[::-1])[::-1]
    return np.asarray((span == 0) & (covered_from <= index))
