"""Reads what has been added to one file since its mark."""

import re
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from station_drivers.files.bookmark import Mark
from station_drivers.files.date_order import Hints
from station_drivers.files.networks import network_format, read_network, stamp_of
from station_drivers.files.reader import to_readings
from station_drivers.files.settings import FileSettings
from station_drivers.files.spacing import Spacing
from station_drivers.files.table import Rows, Table
from station_drivers.files.text import TextFile
from station_drivers.readings import Readings

PAUSED = 3
"""Seconds without a change after which a writer is taken to be between two rows."""
STOPPED = 3600
"""Seconds without a change after which it is taken to have written all it is going to.

It is long because a buffered writer rests in the middle of a number, and a stored value stands.
"""

_MOST_AHEAD = 2


@dataclass(frozen=True)
class Growth:
    """New rows, and the mark to store with them."""

    batch: list[Readings]
    bad: list[tuple[int, str]]
    mark: Mark


class GrowingFile:
    """One look at a file that may still be being written."""

    def __init__(
        self, file: TextFile, settings: FileSettings, fields: Sequence[str], quiet: float
    ) -> None:
        """`quiet` is the number of seconds for which the file has not changed."""
        self._file, self._settings, self._fields, self._quiet = file, settings, fields, quiet
        self._network = network_format(file, settings)
        lines = [""] if file.compressed else file.last_lines()
        self._take_last = (
            not lines[-1] or quiet >= STOPPED or (quiet >= PAUSED and _looks_whole(lines))
        )
        # A line end may have been read while the line after it was being written.
        self._unended = file.compressed or (bool(lines[-1]) and self._take_last)
        self.complete = self._take_last and (not self._network or quiet >= PAUSED)
        """Whether this look takes in all that the file holds."""

    def since(self, mark: Mark, hints: Hints, usual_interval: int) -> Iterator[Growth]:
        """What follows `mark`. A file's only row is taken to cover `usual_interval` seconds."""
        spacing, delivered = mark.spacing, mark.ahead
        ahead: list[int] = []
        stamp = stamp_of(self._network, self._settings)
        for rows in self._rows(mark, hints):
            alone = spacing.last is None and len(rows.stamps) == 1 and not self._settings.interval
            if alone:
                batch, _ = to_readings(rows, Spacing(usual_interval), self._settings, stamp)
                spacing = Spacing(last=int(rows.stamps[0]))
            else:
                batch, spacing = to_readings(rows, spacing, self._settings, stamp)
            # A line without its end may grow, and one row shows no interval. Such rows are
            # delivered now and read again later, to be delivered anew only if they then differ.
            if ahead or not rows.ended or (alone and rows.after.header == mark.cursor.header):
                ahead += [_checksum(part, row) for part in batch for row in range(len(part))]
                mark = replace(mark, ahead=tuple(ahead[:_MOST_AHEAD]))
                bad = rows.bad if self._quiet >= STOPPED else []
            else:
                opening = self._file.opening_checksum(rows.after.place)
                mark = replace(mark, cursor=rows.after, spacing=spacing, opening=opening, ahead=())
                bad = rows.bad
            yield Growth(_without(batch, delivered), bad, mark)

    def _rows(self, mark: Mark, hints: Hints) -> Iterator[Rows]:
        file, settings, unended = self._file, self._settings, self._unended
        if self._network is None:
            yield from Table(file, settings, self._fields, hints, unended=unended).rows(mark.cursor)
        elif self._quiet >= PAUSED:
            content = read_network(file, self._network, settings, unended=unended)
            rows = content.rows(self._fields, settings)
            # A BSRN file grows by further records of the same minutes.
            last = None if self._network == "bsrn" else mark.spacing.last
            new = slice(None) if last is None else rows.stamps > last
            yield replace(
                rows,
                stamps=rows.stamps[new],
                values={name: column[new] for name, column in rows.values.items()},
                bad=[entry for entry in rows.bad if entry[0] >= mark.cursor.place.line],
            )


def _looks_whole(lines: list[str]) -> bool:
    """Whether the last line ends with as many digits or decimals as the one before it."""
    endings = [re.sub(r"\d", "0", re.split(r"[,;\t ]", line)[-1]) for line in lines[-2:]]
    before, last = (ending[max(0, ending.find(".")) :] for ending in (endings[0], endings[-1]))
    return len(lines) > 1 and before == last


def _checksum(readings: Readings, row: int) -> int:
    values = [column[row] for column in readings.values.values()]
    return zlib.crc32(np.array([readings.times[row], readings.interval, *values]).tobytes())


def _without(batch: list[Readings], delivered: tuple[int, ...]) -> list[Readings]:
    if not delivered:
        return batch
    kept = []
    for readings in batch:
        new = np.ones(len(readings), bool)
        for row in range(min(len(readings), _MOST_AHEAD)):
            new[row] = _checksum(readings, row) not in delivered
        if new.any():
            kept.append(readings.select(new))
    return kept
