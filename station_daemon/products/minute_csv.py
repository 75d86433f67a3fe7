"""The archive's minutes as CSV."""

import csv
from collections.abc import Iterator
from typing import TextIO

import numpy as np

from station_daemon.archive.archive import Archive
from station_daemon.archive.layouts import RESULT
from station_daemon.archive.series import Rows
from station_daemon.config.station import Station
from station_daemon.qc.flags import Quality, quality
from station_daemon.solar.arrays import Ints, Mask
from station_daemon.times import DAY, HOUR, overlap, split

_QUALITY_WORDS = np.array([level.word for level in Quality])


def write_minutes(station: Station, archive: Archive, period: range, output: TextIO) -> None:
    """One row a minute, gaps included, over the part of the period that the archive spans."""
    writer = csv.writer(output, lineterminator="\n")
    header = ["time", *(name + end for name in station.channels for end in ("", "_qc"))]
    writer.writerow(header + [f"{name}_decision" for name in station.pv_trackers])
    for part in split(overlap(period, archive.extent((RESULT,))), 14 * DAY):
        writer.writerows(zip(*_columns(station, archive, part), strict=True))


def _columns(station: Station, archive: Archive, period: range) -> Iterator[list[str]]:
    ahead = range(period.start, period.stop + HOUR)
    results = [archive.series.read(RESULT, name, ahead) for name in station.channels]
    shown = np.flatnonzero(~_inside_longer_rows(results)[: len(period)])
    yield _stamps(shown + period.start)
    for rows in results:
        values = rows["value"][shown].tolist()
        yield [f"{value:.10g}" if value == value else "" for value in values]
        yield _QUALITY_WORDS[quality(rows[shown])].tolist()
    for name in station.pv_trackers:
        from station_daemon.tracking.series import decision_words

        yield np.asarray(decision_words(archive, name, period))[shown].tolist()


def _inside_longer_rows(results: list[Rows]) -> Mask:
    """Minutes that a later row covers and that have no row of their own. They are not missing."""
    span = np.max([rows["span"] for rows in results], axis=0).astype(np.int64)
    index = np.arange(len(span))
    covered_from = np.minimum.accumulate((index - span + 1)[::-1])[::-1]
    return np.asarray((span == 0) & (covered_from <= index))


def _stamps(minutes: Ints) -> list[str]:
    moments = (minutes * 60).astype("datetime64[s]")
    return list(np.datetime_as_string(moments, timezone="UTC").tolist())
