"""Reads a whole file of any known format."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from station_drivers.files.date_order import Hints
from station_drivers.files.networks import network_format, read_network, stamp_of
from station_drivers.files.settings import FileSettings, Stamp
from station_drivers.files.spacing import Spacing, intervals
from station_drivers.files.table import Cursor, Rows, Table
from station_drivers.files.text import TextFile
from station_drivers.files.times import MINUTE, SECOND
from station_drivers.readings import Readings
from station_drivers.source import SourceError

_LEFT_OF_INTERVAL = {"start": 1.0, "middle": 0.5, "end": 0.0}
_JITTER = 5 * SECOND


@dataclass(frozen=True)
class Series:
    """A file's rows in order of time, whatever their spacing."""

    times: NDArray[np.int64]
    """Milliseconds since 1970 on the file's own clock, on which 24:00 is 23:59:59.999."""
    values: dict[str, NDArray[np.float64]]
    in_utc: bool
    """The file says that its clock is UTC, so its midnight need not be the site's."""
    stamp: Stamp
    """What a stamp with a time of day marks in its interval."""


def read_file(
    path: Path,
    settings: FileSettings,
    fields: Sequence[str],
    on_bad_row: Callable[[int, str], None],
    on_progress: Callable[[float], None] | None = None,
) -> Iterator[Readings]:
    """The file's rows, a block at a time, each stamped at the end of its interval.

    Fields that the file lacks are left out. `on_bad_row` gets a line's number and what is wrong
    with it, and `on_progress` the fraction read. A SourceError starts with the file's name.
    """
    with opened(path) as file:
        network = network_format(file, settings)
        spacing = Spacing()
        for rows in all_rows(file, network, settings, fields, on_bad_row):
            batch, spacing = to_readings(rows, spacing, settings, stamp_of(network, settings))
            yield from batch
            if on_progress:
                on_progress(file.fraction_read())


def read_series(
    path: Path,
    settings: FileSettings,
    fields: Sequence[str],
    on_bad_row: Callable[[int, str], None],
) -> Series:
    """All of a file at once, with its stamps unshifted. Rows may be days or months apart."""
    with opened(path) as file:
        network = network_format(file, settings)
        blocks = list(all_rows(file, network, settings, fields, on_bad_row))
    times = np.concatenate(
        [rows.stamps if rows.written is None else rows.written for rows in blocks]
    )
    order = np.argsort(times, kind="stable")
    values = {
        name: np.concatenate([rows.column(name) for rows in blocks])[order]
        for name in fields
        if any(name in rows.values for rows in blocks)
    }
    in_utc = all(rows.written is None for rows in blocks)
    return Series(times[order], values, in_utc, stamp_of(network, settings))


@contextmanager
def opened(path: Path) -> Iterator[TextFile]:
    """The open file. Any SourceError raised meanwhile is given the file's name."""
    try:
        with TextFile(path) as file:
            yield file
    except SourceError as error:
        raise type(error)(f"{path}: {error}") from error


def to_readings(
    rows: Rows, before: Spacing, settings: FileSettings, stamp: Stamp
) -> tuple[list[Readings], Spacing]:
    """The rows, grouped by the interval they cover, and the spacing to go on from."""
    if not rows.timed and len(rows.stamps) > 1:
        raise SourceError(
            "its stamps have no time of day: give daily and monthly sums to `tsy`. If the time "
            "is in another column, list both in `time_column` and cover both in any `time_format`"
        )
    if settings.interval is not None:
        lengths, after = np.full(len(rows.stamps), settings.interval), before
    else:
        lengths, after = intervals(rows.stamps, before)
    batch = []
    for seconds in np.unique(lengths).tolist():
        ends = rows.stamps + round(seconds * SECOND * _LEFT_OF_INTERVAL[stamp])
        if seconds >= 60:
            # A row stamped a moment after the full minute is about the minute that has passed.
            ends = np.where(ends % MINUTE <= _JITTER, ends - ends % MINUTE, ends)
        batch.append(Readings(ends, rows.values, float(seconds)).select(lengths == seconds))
    return sorted(batch, key=lambda readings: int(readings.times[0])), after


def all_rows(
    file: TextFile,
    network: str | None,
    settings: FileSettings,
    fields: Sequence[str],
    on_bad_row: Callable[[int, str], None],
) -> Iterator[Rows]:
    """The blocks of a file that hold any rows."""
    if network:
        blocks = iter([read_network(file, network, settings).rows(fields, settings)])
    else:
        blocks = Table(file, settings, fields, Hints()).rows(Cursor())
    any_read = False
    for rows in blocks:
        for line, reason in rows.bad:
            on_bad_row(line, reason)
        if len(rows.stamps):
            any_read = True
            yield rows
    if not any_read:
        raise SourceError("none of its rows could be read")
