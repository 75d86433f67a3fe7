"""Alerts, open and closed."""

import sqlite3
from collections.abc import Iterable
from typing import Literal, NamedTuple

from station_daemon.archive.queues import MinuteQueue
from station_daemon.times import ALL_TIME

Severity = Literal["info", "warning", "critical"]

_COLUMNS = "kind, subject, channel, severity, opened, closed, message"


class Alert(NamedTuple):
    kind: str
    subject: str
    channel: str | None
    severity: Severity
    opened: int
    closed: int | None
    message: str


class AlertStore:
    def __init__(self, db: sqlite3.Connection, unsent: MinuteQueue) -> None:
        self._db = db
        self._unsent = unsent

    def read(self, period: range = ALL_TIME) -> list[Alert]:
        """The alerts that were open at some time in the period, in order of opening."""
        rows = self._db.execute(
            f"SELECT {_COLUMNS} FROM alerts WHERE opened < ? AND (closed IS NULL OR closed >= ?)"
            " ORDER BY opened, kind, subject",
            (period.stop, period.start),
        )
        return [Alert(*row) for row in rows]

    def open(self) -> list[Alert]:
        return self.read(range(ALL_TIME.stop, ALL_TIME.stop))

    def replace(self, old: Iterable[Alert], new: Iterable[Alert]) -> None:
        """Put `new` in the place of the stored alerts `old`."""
        before, after = set(old), set(new)
        self._db.executemany(
            "DELETE FROM alerts WHERE opened = ? AND kind = ? AND subject = ?",
            ((alert.opened, alert.kind, alert.subject) for alert in before - after),
        )
        self._db.executemany(
            f"INSERT INTO alerts ({_COLUMNS}) VALUES (?, ?, ?, ?, ?, ?, ?)", after - before
        )
        self._unsent.add([alert.opened for alert in before ^ after])
