"""`station-daemon run`."""

import typer

from station_daemon.cli.options import STATION_FILE, Config


def run(config: Config = STATION_FILE) -> None:
    """Run the service."""
    import asyncio
    import logging

    from station_daemon.config.load import load_station

    station = load_station(config)
    logging.basicConfig(level=logging.WARNING, format="%(asctime)s %(levelname)s %(message)s")
    logging.getLogger("station_daemon").setLevel(logging.INFO)

    from station_daemon.service.main import serve

    asyncio.run(serve(station))


def register(app: typer.Typer) -> None:
    app.command()(run)
