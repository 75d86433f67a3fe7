"""What checks have concluded, from which alerts are derived."""

import sqlite3
from collections.abc import Iterable
from typing import Literal, NamedTuple

from station_daemon.archive.state import StateStore
from station_daemon.times import ALL_TIME

Origin = Literal["live", "tracker", "daily", "service"]

_CHANGED_FROM = "findings.changed_from"
_COLUMNS = "minute, kind, subject, faulty, channel, message"


class Finding(NamedTuple):
    """At `minute` the evidence sufficed to call `subject` faulty, or sound, in one respect."""

    minute: int
    kind: str
    """The kind of alert that it opens or closes."""
    subject: str
    """The channel, source, tracker or part that it is about. One alert per kind and subject."""
    faulty: bool
    channel: str | None = None
    message: str = ""


class FindingStore:
    def __init__(self, db: sqlite3.Connection, state: StateStore) -> None:
        self._db = db
        self._state = state

    def read(self, period: range = ALL_TIME, origin: Origin | None = None) -> list[Finding]:
        """In order of time."""
        rows = self._db.execute(
            f"SELECT {_COLUMNS} FROM findings"
            " WHERE minute >= ? AND minute < ? AND origin = coalesce(?, origin)"
            " ORDER BY minute, origin, kind, subject",
            (period.start, period.stop, origin),
        )
        return [
            Finding(minute, kind, subject, bool(faulty), channel, message)
            for minute, kind, subject, faulty, channel, message in rows
        ]

    def replace(self, origin: Origin, period: range, findings: Iterable[Finding]) -> None:
        """Make these the findings of `origin` in the period. Any outside of it are ignored."""
        new = {finding[:3]: finding for finding in findings if int(finding.minute) in period}
        wanted, stored = set(new.values()), set(self.read(period, origin))
        self._db.executemany(
            "DELETE FROM findings WHERE origin = ? AND minute = ? AND kind = ? AND subject = ?",
            ((origin, *finding[:3]) for finding in stored - wanted),
        )
        for finding in wanted - stored:
            self._insert(origin, finding)
        if changed := wanted ^ stored:
            self._note_change(min(finding.minute for finding in changed))

    def add(self, origin: Origin, finding: Finding) -> None:
        self._insert(origin, finding)
        self._note_change(finding.minute)

    def take_changed_from(self) -> int | None:
        """The earliest minute whose findings have changed since this was last asked."""
        minute: int | None = self._state.get(_CHANGED_FROM)
        self._state.set(_CHANGED_FROM, None)
        return minute

    def _insert(self, origin: Origin, finding: Finding) -> None:
        minute, kind, subject, faulty, channel, message = finding
        self._db.execute(
            f"INSERT OR REPLACE INTO findings (origin, {_COLUMNS}) VALUES (?, ?, ?, ?, ?, ?, ?)",
            (origin, int(minute), kind, subject, bool(faulty), channel, message),
        )

    def _note_change(self, minute: int) -> None:
        self._state.set(_CHANGED_FROM, int(min(minute, self._state.get(_CHANGED_FROM, minute))))
