"""One connection to an archive, and its parts."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Self

from station_daemon.archive import database
from station_daemon.archive.alerts import AlertStore
from station_daemon.archive.daily import DailyStore
from station_daemon.archive.findings import FindingStore
from station_daemon.archive.layouts import RAW, RESULT
from station_daemon.archive.notes import NoteStore
from station_daemon.archive.queues import MinuteQueue
from station_daemon.archive.samples import AsideStore, SampleStore
from station_daemon.archive.series import Layout, SeriesStore
from station_daemon.archive.state import StateStore
from station_daemon.times import ALL_TIME

FILE_NAME = "archive.sqlite"


class Archive:
    """For one thread at a time. It caches nothing, so several processes can share the file."""

    def __init__(self, db: sqlite3.Connection) -> None:
        self.db = db
        self.state = StateStore(db)
        self.series = SeriesStore(db)
        self.samples = SampleStore(db)
        self.set_aside = AsideStore(db, self.state)
        self.underived = MinuteQueue(db, "underived")
        """Minutes to correct and check, for the first time or again."""
        self.unchecked_days = MinuteQueue(db, "unchecked_days")
        """The due minute of each day that the daily checks have yet to see as it now is."""
        self.unsent_minutes = MinuteQueue(db, "unsent_minutes")
        """The forwarding cursor: minutes whose series have changed since InfluxDB got them."""
        self.unsent_records = MinuteQueue(db, "unsent_records")
        """The same for daily results (when due), alerts (when opened) and notes (their start)."""
        self.findings = FindingStore(db, self.state)
        self.daily = DailyStore(db, self.unsent_records)
        self.notes = NoteStore(db, self.unsent_records)
        self.alerts = AlertStore(db, self.unsent_records)

    @classmethod
    def for_writing(cls, data_dir: Path) -> Self:
        return cls(database.connect_for_writing(data_dir / FILE_NAME))

    @classmethod
    def for_reading(cls, data_dir: Path) -> Self:
        return cls(database.connect_for_reading(data_dir / FILE_NAME))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.db.close()

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """All or nothing. Inside another transaction, a failure undoes only this part."""
        nested = self.db.in_transaction
        if nested:
            self.db.execute("SAVEPOINT part")
        else:
            database.begin_writing(self.db)
        try:
            yield
            self.db.execute("RELEASE part" if nested else "COMMIT")
        except BaseException:
            # After some errors, such as a full disk, SQLite has rolled back by itself.
            if self.db.in_transaction:
                self.db.execute("ROLLBACK TO part" if nested else "ROLLBACK")
            if self.db.in_transaction:
                self.db.execute("RELEASE part")
            raise

    @contextmanager
    def snapshot(self) -> Iterator[None]:
        """Reads inside see one state of the archive, whatever is written meanwhile."""
        self.db.execute("BEGIN")
        try:
            yield
        finally:
            if self.db.in_transaction:
                self.db.execute("ROLLBACK")

    @property
    def frontier(self) -> int | None:
        """How far data time has come: the last minute that has closed, live or in a replay."""
        minute: int | None = self.state.get("frontier")
        return minute

    @frontier.setter
    def frontier(self, minute: int) -> None:
        self.state.set("frontier", minute)

    @property
    def closed(self) -> range:
        """Every minute up to the frontier."""
        return range(ALL_TIME.start, (self.frontier or 0) + 1)

    def extent(self, layouts: tuple[Layout, ...] = (RAW, RESULT)) -> range:
        """From the first to the last minute with a value of any channel; empty if none."""
        edges = [
            minute
            for layout in layouts
            for name in self.series.names(layout)
            for minute in (self.series.first(layout, name), self.series.last(layout, name))
            if minute is not None
        ]
        return range(min(edges), max(edges) + 1) if edges else range(0)
