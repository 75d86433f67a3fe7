"""Hours, days and months as a table."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from station_daemon.archive.archive import Archive
from station_daemon.config.station import Station
from station_daemon.products.aggregates import Aggregates, Plane, aggregate_parts, derived_columns
from station_daemon.products.minute_sheet import exported_extent
from station_daemon.products.periods import Interval, label, without_stubs
from station_daemon.products.sheets import Column, Sheet, stamps
from station_daemon.times import overlap


def exported_parts(
    station: Station,
    archive: Archive,
    period: range,
    interval: Interval,
    planes: Sequence[Plane],
    *,
    filled: bool,
    on_progress: Callable[[float], None],
) -> Iterator[Aggregates]:
    """The aggregates of the part of a period that the archive spans."""
    period = overlap(without_stubs(period, interval), exported_extent(archive, filled=filled))
    for part in aggregate_parts(station, archive, period, interval, planes=planes, filled=filled):
        yield part
        on_progress(min(1.0, (part.periods[-1].stop - period.start) / len(period)))


def aggregate_sheet(
    station: Station,
    parts: Iterator[Aggregates],
    interval: Interval,
    planes: Sequence[Plane],
    *,
    filled: bool,
) -> Sheet:
    """`time`, then each channel and each derived figure with its completeness, then `date`."""
    endings = ["", "_completeness", "_filled"] if filled else ["", "_completeness"]
    names = [*station.channels, *derived_columns(station, planes)]
    dated = interval != "hour"

    def columns(part: Aggregates) -> list[Column]:
        found = [stamps(part.ends)]
        for figure in (*part.channels.values(), *part.derived.values()):
            numbers = (figure.value, figure.completeness, figure.filled)
            found += [np.round(column, 4) for column in numbers[: len(endings)]]
        if dated:
            found.append(np.array([label(station.site, each, interval) for each in part.periods]))
        return found

    header = ["time", *(name + ending for name in names for ending in endings)]
    return Sheet([*header, "date"] if dated else header, map(columns, parts))
