"""`station-daemon export`."""

import sys

import typer

from station_daemon.cli.options import STATION_FILE, Config, End, Start, opened, period_between


def export(config: Config = STATION_FILE, start: Start = None, end: End = None) -> None:
    """Write the archive's values as CSV."""
    from station_daemon.products.minute_csv import write_minutes

    period = period_between(start, end)
    with opened(config) as (station, archive):
        write_minutes(station, archive, period, sys.stdout)


def register(app: typer.Typer) -> None:
    app.command()(export)
