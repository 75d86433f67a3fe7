"""Looks after the archive, at the start and every night: its soundness, and its size."""

import logging
import sqlite3
from contextlib import suppress
from datetime import UTC
from functools import partial

from apscheduler.triggers.cron import CronTrigger

from station_daemon.archive.archive import Archive
from station_daemon.archive.retention import remove_old
from station_daemon.archive.soundness import check_pages
from station_daemon.runtime.runtime import Runtime
from station_daemon.service.rewind import has_leapt
from station_daemon.service.schedule import on_schedule

_log = logging.getLogger(__name__)


async def run(runtime: Runtime) -> None:
    async def job() -> None:
        with suppress(sqlite3.OperationalError):  # The minute loop reports it.
            await _look_after(runtime)

    await job()
    solar_midnight = round(-runtime.station.site.longitude / 15) % 24
    await on_schedule(runtime, CronTrigger(hour=solar_midnight, minute=7, timezone=UTC), job)


async def _look_after(runtime: Runtime) -> None:
    # The store replaces an archive in which this finds damage.
    await runtime.store.read(lambda archive: check_pages(archive.db))
    keep_days, removed = runtime.station.service.keep_days, 0
    if keep_days is None:
        return
    while chunks := await runtime.store.write(partial(_remove_old, keep_days)):
        removed += chunks
    if removed:
        _log.info("Removed minutes that InfluxDB has got and that are over %d days old", keep_days)


def _remove_old(keep_days: int, archive: Archive) -> int:
    """A clock that has leapt years ahead would make everything look old."""
    return 0 if has_leapt(archive) else remove_old(archive, keep_days)
