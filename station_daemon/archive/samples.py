"""Single readings: those behind recent minutes, and those set aside."""

import sqlite3
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from station_daemon.archive.series import Rows
from station_daemon.archive.state import StateStore

SAMPLE = np.dtype([("time", "<i8"), ("value", "<f8")])

_COUNTS = "set_aside.counts"

Reason = Literal["conflict", "future", "clock", "fault", "undated"]
"""Another value has this stamp; the stamp lay ahead; the station's clock was wrong; the intake
crashed on it; it was delayed and has no time of its own, so the stamp is only that of its arrival.
"""


class SampleStore:
    """The samples that make up recent minutes."""

    def __init__(self, db: sqlite3.Connection) -> None:
        self._db = db

    def read(self, channel: str, period: range) -> dict[int, Rows]:
        rows = self._db.execute(
            "SELECT minute, data FROM samples WHERE minute >= ? AND minute < ? AND channel = ?",
            (period.start, period.stop, channel),
        )
        return {minute: np.frombuffer(data, SAMPLE) for minute, data in rows}

    def write(self, channel: str, minute: int, samples: Rows) -> None:
        self._db.execute(
            "INSERT OR REPLACE INTO samples VALUES (?, ?, ?)", (minute, channel, samples.tobytes())
        )

    def forget_before(self, minute: int) -> None:
        self._db.execute("DELETE FROM samples WHERE minute < ?", (minute,))


class AsideReading(NamedTuple):
    channel: str
    time_ms: int
    value: float
    reason: Reason


class AsideStore:
    """Readings that have no place in a series. They are kept, and used only if readmitted."""

    def __init__(self, db: sqlite3.Connection, state: StateStore) -> None:
        self._db = db
        self._state = state

    def add(self, channel: str, samples: Rows, reason: Reason) -> None:
        added = self._db.executemany(
            "INSERT OR IGNORE INTO set_aside VALUES (?, ?, ?, ?)",
            ((channel, time, value, reason) for time, value in samples.tolist()),
        ).rowcount
        self._count(reason, added)

    def take(self, reason: Reason, channel: str, times_ms: range, limit: int) -> Rows:
        """Remove a channel's earliest readings within some times, and return them."""
        rows = self._db.execute(
            "SELECT time_ms, value FROM set_aside WHERE reason = ? AND channel = ?"
            " AND time_ms >= ? AND time_ms < ? ORDER BY time_ms LIMIT ?",
            (reason, channel, times_ms.start, times_ms.stop, limit),
        ).fetchall()
        self._db.executemany(
            "DELETE FROM set_aside WHERE reason = ? AND channel = ? AND time_ms = ? AND value = ?",
            ((reason, channel, *row) for row in rows),
        )
        self._count(reason, -len(rows))
        return np.array(rows, SAMPLE)

    def counts(self) -> dict[str, int]:
        """How many there are, by reason. Counted as they come, since there may be millions."""
        return dict(self._state.get(_COUNTS, {}))

    def __iter__(self) -> Iterator[AsideReading]:
        return map(AsideReading._make, self._db.execute("SELECT * FROM set_aside"))

    def _count(self, reason: Reason, change: int) -> None:
        counts = self.counts()
        counts[reason] = counts.get(reason, 0) + change
        self._state.set(_COUNTS, {key: count for key, count in counts.items() if count > 0} or None)
