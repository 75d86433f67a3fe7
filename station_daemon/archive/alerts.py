"""Alerts, open and closed, and which of them people have been told of."""

import sqlite3
from collections.abc import Iterable
from typing import NamedTuple

from station_daemon.archive.findings import Finding
from station_daemon.archive.queues import MinuteQueue
from station_daemon.config.alert_kinds import Severity, kind_of
from station_daemon.times import ALL_TIME, iso

Key = tuple[str, str]
"""Kind and subject. At most one alert with a key is open at a time."""

_COLUMNS = "kind, subject, channel, severity, opened, closed, message"


class Alert(NamedTuple):
    kind: str
    subject: str
    channel: str | None
    severity: Severity
    opened: int
    closed: int | None
    message: str

    @property
    def key(self) -> Key:
        return self.kind, self.subject

    def as_json(self) -> dict[str, str | None]:
        return {
            "kind": self.kind,
            "channel": self.channel,
            "severity": self.severity,
            "opened": iso(self.opened),
            "closed": None if self.closed is None else iso(self.closed),
            "message": self.message,
        }


class Told(NamedTuple):
    """An alert that people believe to be open."""

    alert: Alert
    last_told: int


class AlertStore:
    def __init__(self, db: sqlite3.Connection, unsent: MinuteQueue) -> None:
        self._db = db
        self._unsent = unsent

    def read(self, period: range = ALL_TIME) -> list[Alert]:
        """The alerts that were open at some time in the period, in order of opening.

        One that people were told of is among them even if later data has disproved it.
        """
        rows = self._db.execute(
            "SELECT kind, subject, channel, severity, opened, coalesce(closed, last_told) AS ended,"
            " message FROM told WHERE opened < :stop AND ended >= :start AND opened > coalesce(("
            "  SELECT coalesce(closed, :never) FROM alerts"
            "  WHERE kind = told.kind AND subject = told.subject"
            "  AND opened <= coalesce(told.closed, :never) ORDER BY opened DESC LIMIT 1"
            " ), -:never)",
            {"start": period.start, "stop": period.stop, "never": ALL_TIME.stop},
        )
        found = [*self.derived(period), *(_withdrawn(Alert(*row)) for row in rows)]
        return sorted(found, key=lambda alert: (alert.opened, alert.key))

    def open(self) -> list[Alert]:
        return self.derived(range(ALL_TIME.stop, ALL_TIME.stop))

    def derived(self, period: range) -> list[Alert]:
        """As `read`, but only those that the findings bear out."""
        rows = self._db.execute(
            f"SELECT {_COLUMNS} FROM alerts WHERE opened < ? AND (closed IS NULL OR closed >= ?)"
            " ORDER BY opened, kind, subject",
            (period.stop, period.start),
        )
        return [Alert(*row) for row in rows]

    def replace(self, old: Iterable[Alert], new: Iterable[Alert]) -> None:
        """Put `new` in the place of the derived alerts `old`."""
        before, after = set(old), set(new)
        self._db.executemany(
            "DELETE FROM alerts WHERE opened = ? AND kind = ? AND subject = ?",
            ((alert.opened, *alert.key) for alert in before - after),
        )
        self._db.executemany(
            f"INSERT INTO alerts ({_COLUMNS}) VALUES (?, ?, ?, ?, ?, ?, ?)", after - before
        )
        self._unsent.add([alert.opened for alert in before ^ after])

    def latest_evidence(self, alert: Alert, before: int = ALL_TIME.stop) -> Finding:
        """The last finding before a minute that called an alert's subject faulty."""
        row = self._db.execute(
            "SELECT minute, message FROM findings WHERE minute >= ? AND minute < ?"
            " AND kind = ? AND subject = ? AND faulty ORDER BY minute DESC, origin DESC LIMIT 1",
            (alert.opened, before, *alert.key),
        ).fetchone()
        minute, message = row or (alert.opened, alert.message)
        return Finding(minute, alert.kind, alert.subject, True, alert.channel, message)

    def evidence_extent(self) -> range:
        """From the first finding to the last."""
        first, last = self._db.execute(
            "SELECT (SELECT min(minute) FROM findings), (SELECT max(minute) FROM findings)"
        ).fetchone()
        return range(0) if first is None else range(first, last + 1)

    def found_sound(self, alert: Alert, after: int) -> bool:
        """Whether any finding after a minute has called an alert's subject sound."""
        row = self._db.execute(
            "SELECT 1 FROM findings WHERE minute > ? AND kind = ? AND subject = ? AND NOT faulty",
            (after, *alert.key),
        ).fetchone()
        return row is not None

    def told(self) -> dict[Key, Told]:
        rows = self._db.execute(f"SELECT {_COLUMNS}, last_told FROM told WHERE closed IS NULL")
        return {(row[0], row[1]): Told(Alert(*row[:-1]), row[-1]) for row in rows}

    def note_told(self, alert: Alert, minute: int) -> None:
        """People have been told of an alert, or reminded of it."""
        reminded = self._db.execute(
            "UPDATE told SET last_told = ? WHERE kind = ? AND subject = ? AND closed IS NULL",
            (minute, *alert.key),
        )
        if not reminded.rowcount:
            self._db.execute(
                f"INSERT OR REPLACE INTO told ({_COLUMNS}, last_told)"
                " VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
                (*alert._replace(closed=None), minute),
            )

    def note_ended(self, alert: Alert, minute: int) -> None:
        """People have been told that an alert from `told` is over."""
        self._db.execute(
            "UPDATE told SET closed = max(opened, ?) WHERE kind = ? AND subject = ?"
            " AND closed IS NULL",
            (minute, *alert.key),
        )
        self._unsent.add([alert.opened])


def _withdrawn(alert: Alert) -> Alert:
    if kind_of(alert.kind).evidence == "service":
        return alert
    why = "Withdrawn since: data that came later, or a note, shows otherwise."
    return alert._replace(message=f"{alert.message} {why}")
