"""`station-daemon replay`."""

from __future__ import annotations

import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from station_daemon.cli.bad_rows import bad_rows_noted
from station_daemon.cli.options import STATION_FILE, Config, opened
from station_daemon.cli.output import note, progress
from station_daemon.errors import UsageError
from station_daemon.times import readable
from station_drivers.source import SourceError

if TYPE_CHECKING:
    from station_daemon.archive.archive import Archive
    from station_daemon.config.station import Station
    from station_daemon.pipeline.replay import Loaded


def replay(
    files: Annotated[list[Path], typer.Argument(metavar="FILE", help="Logger files.")],
    config: Config = STATION_FILE,
    source: Annotated[
        str | None, typer.Option(metavar="NAME", help="Which file source, if there are several.")
    ] = None,
) -> None:
    """Put logger files through the pipeline. Never notifies or moves a tracker."""
    for path in files:
        if not path.is_file():
            raise UsageError(f"{path}: no such file.")
    from station_daemon.pipeline.replay import file_source

    with opened(config, writing=True) as (station, archive):
        name, _ = file_source(station, source)
        read = [_load(station, archive, name, path) for path in files]
        settle_with_progress(station, archive)
        if extent := archive.extent():
            print(f"The archive runs from {readable(extent[0])} to {readable(extent[-1])}.")
            print(
                f"Alerts: {len(archive.alerts.read())}, of which {len(archive.alerts.open())} "
                "still open. `station-daemon alerts --all` lists them."
            )
    if not all(read):
        raise typer.Exit(1)


def settle_with_progress(station: Station, archive: Archive) -> None:
    """Derive all that is queued, with a progress bar."""
    from station_daemon.pipeline import engine

    with progress("Checking") as show:
        engine.settle(station, archive, show)


def _load(station: Station, archive: Archive, source: str, path: Path) -> bool:
    """Read one file and say what it held. One that cannot be read does not stop the rest."""
    from station_daemon.pipeline.replay import load_file

    try:
        with bad_rows_noted(path) as on_bad_row, progress(f"Reading {path.name}") as show:
            loaded = load_file(station, archive, source, path, time.time(), on_bad_row, show)
    except SourceError as error:
        note(str(error))
        return False
    print(f"{path}: {loaded.rows:,} rows, {loaded.intake.new:,} new values.")
    _warn(station, source, path, loaded)
    return True


def _warn(station: Station, source: str, path: Path, loaded: Loaded) -> None:
    for name, channel in station.channels_of(source).items():
        if loaded.rows and channel.field not in loaded.fields:
            note(f"{path}: no column {channel.field!r}; check channels.{name}.field.")
    if conflicts := loaded.intake.aside.get("conflict"):
        note(
            f"{path}: {conflicts:,} values differ from earlier ones with the same stamp. "
            "The earlier ones stand, and these are kept aside."
        )
    if early := loaded.intake.aside.get("future"):
        note(
            f"{path}: {early:,} values are stamped in the future and were set aside. "
            f"Check sources.{source}.timezone and the logger's clock."
        )


def register(app: typer.Typer) -> None:
    app.command()(replay)
