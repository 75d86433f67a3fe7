"""`station-daemon reprocess`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import typer

from station_daemon.cli.options import (
    STATION_FILE,
    AsJson,
    Config,
    End,
    Start,
    opened,
    period_between,
)
from station_daemon.cli.output import note, print_json, print_table, progress
from station_daemon.errors import StationError
from station_daemon.times import iso

if TYPE_CHECKING:
    from station_daemon.archive.archive import Archive
    from station_daemon.config.station import Station


def reprocess(
    config: Config = STATION_FILE, start: Start = None, end: End = None, as_json: AsJson = False
) -> None:
    """Derive values, checks and alerts again from the raw values, and forward them again.

    Run it after correcting the station file. If it is interrupted, the same command carries on.
    """
    period = period_between(start, end)
    from station_daemon.pipeline import reprocess as job
    from station_daemon.products.selection import stored_part

    with opened(config, writing=True) as (station, archive):
        stored_part(archive, period)
        began = archive.frontier or 0
        if not job.plan(station, archive, period):
            note(f"Carrying on: {job.waiting(archive):,} minutes are left.")
        try:
            with progress("Reprocessing") as show:
                minutes = job.carry_on(station, archive, show)
        except KeyboardInterrupt:
            raise StationError(
                f"Interrupted with {job.waiting(archive):,} minutes left. "
                "Run the same command to carry on."
            ) from None
        counts = {"minutes": minutes, "open_alerts": len(archive.alerts.open())}
        stale = _daemon_is_stale(station, archive, config)
        if as_json:
            print_json({**counts, "restart_needed": stale})
        else:
            print_table(["Minutes derived", "Open alerts"], [list(counts.values())], numeric=2)
        if stale:
            note(
                "The running daemon still has the station file that it started with. Restart it, "
                f"then run `station-daemon reprocess --start {iso(began)}` for the minutes since."
            )
        _note_fills(archive, period)


def _daemon_is_stale(station: Station, archive: Archive, config: Path) -> bool:
    from station_daemon.archive.lock import is_running

    started = archive.state.get("daemon", {}).get("started", 0)
    return is_running(station.data_dir) and bool(started <= config.stat().st_mtime)


def _note_fills(archive: Archive, period: range) -> None:
    from station_daemon.products.filled import FILLED

    if any(archive.series.first(FILLED, name, period) for name in archive.series.names(FILLED)):
        note("This period has filled values, which stay as they were. Run `fill` to renew them.")


def register(app: typer.Typer) -> None:
    app.command()(reprocess)
