"""The daemon as a process: it runs until a signal tells it to stop."""

import asyncio
import signal

from station_daemon.config.station import Station
from station_daemon.service.daemon import running


def stop_on_signals() -> asyncio.Event:
    """An event that SIGTERM and SIGINT set."""
    stop = asyncio.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    return stop


async def serve(station: Station) -> None:
    stop = stop_on_signals()
    async with running(station):
        await stop.wait()
