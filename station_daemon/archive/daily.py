"""What the daily checks measured."""

import json
import math
import sqlite3
from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any, NamedTuple

from station_daemon.archive.queues import MinuteQueue
from station_daemon.times import ALL_TIME


class DailyResult(NamedTuple):
    """One method's figures for one subject on one solar day."""

    day: date
    minute: int
    """When the day was due to be checked."""
    name: str
    subject: str
    figures: Mapping[str, float]
    """Those that are not finite are not stored."""
    reason: str | None = None
    """Why the method could not judge this day."""


class DailyStore:
    def __init__(self, db: sqlite3.Connection, unsent: MinuteQueue) -> None:
        self._db = db
        self._unsent = unsent

    def read(self, period: range = ALL_TIME, name: str | None = None) -> list[DailyResult]:
        """The results that were due in a period, in order of time."""
        rows = self._db.execute(
            "SELECT day, minute, name, subject, figures, reason FROM daily"
            " WHERE minute >= ? AND minute < ? AND name = coalesce(?, name)"
            " ORDER BY minute, name, subject",
            (period.start, period.stop, name),
        )
        return [
            DailyResult(date.fromisoformat(day), minute, name, subject, json.loads(figures), reason)
            for day, minute, name, subject, figures, reason in rows
        ]

    def replace(self, day: date, results: Iterable[DailyResult]) -> None:
        """Make these the results of the day."""
        rows = {_row(result) for result in results}
        key = (day.isoformat(),)
        if rows == set(self._db.execute("SELECT * FROM daily WHERE day = ?", key)):
            return
        self._db.execute("DELETE FROM daily WHERE day = ?", key)
        self._db.executemany("INSERT INTO daily VALUES (?, ?, ?, ?, ?, ?)", rows)
        self._unsent.add([row[0] for row in rows])


def _row(result: DailyResult) -> tuple[Any, ...]:
    figures = {key: float(value) for key, value in result.figures.items() if math.isfinite(value)}
    text = json.dumps(figures, sort_keys=True, separators=(",", ":"))
    day = result.day.isoformat()
    return int(result.minute), result.name, result.subject, day, text, result.reason
