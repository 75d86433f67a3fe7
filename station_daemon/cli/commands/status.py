"""`station-daemon status`."""

from __future__ import annotations

import time
from typing import TYPE_CHECKING

import typer

from station_daemon.cli.options import STATION_FILE, AsJson, Config, opened
from station_daemon.cli.output import print_json, print_table, printable
from station_daemon.times import duration, readable

if TYPE_CHECKING:
    from station_daemon.products.status import ChannelStatus, Status


def status(config: Config = STATION_FILE, as_json: AsJson = False) -> None:
    """Show the latest values, their age, open alerts and the backlog."""
    from station_daemon.archive.lock import is_running
    from station_daemon.products import status as status_report

    with opened(config) as (station, archive), archive.snapshot():
        present = status_report.station_status(station, archive, time.time())
    running = is_running(station.data_dir)
    if as_json:
        print_json(
            {"station": station.site.id, "running": running} | status_report.as_json(present)
        )
        return
    print(f"Station {station.site.id}: the daemon is {'running' if running else 'not running'}.\n")
    print_table(
        ("channel", "value", "age", "quality"),
        [_row(name, channel) for name, channel in present.channels.items()],
    )
    print()
    for line in _lines(present, running=running):
        print(printable(line))
    if station.influxdb:
        print(f"Backlog for InfluxDB: {present.backlog:,} minutes.")


def _row(name: str, channel: ChannelStatus) -> tuple[str, ...]:
    if channel.age_seconds is None:
        return name, "", "", "no data yet"
    value = "" if channel.value is None else f"{channel.value:.5g} {channel.unit}"
    return name, value, duration(channel.age_seconds / 60), ", ".join([channel.qc, *channel.flags])


def _lines(present: Status, *, running: bool) -> list[str]:
    lines = [
        f"Alert {alert.kind} ({alert.severity}) since {readable(alert.opened)}: {alert.message}"
        for alert in present.alerts
    ] or ["No open alerts."]
    lines += [
        f"Tracker {name}: {tracker.decision} ({tracker.reason}) at {readable(tracker.minute)}."
        for name, tracker in present.trackers.items()
        if tracker.minute is not None
    ]
    for name, source in present.sources.items() if running else ():
        lines += [
            f"Source {name} {part}".strip() + f": {why}" for part, why in source.troubles.items()
        ]
        if source.refused:
            lines.append(f"Source {name} refused {source.refused:,}; last: {source.last_refusal}")
    lines += [f"Readings set aside ({why}): {count:,}." for why, count in present.set_aside.items()]
    return lines


def register(app: typer.Typer) -> None:
    app.command()(status)
