"""Maintenance notes."""

import json
import sqlite3
from typing import Literal, NamedTuple

from station_daemon.archive.queues import MinuteQueue
from station_daemon.times import ALL_TIME

NoteKind = Literal["cleaned", "levelled", "realigned", "replaced", "disregard"]


class Note(NamedTuple):
    """Work on the station. Its minutes are flagged."""

    kind: NoteKind
    period: range
    channels: tuple[str, ...] = ()
    """Empty means all."""
    text: str = ""
    id: int = 0

    def concerns(self, channel: str) -> bool:
        return not self.channels or channel in self.channels


class NoteStore:
    def __init__(self, db: sqlite3.Connection, unsent: MinuteQueue) -> None:
        self._db = db
        self._unsent = unsent

    def read(self, period: range = ALL_TIME) -> list[Note]:
        """The notes that touch a period, in order of their start."""
        rows = self._db.execute(
            "SELECT id, kind, first, last, channels, text FROM notes"
            " WHERE last >= ? AND first < ? ORDER BY first, id",
            (period.start, period.stop),
        )
        return [
            Note(kind, range(first, last + 1), tuple(json.loads(channels)), text, number)
            for number, kind, first, last, channels, text in rows
        ]

    def add(self, note: Note) -> Note:
        """Store a note, and return it with its number."""
        cursor = self._db.execute(
            "INSERT INTO notes VALUES (NULL, ?, ?, ?, ?, ?)",
            (note.kind, note.period[0], note.period[-1], json.dumps(note.channels), note.text),
        )
        self._unsent.add([note.period.start])
        return note._replace(id=cursor.lastrowid or 0)

    def remove(self, note: Note) -> None:
        self._db.execute("DELETE FROM notes WHERE id = ?", (note.id,))
