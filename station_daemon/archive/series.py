"""Minute series: dense rows of numbers, stored compressed by the hour."""

import json
import sqlite3
import zlib
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from station_daemon.archive.database import DamagedArchiveError
from station_daemon.errors import StationError
from station_daemon.times import ALL_TIME, HOUR

Rows = NDArray[Any]
"""A structured array with one row a minute."""


@dataclass(frozen=True)
class Layout:
    """A kind of series. An empty row has NaN in its float fields and 0 in the others."""

    kind: str
    fields: tuple[tuple[str, str], ...]
    """Name and little-endian numpy type. Changing them needs a new archive format."""

    @cached_property
    def dtype(self) -> np.dtype[np.void]:
        return np.dtype(list(self.fields))

    @cached_property
    def float_fields(self) -> tuple[str, ...]:
        return tuple(name for name, _ in self.fields if self.dtype[name].kind == "f")

    @cached_property
    def _empty_row(self) -> bytes:
        row = np.zeros(1, self.dtype)
        for name in self.float_fields:
            row[name] = np.nan
        return row.tobytes()

    def empty(self, length: int) -> Rows:
        return np.frombuffer(bytearray(self._empty_row) * length, self.dtype)

    def filled(self, rows: Rows) -> NDArray[np.bool_]:
        """Which rows are not empty."""
        return _differ(rows, self.empty(1))


class SeriesStore:
    """Reads and writes series, each known by its layout and a name such as a channel's."""

    def __init__(self, db: sqlite3.Connection) -> None:
        self._db = db

    def read(self, layout: Layout, name: str, period: range) -> Rows:
        """One row for each minute of the period; empty rows where nothing is stored."""
        hours = _hours(period)
        skip = period.start - hours.start * HOUR
        return self._read_hours(layout, name, hours)[skip : skip + len(period)]

    def write(self, layout: Layout, name: str, start: int, rows: Rows) -> NDArray[np.int64]:
        """Store rows from the minute `start` on, and return the minutes that this changed."""
        hours = _hours(range(start, start + len(rows)))
        first = hours.start * HOUR
        before = self._read_hours(layout, name, hours)
        after = _bytes_of(before).copy().view(layout.dtype).ravel()
        _bytes_of(after)[start - first : start - first + len(rows)] = _bytes_of(rows)
        for field in layout.float_fields:
            # NaN has many bit patterns, and rows are compared by their bytes.
            np.putmask(after[field], np.isnan(after[field]), np.nan)
        changed = _differ(before, after)
        touched = np.flatnonzero(changed.reshape(-1, HOUR).any(axis=1))
        if len(touched):
            series = self._id(layout, name) or self._create(layout, name)
            self._store(layout, series, touched + hours.start, after.reshape(-1, HOUR)[touched])
        return np.flatnonzero(changed) + first

    def first(self, layout: Layout, name: str, within: range = ALL_TIME) -> int | None:
        """The earliest minute with a row."""
        return self._edge(layout, name, within, latest=False)

    def last(self, layout: Layout, name: str, within: range = ALL_TIME) -> int | None:
        """The latest minute with a row."""
        return self._edge(layout, name, within, latest=True)

    def names(self, layout: Layout) -> list[str]:
        """Every series of a layout, also those that the station file no longer has."""
        prefix = f"{layout.kind}/"
        stored = self._db.execute("SELECT name FROM series ORDER BY name")
        return [name.removeprefix(prefix) for (name,) in stored if name.startswith(prefix)]

    def _store(
        self, layout: Layout, series: int | None, hours: NDArray[np.int64], by_hour: Rows
    ) -> None:
        rows = by_hour.ravel()
        kept = layout.filled(rows).reshape(-1, HOUR).any(axis=1)
        self._db.executemany(
            "DELETE FROM chunks WHERE series = ? AND hour = ?",
            ((series, hour) for hour in hours[~kept].tolist()),
        )
        shuffled = _bytes_of(rows).reshape(len(hours), HOUR, -1).transpose(0, 2, 1)[kept]
        self._db.executemany(
            "INSERT INTO chunks VALUES (?, ?, ?) ON CONFLICT DO UPDATE SET data = excluded.data",
            (
                (series, hour, zlib.compress(chunk.tobytes(), 1, wbits=11))
                for hour, chunk in zip(hours[kept].tolist(), shuffled, strict=True)
            ),
        )

    def _edge(self, layout: Layout, name: str, within: range, *, latest: bool) -> int | None:
        hours = _hours(within)
        stored = self._db.execute(
            "SELECT hour FROM chunks WHERE series = ? AND hour >= ? AND hour < ?"
            f" ORDER BY hour {'DESC' if latest else 'ASC'}",
            (self._id(layout, name), hours.start, hours.stop),
        )
        for (hour,) in stored:
            rows = self._read_hours(layout, name, range(hour, hour + 1))
            minutes: list[int] = (np.flatnonzero(layout.filled(rows)) + hour * HOUR).tolist()
            if inside := [minute for minute in minutes if minute in within]:
                return inside[-1 if latest else 0]
        return None

    def _read_hours(self, layout: Layout, name: str, hours: range) -> Rows:
        rows = layout.empty(len(hours) * HOUR)
        stored = self._db.execute(
            "SELECT hour, data FROM chunks WHERE series = ? AND hour >= ? AND hour < ?",
            (self._id(layout, name), hours.start, hours.stop),
        ).fetchall()
        if not stored:
            return rows
        try:
            packed = np.frombuffer(b"".join(zlib.decompress(data) for _, data in stored), np.uint8)
            shuffled = packed.reshape(len(stored), layout.dtype.itemsize, HOUR)
        except (zlib.error, ValueError, TypeError) as error:
            raise DamagedArchiveError(
                f"The archive is damaged in its series {layout.kind}/{name}: {error}."
            ) from error
        places = [hour - hours.start for hour, _ in stored]
        _bytes_of(rows).reshape(len(hours), HOUR, -1)[places] = shuffled.transpose(0, 2, 1)
        return rows

    def _id(self, layout: Layout, name: str) -> int | None:
        found = self._db.execute(
            "SELECT id, fields FROM series WHERE name = ?", (f"{layout.kind}/{name}",)
        ).fetchone()
        if found is None:
            return None
        if found[1] != json.dumps(layout.fields):
            raise StationError(f"The archive's {layout.kind} series has fields of another format.")
        return int(found[0])

    def _create(self, layout: Layout, name: str) -> int | None:
        return self._db.execute(
            "INSERT INTO series (name, fields) VALUES (?, ?)",
            (f"{layout.kind}/{name}", json.dumps(layout.fields)),
        ).lastrowid


def _hours(period: range) -> range:
    first = period.start // HOUR
    return range(first, (period.stop - 1) // HOUR + 1 if period else first)


def _bytes_of(rows: Rows) -> NDArray[np.uint8]:
    return np.ascontiguousarray(rows).view(np.uint8).reshape(len(rows), rows.dtype.itemsize)


def _differ(first: Rows, second: Rows) -> NDArray[np.bool_]:
    return np.asarray((_bytes_of(first) != _bytes_of(second)).any(axis=1))
