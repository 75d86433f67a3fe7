"""Opens the SQLite file and brings its format up to date."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path

from station_daemon.archive.lock import turn_to_write
from station_daemon.errors import StationError

FORMAT = 1
"""Format N is made by running the SQL files of `formats/1` to `formats/N` in turn."""

_APPLICATION_ID = int.from_bytes(b"Sun1")
_FORMATS = Path(__file__).with_name("formats")
_BUSY_SECONDS = 60


class DamagedArchiveError(StationError):
    """The file is not a sound archive."""


class NoRoomError(StationError):
    """The disk does not take the little that opening an archive writes."""


def connect_for_writing(path: Path) -> sqlite3.Connection:
    """Open an archive, creating or migrating it as needed."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise StationError(
            f"Cannot create {path.parent}: {error.strerror}. Check `data_dir` and its permissions."
        ) from None
    with _opening(path, "rwc") as db:
        version = _format_of(db, path)
        if version == 0:
            db.execute("PRAGMA auto_vacuum = INCREMENTAL")
        db.execute("PRAGMA journal_mode = WAL")
        # A commit must outlive a power cut, since acknowledgements rest on it.
        db.execute("PRAGMA synchronous = FULL")
        db.execute("PRAGMA journal_size_limit = 8000000")
        if version < FORMAT:
            _migrate(db, path)
    return db


def connect_for_reading(path: Path) -> sqlite3.Connection:
    """Open an archive that may be in use. One that does not exist yet reads as empty."""
    if path.exists():
        with _opening(path, "rw") as db:
            version = _format_of(db, path)
            db.execute("PRAGMA query_only = ON")
        if version == FORMAT:
            return db
        db.close()
        if version:
            connect_for_writing(path).close()
            return connect_for_reading(path)
    return connect_to_empty()


def connect_to_empty() -> sqlite3.Connection:
    """An archive in memory that holds nothing and takes nothing."""
    db = sqlite3.connect(":memory:", isolation_level=None, check_same_thread=False)
    _migrate(db, Path())
    db.execute("PRAGMA query_only = ON")
    return db


def begin_writing(db: sqlite3.Connection) -> None:
    """Start a transaction that writes, after any writer that is already waiting."""
    _, _, file = db.execute("PRAGMA database_list").fetchall()[0]
    with turn_to_write(Path(file).parent) if file else nullcontext():
        db.execute("BEGIN IMMEDIATE")


def is_damage(error: BaseException) -> bool:
    """Whether an error says that the archive's content is broken, rather than out of reach."""
    broken = _code_of(error) in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)
    return broken or isinstance(error, DamagedArchiveError)


def is_archive_trouble(error: BaseException) -> bool:
    """Whether an error comes from the file or its disk, rather than from the work done on it."""
    out_of_reach = isinstance(error, sqlite3.OperationalError)
    return is_damage(error) or (out_of_reach and _code_of(error) != sqlite3.SQLITE_ERROR)


def _code_of(error: BaseException) -> int:
    return getattr(error, "sqlite_errorcode", 0) & 0xFF


@contextmanager
def _opening(path: Path, mode: str) -> Iterator[sqlite3.Connection]:
    """A connection that stays open only if the body succeeds."""
    db = None
    try:
        db = sqlite3.connect(
            f"{path.absolute().as_uri()}?mode={mode}",
            uri=True,
            timeout=_BUSY_SECONDS,
            isolation_level=None,
            check_same_thread=False,
        )
        yield db
    except BaseException as error:
        if db is not None:
            db.close()
        if not isinstance(error, sqlite3.Error):
            raise
        if is_damage(error):
            raise DamagedArchiveError(f"The archive {path} is damaged: {error}.") from error
        full = _code_of(error) in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR)
        raise (NoRoomError if full else StationError)(
            f"Cannot open the archive {path}: {error}. "
            "Check the free space, and that this user may write to its folder."
        ) from error


def _format_of(db: sqlite3.Connection, path: Path) -> int:
    version, application, tables = db.execute(
        "SELECT user_version, application_id, (SELECT count(*) FROM sqlite_master)"
        " FROM pragma_user_version, pragma_application_id"
    ).fetchone()
    if tables and application != _APPLICATION_ID:
        raise StationError(f"{path} is another program's database. Choose another `data_dir`.")
    if version > FORMAT:
        raise StationError(
            f"The archive {path} has format {version}, and this version reads up to {FORMAT}. "
            "Upgrade station-daemon."
        )
    return int(version)


def _migrate(db: sqlite3.Connection, path: Path) -> None:
    db.execute("BEGIN IMMEDIATE")
    # Asked again under the lock: another process may just have done it.
    for version in range(_format_of(db, path) + 1, FORMAT + 1):
        for script in sorted((_FORMATS / str(version)).glob("*.sql")):
            for statement in _statements(script.read_text(encoding="utf-8")):
                db.execute(statement)
    db.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
    db.execute(f"PRAGMA user_version = {FORMAT}")
    db.execute("COMMIT")


def _statements(script: str) -> Iterator[str]:
    """One by one, since `executescript` would commit half a migration."""
    statement = ""
    for line in script.splitlines(keepends=True):
        statement += line
        if sqlite3.complete_statement(statement):
            yield statement
            statement = ""
