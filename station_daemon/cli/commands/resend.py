"""`station-daemon resend`."""

import typer

from station_daemon.cli.options import STATION_FILE, Config, End, Start, period_between
from station_daemon.cli.output import note, progress
from station_daemon.errors import StationError, UsageError
from station_daemon.times import iso


def resend(config: Config = STATION_FILE, start: Start = None, end: End = None) -> None:
    """Send the archive to InfluxDB again, to fill a new or wiped database."""
    import asyncio

    from station_daemon.archive.archive import Archive
    from station_daemon.config.load import load_station

    period, station = period_between(start, end), load_station(config)
    if station.influxdb is None:
        raise UsageError(f"{config}: there is no [influxdb] table to send to; add one.")
    from station_daemon.forwarding import resend as forwarding
    from station_daemon.forwarding.endpoint import InfluxError

    carry_on = ""

    def step(minute: int, fraction: float) -> None:
        nonlocal carry_on
        carry_on = f" To carry on from where it stopped, add --start {iso(minute)}."
        show(fraction)

    with Archive.for_writing(station.data_dir) as archive, progress("Sending") as show:
        try:
            sent = asyncio.run(forwarding.resend(station, archive, period, step))
        except InfluxError as error:
            raise StationError(f"{error}.{carry_on}") from None
    if not sent.stored and not sent.refused:
        note("The archive holds nothing for this period.")
    print(f"{sent.stored:,} points stored, {sent.refused:,} refused.")
    if sent.refused:
        raise StationError(sent.advice)


def register(app: typer.Typer) -> None:
    app.command()(resend)
