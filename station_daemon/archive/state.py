"""Small named values that outlive the process."""

import json
import sqlite3
from typing import Any


class StateStore:
    """JSON values by key."""

    def __init__(self, db: sqlite3.Connection) -> None:
        self._db = db

    def get(self, key: str, default: Any = None) -> Any:
        row = self._db.execute("SELECT value FROM state WHERE key = ?", (key,)).fetchone()
        return default if row is None else json.loads(row[0])

    def set(self, key: str, value: Any) -> None:
        """Store a value; None removes the key. The same value again writes nothing."""
        if value is None:
            self._db.execute("DELETE FROM state WHERE key = ?", (key,))
            return
        self._db.execute(
            "INSERT INTO state VALUES (?, ?)"
            " ON CONFLICT DO UPDATE SET value = excluded.value WHERE value != excluded.value",
            (key, json.dumps(value, sort_keys=True)),
        )
