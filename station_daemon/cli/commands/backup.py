"""`station-daemon backup`."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

import typer

from station_daemon.cli.options import STATION_FILE, Config, opened
from station_daemon.errors import UsageError

_SQLITE_HEADER = b"SQLite format 3\0"


def backup(
    target: Annotated[
        Path, typer.Argument(metavar="TO", help="A file, or a folder to put a dated file in.")
    ],
    config: Config = STATION_FILE,
) -> None:
    """Copy the archive and verify the copy, also while the daemon runs."""
    from station_daemon.archive.archive import FILE_NAME
    from station_daemon.archive.backup import back_up

    with opened(config) as (station, archive):
        original = station.data_dir / FILE_NAME
        if not original.exists():
            raise UsageError(f"There is no archive in {station.data_dir} yet.")
        if target.is_dir():
            name = station.site.id.replace("/", "_")
            target /= f"{name}-{datetime.now(UTC):%Y%m%dT%H%M%SZ}.sqlite"
        _check_target(target, original)
        back_up(archive, target)
    print(f"{target}: {target.stat().st_size / 1e6:.1f} MB, verified.")


def _check_target(target: Path, original: Path) -> None:
    if not target.parent.is_dir():
        raise UsageError(f"{target.parent}: no such folder. Create it first.")
    if target.resolve().name.startswith(original.name) and target.resolve().parent.samefile(
        original.parent
    ):
        raise UsageError(f"{target} is the archive itself. Name another file.")
    if target.exists() and not _is_database(target):
        raise UsageError(f"{target} exists, and is no earlier backup. Name another file.")


def _is_database(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(_SQLITE_HEADER)) in (_SQLITE_HEADER, b"")


def register(app: typer.Typer) -> None:
    app.command()(backup)
