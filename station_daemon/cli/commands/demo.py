"""`station-daemon demo`."""

import time
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

import typer

from station_daemon.cli.output import progress
from station_daemon.errors import UsageError


def demo(
    duration: Annotated[
        float | None, typer.Option(min=0, metavar="SECONDS", help="End after running this long.")
    ] = None,
    folder: Annotated[
        Path | None,
        typer.Option(metavar="PATH", help="Keep the station file and archive in this new folder."),
    ] = None,
) -> None:
    """Watch a simulated station, with no set-up."""
    if folder and folder.exists() and (folder.is_file() or any(folder.iterdir())):
        raise UsageError(f"--folder: {folder} is in use. Name a new or empty folder.")
    import asyncio

    from station_daemon.demo.history import fill_history, write_station
    from station_daemon.demo.show import go_live, introduction

    with ExitStack() as stack:
        folder = folder or Path(stack.enter_context(TemporaryDirectory(prefix="station-demo-")))
        folder.mkdir(parents=True, exist_ok=True)
        start = time.time()
        station = write_station(folder, start)
        print(introduction(station), flush=True)
        with progress("Simulating the past weeks") as show:
            fill_history(station, start, show)
        asyncio.run(go_live(station, start, duration))


def register(app: typer.Typer) -> None:
    app.command()(demo)
