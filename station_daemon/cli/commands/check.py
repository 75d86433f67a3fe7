"""`station-daemon check`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from station_daemon.cli.options import STATION_FILE, Config
from station_daemon.cli.output import note, print_table
from station_daemon.errors import UsageError

if TYPE_CHECKING:
    from station_daemon.config.station import Station


def check(
    config: Config = STATION_FILE,
    connect: Annotated[
        bool,
        typer.Option("--connect", help="Also try every source, InfluxDB and the notifiers."),
    ] = False,
    timeout: Annotated[
        float, typer.Option(min=0.1, metavar="SECONDS", help="How long to wait for a reading.")
    ] = 15.0,
) -> None:
    """Validate the station file."""
    from station_daemon.config.load import load_station

    station = load_station(config)
    _require_readable_urls(config, station)
    counts = (
        f"{len(tables)} {word}{'' if len(tables) == 1 else 's'}"
        for word, tables in (("source", station.sources), ("channel", station.channels))
    )
    print(f"{config} is valid: station {station.site.id}, {', '.join(counts)}.", flush=True)
    for name in station.sources:
        if not station.channels_of(name):
            note(f'No channel has source = "{name}", so nothing is read from it.')
    if not connect:
        return

    import asyncio

    from station_daemon.archive.lock import is_running
    from station_daemon.service.probes import probe_all

    if is_running(station.data_dir):
        note("The daemon is running and holds its serial ports; `status` shows what it reads.")
    outcomes = asyncio.run(probe_all(station, timeout))
    print()
    print_table(
        ("part", "result", "detail"),
        [(part, "ok" if works else "FAILED", detail) for part, works, detail in outcomes],
    )
    if not all(outcome.works for outcome in outcomes):
        raise typer.Exit(1)


def _require_readable_urls(config: Path, station: Station) -> None:
    """Apart from the rest of the validation, since Apprise is slow to load."""
    if not station.alerts.recipients:
        return
    from station_daemon.alerts import notifier

    if keys := [each.key for each in station.alerts.recipients if not notifier.readable_url(each)]:
        raise UsageError("\n".join(f"{config}: {key}: {notifier.UNREADABLE}" for key in keys))


def register(app: typer.Typer) -> None:
    app.command()(check)
