"""`station-daemon readmit`."""

from __future__ import annotations

import math
import time
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from station_daemon.cli.options import STATION_FILE, Config, End, Start, opened, period_between
from station_daemon.cli.output import note, print_table
from station_daemon.config.suggestions import choose_from
from station_daemon.errors import UsageError
from station_daemon.times import iso

if TYPE_CHECKING:
    from station_daemon.archive.archive import Archive


class _Reason(StrEnum):
    FUTURE = "future"
    CLOCK = "clock"
    CONFLICT = "conflict"
    FAULT = "fault"


def readmit(
    reason: Annotated[
        _Reason | None,
        typer.Argument(help="Why they were set aside. Without it, list what there is."),
    ] = None,
    config: Config = STATION_FILE,
    source: Annotated[str | None, typer.Option(metavar="NAME", help="Only this source.")] = None,
    shift: Annotated[
        float,
        typer.Option(
            metavar="MINUTES",
            min=-1e8,
            max=1e8,
            help="Add this to their stamps; -60 for an hour ahead.",
        ),
    ] = 0,
    start: Start = None,
    end: End = None,
) -> None:
    """Take in readings that were set aside. --start and --end go by their stamps as listed."""
    period = period_between(start, end)
    if math.isnan(shift):
        raise UsageError("--shift: give a number of minutes.")
    with opened(config, writing=reason is not None) as (station, archive):
        if source is not None and source not in station.sources:
            raise UsageError(
                f"--source: there is no {source}; {choose_from(source, station.sources)}"
            )
        names = list(station.channels_of(source) if source else station.channels)
        if reason is None:
            return _list(archive, names)

        from station_daemon.cli.commands.replay import settle_with_progress
        from station_daemon.service.readmit import readmit_all

        taken = readmit_all(station, archive, names, reason.value, period, shift, time.time())
        settle_with_progress(station, archive)
        print(f"Took in {taken.new:,} values.")
        if conflicts := taken.aside.get("conflict"):
            note(f"{conflicts:,} met another value at their stamp, and are now aside as conflict.")
        if left := archive.set_aside.counts().get(reason.value):
            note(f"{left:,} stay aside. A reading is taken in only once its stamp has passed.")
    return None


def _list(archive: Archive, names: list[str]) -> None:
    groups = archive.db.execute(
        "SELECT reason, channel, min(time_ms), max(time_ms), count(*) FROM set_aside"
        " GROUP BY reason, channel"
    )
    rows = [
        (reason, channel, iso(first // 60_000), iso(-(-last // 60_000)), f"{count:,}")
        for reason, channel, first, last, count in groups
        if channel in names
    ]
    if rows:
        print_table(("reason", "channel", "from", "to", "readings"), rows, numeric=1)
    else:
        print("No readings are set aside.")


def register(app: typer.Typer) -> None:
    app.command()(readmit)
