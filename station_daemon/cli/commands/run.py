"""`station-daemon run`."""

import os
import signal
from pathlib import Path

import typer

from station_daemon.cli.options import STATION_FILE, Config

_SIGNALS = signal.SIGTERM, signal.SIGINT


def run(config: Config = STATION_FILE) -> None:
    """Run the service."""
    # Until the daemon runs there is nothing to save, and its imports take seconds.
    earlier = {number: signal.signal(number, lambda *_: os._exit(0)) for number in _SIGNALS}
    try:
        _serve(config)
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)


def _serve(config: Path) -> None:
    from station_daemon.service.memory import return_freed_memory

    return_freed_memory()

    import asyncio

    from station_daemon.config.load import load_station
    from station_daemon.service.logs import start_logging

    station = load_station(config)
    start_logging(station)

    from station_daemon.service.main import serve

    asyncio.run(serve(station))


def register(app: typer.Typer) -> None:
    app.command()(run)
