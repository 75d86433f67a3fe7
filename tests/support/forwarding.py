"""A running daemon whose minutes a test closes, for the tests of what it sends out."""

import json
from contextlib import asynccontextmanager

from station_daemon.archive.archive import Archive
from station_daemon.service.daemon import running
from station_daemon.service.sink import ArchiveSink
from tests.support.clock import SetClock
from tests.support.stations import at, rows

NOON = at("2025-06-21T11:20")
WEB = '[web]\nlisten = "127.0.0.1:0"\n'


def table(name, **keys):
    return f"[{name}]\n" + "".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items())


@asynccontextmanager
async def daemon(station, minute=NOON):
    """It starts just after `minute`, so that a whole minute passes before the next one closes."""
    async with running(station, SetClock(minute * 60 + 1)) as runtime:
        yield runtime


async def feed(runtime, minute, **values):
    """Store one row of the source `logger`."""
    row = rows(minute, **{name: [value] for name, value in values.items()})
    await ArchiveSink(runtime, "logger").store([row])


async def next_minute(runtime, **values):
    """Store a row for the open minute, close that minute, and return it."""
    minute = runtime.clock.minute() + 1
    if values:
        await feed(runtime, minute, **values)
    runtime.clock.close_minute()
    runtime.work.fire()
    return minute


def read(station, work):
    with Archive.for_reading(station.data_dir) as archive:
        return work(archive)


def forwarding_alerts(station):
    alerts = read(station, lambda archive: archive.alerts.read())
    return [alert for alert in alerts if alert.kind == "forwarding"]
