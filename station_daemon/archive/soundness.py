"""Tests of an archive's content."""

import json
import sqlite3
import zlib

import numpy as np

from station_daemon.archive.database import DamagedArchiveError
from station_daemon.times import HOUR


def check_pages(db: sqlite3.Connection) -> None:
    """Have SQLite read the whole file. Raises an error that `is_damage` knows."""
    (found,) = db.execute("PRAGMA quick_check(1)").fetchone()
    # Only faults of the pages count, which come first: SQLite 3.40 can imagine NULLs in rows.
    if found.startswith("*** in database"):
        raise DamagedArchiveError(found.splitlines()[-1])


def check_chunks(db: sqlite3.Connection) -> None:
    """Unpack every chunk. SQLite has no checksums, but zlib has."""
    sizes = chunk_sizes(db)
    for series, hour, data in db.execute("SELECT series, hour, data FROM chunks"):
        if not is_whole(data, sizes.get(series)):
            raise DamagedArchiveError(f"hour {hour} of series {series} cannot be unpacked")


def chunk_sizes(db: sqlite3.Connection) -> dict[int, int]:
    """The bytes of an unpacked chunk, by the id of its series."""
    return {
        series: HOUR * sum(np.dtype(kind).itemsize for _, kind in json.loads(fields))
        for series, fields in db.execute("SELECT id, fields FROM series")
    }


def is_whole(data: bytes, size: int | None) -> bool:
    try:
        return len(zlib.decompress(data)) == size
    except (zlib.error, TypeError):
        return False
