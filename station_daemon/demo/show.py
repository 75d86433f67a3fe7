"""Runs the demo: its past, then the real daemon on simulated hardware."""

import asyncio
import textwrap
from contextlib import suppress

from rich.console import Console

from station_daemon.config.station import Station
from station_daemon.demo.hardware import plugged_in
from station_daemon.demo.history import HISTORY_DAYS
from station_daemon.demo.screen import Screen
from station_daemon.demo.signals import TURNED_BY, TURNED_DAYS_AGO
from station_daemon.runtime.clock import Clock
from station_daemon.service.daemon import running
from station_daemon.service.main import stop_on_signals


def introduction(station: Station) -> str:
    site = station.site
    story = (
        f"A simulated station at longitude {site.longitude:g}°, where it is now afternoon. "
        f"In its {HISTORY_DAYS} days of history the sensor `tilted` was turned by {TURNED_BY:g}°, "
        f"{TURNED_DAYS_AGO} days ago, and in the last hours the sky closed in. "
        "Next the sun breaks through, and after four minutes a gust stows the PV tracker."
    )
    return (
        f"{textwrap.fill(story, 80)}\n\n"
        f"Status page:     http://{station.web.listen}/\n"
        f"Other commands:  station-daemon azimuth -c {station.folder / 'station.toml'}\n"
        "Ctrl-C ends it.\n"
    )


async def go_live(station: Station, start: float, duration: float | None) -> None:
    """Until a signal comes, or for `duration` seconds."""
    stop, clock = stop_on_signals(), Clock()
    with plugged_in(station, start, clock.now) as tracker:
        async with running(station, clock) as runtime, asyncio.TaskGroup() as tasks:
            screen = tasks.create_task(Screen(runtime, tracker, Console()).show())
            with suppress(TimeoutError):
                await asyncio.wait_for(stop.wait(), duration)
            screen.cancel()
