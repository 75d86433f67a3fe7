"""Speaks systemd's notify protocol, as sd_notify(3) describes it."""

import asyncio
import logging
import os
import socket
from contextlib import suppress

from station_daemon.runtime.runtime import Runtime

_log = logging.getLogger(__name__)

_STATUS_SECONDS = 10.0


def notify(*fields: str) -> None:
    """It does nothing outside of systemd, and never fails or waits."""
    if address := os.environ.get("NOTIFY_SOCKET"):
        abstract = address.startswith("@")
        with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel:
            channel.setblocking(False)
            channel.sendto("\n".join(fields).encode(), f"\0{address[1:]}" if abstract else address)


async def run(runtime: Runtime) -> None:
    """The watchdog is fed while every loop turns, whether or not the instruments answer."""
    watchdog = _watchdog_seconds()
    shown = None
    while True:
        stalled = runtime.stalled()
        status = f"Stalled: {', '.join(stalled)}" if stalled else _status(runtime)
        if status != shown:
            notify(f"STATUS={status}")
            shown = status
            if stalled:
                _log.error("%s", status)
        if watchdog and not stalled:
            notify("WATCHDOG=1")
        await asyncio.sleep(min(_STATUS_SECONDS, watchdog / 3 or _STATUS_SECONDS))


def _watchdog_seconds() -> float:
    period, process = os.environ.get("WATCHDOG_USEC", ""), str(os.getpid())
    meant = os.environ.get("WATCHDOG_PID", process) == process
    return int(period) / 1e6 if meant and period.isdecimal() else 0.0


def _status(runtime: Runtime) -> str:
    sources = runtime.health.sources.values()
    working = sum(source.last_heard is not None and not source.troubles for source in sources)
    kinds = sorted({kind for (kind, _), message in runtime.troubles.items() if message})
    trouble = f"; trouble: {', '.join(kinds)}" if kinds else ""
    return f"{working} of {len(sources)} sources giving data{trouble}"
