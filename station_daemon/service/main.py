"""The daemon as a process: it runs until a signal tells it to stop."""

import asyncio
import logging
import os
import signal
import threading
from typing import NoReturn

from station_daemon.config.station import Station
from station_daemon.service import systemd
from station_daemon.service.daemon import running

_log = logging.getLogger(__name__)

_STOP_SECONDS = 4.3


def stop_on_signals() -> asyncio.Event:
    """An event that SIGTERM and SIGINT set."""
    stop = asyncio.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    return stop


async def serve(station: Station) -> NoReturn:
    """It ends the process itself, since Python would wait for every thread that hangs."""
    async with running(station) as runtime:
        stop = stop_on_signals()
        systemd.notify("READY=1")
        watchdog = asyncio.create_task(systemd.run(runtime))
        await stop.wait()
        watchdog.cancel()
        systemd.notify("STOPPING=1")
        threading.Timer(_STOP_SECONDS, _give_up_waiting).start()
    os._exit(0)


def _give_up_waiting() -> None:
    """The archive is as safe from this as from a power cut."""
    _log.warning("Stopped without waiting any longer for the archive")
    os._exit(0)
