"""Copies an archive that may be in use."""

import os
import sqlite3
from contextlib import closing
from pathlib import Path

from station_daemon.archive.archive import Archive
from station_daemon.archive.database import is_damage
from station_daemon.archive.soundness import check_chunks, check_pages
from station_daemon.errors import StationError


def back_up(archive: Archive, target: Path) -> None:
    """Write one self-contained file. It gets its name only once it is read back and on disk."""
    partial = target.with_name(f".{target.name}.partial")
    try:
        partial.unlink(missing_ok=True)
        with closing(sqlite3.connect(partial)) as copy:
            # In one step it copies one snapshot, and the daemon's writes do not restart it.
            archive.db.backup(copy)
            copy.execute("PRAGMA journal_mode = DELETE")
            check_pages(copy)
            check_chunks(copy)
        partial.replace(target)
        _sync(target.parent)
    except (sqlite3.Error, StationError) as error:
        advice = (
            "The archive or the backup's disk is damaged"
            if is_damage(error)
            else "Check the free space, and that this user may write there"
        )
        raise StationError(f"No backup was written to {target}: {error}. {advice}.") from None
    finally:
        partial.unlink(missing_ok=True)


def _sync(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
