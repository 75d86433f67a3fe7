"""Puts a damaged archive aside, and a new one with all that can be read in its place."""

import logging
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import closing, suppress
from datetime import UTC, datetime
from itertools import count
from pathlib import Path
from typing import Any

from station_daemon.archive.archive import FILE_NAME
from station_daemon.archive.database import NoRoomError, connect_for_writing
from station_daemon.archive.soundness import chunk_sizes, is_whole

_log = logging.getLogger(__name__)

_PREFIX = "damaged-"
# The main file last: a new archive must never meet the log of the old one.
_SUFFIXES = ("-shm", "-wal", "")
_CHUNKS_AT_ONCE = 256
_SMALLEST_CHUNK_BYTES = 32
_JSON_COLUMNS = {
    "state": "value",
    "series": "fields",
    "daily": "figures",
    "notes": "channels",
    "held": "readings",
}


def kept_aside(data_dir: Path) -> list[Path]:
    """The folders that hold damaged archives."""
    return sorted(data_dir.glob(f"{_PREFIX}*"))


def replace_damaged(data_dir: Path, *, salvage: bool) -> None:
    """Until the salvage is complete nothing is moved, so a kill only makes it start again."""
    damaged, new = data_dir / FILE_NAME, data_dir / f"{FILE_NAME}.new"
    _remove(new)
    if salvage:
        try:
            _salvage(damaged, new)
        except (sqlite3.Error, NoRoomError, ValueError, TypeError) as error:
            _log.warning("Nothing could be salvaged: %s", error)
            _remove(new)
    folder = _new_folder(data_dir)
    for suffix in _SUFFIXES:
        with suppress(FileNotFoundError):
            Path(f"{damaged}{suffix}").rename(folder / f"{FILE_NAME}{suffix}")
    if new.exists():
        new.rename(damaged)


def _remove(unfinished: Path) -> None:
    for suffix in _SUFFIXES:
        Path(f"{unfinished}{suffix}").unlink(missing_ok=True)


def _new_folder(data_dir: Path) -> Path:
    name = f"{_PREFIX}{datetime.now(UTC):%Y%m%dT%H%M%SZ}"
    folders = (data_dir / (f"{name}-{number}" if number else name) for number in count())
    folder = next(folder for folder in folders if not folder.exists())
    folder.mkdir()
    return folder


def _salvage(damaged: Path, new: Path) -> None:
    size = damaged.stat().st_size
    with (
        closing(sqlite3.connect(f"{damaged.absolute().as_uri()}?mode=ro", uri=True)) as source,
        closing(connect_for_writing(new)) as target,
    ):
        # With this SQLite also reads a file that is shorter than its header says.
        source.execute("PRAGMA writable_schema = ON")
        target.execute("PRAGMA journal_mode = DELETE")
        target.execute("BEGIN")
        tables = "SELECT name FROM sqlite_master WHERE type = 'table' AND name != 'chunks'"
        for (table,) in target.execute(f"{tables} AND name != 'sqlite_sequence'").fetchall():
            _copy_table(source, target, table)
        if shutil.disk_usage(new.parent).free > 2 * size:
            hours = _copy_chunks(source, target, size)
            _log.warning("Salvaged %d hours, counted over all series", hours)
        else:
            _log.warning("The disk has no room for a copy of the damaged archive's minutes")
        target.execute("COMMIT")


def _copy_table(source: sqlite3.Connection, target: sqlite3.Connection, table: str) -> None:
    """From either end up to the damage."""
    columns = target.execute("SELECT name, pk FROM pragma_table_info(?)", (table,)).fetchall()
    key = [name for name, place in sorted(columns, key=lambda column: column[1]) if place]
    for direction in ("ASC", "DESC"):
        order = ", ".join(f'"{name}" {direction}' for name in key or ["rowid"])
        target.executemany(
            f"INSERT OR IGNORE INTO {table} VALUES ({', '.join('?' * len(columns))})",
            _readable(source, f"SELECT * FROM {table} ORDER BY {order}"),
        )
    if column := _JSON_COLUMNS.get(table):
        target.execute(f"DELETE FROM {table} WHERE NOT json_valid({column})")


def _copy_chunks(source: sqlite3.Connection, target: sqlite3.Connection, file_bytes: int) -> int:
    sizes = chunk_sizes(target)
    first = _edge(source, "min") or 1
    last = _edge(source, "max") or first + file_bytes // _SMALLEST_CHUNK_BYTES
    whole = (
        (series, hour, data)
        for start in range(first, min(last, first + file_bytes) + 1, _CHUNKS_AT_ONCE)
        for series, hour, data in _chunks(source, range(start, start + _CHUNKS_AT_ONCE))
        if isinstance(hour, int) and is_whole(data, sizes.get(series))
    )
    return target.executemany("INSERT OR IGNORE INTO chunks VALUES (?, ?, ?)", whole).rowcount


def _chunks(source: sqlite3.Connection, rowids: range) -> list[tuple[Any, ...]]:
    """One by one where some cannot be read, so that a broken page costs only its own."""
    query = "SELECT series, hour, data FROM chunks WHERE rowid"
    try:
        return source.execute(f"{query} BETWEEN ? AND ?", (rowids[0], rowids[-1])).fetchall()
    except sqlite3.Error:
        return [row for rowid in rowids for row in _readable(source, f"{query} = ?", rowid)]


def _edge(source: sqlite3.Connection, which: str) -> int | None:
    rowid: int | None = next(_readable(source, f"SELECT {which}(rowid) FROM chunks"), (None,))[0]
    return rowid


def _readable(db: sqlite3.Connection, query: str, *values: int) -> Iterator[tuple[Any, ...]]:
    with suppress(sqlite3.Error):
        yield from db.execute(query, values)
