"""Runs the daily checks when they fall due, and catches up on days that were missed."""

import asyncio
import sqlite3
from contextlib import suppress
from datetime import UTC, datetime

from apscheduler.schedulers.asyncio import AsyncIOScheduler

from station_daemon.archive.archive import Archive
from station_daemon.minutes.days import CHECK_EVERY
from station_daemon.pipeline import daily
from station_daemon.runtime.runtime import Runtime
from station_daemon.runtime.signal import Signal
from station_daemon.service.guard import StageGuard
from station_daemon.times import ALL_TIME


async def run(runtime: Runtime) -> None:
    """The archive knows which days are unchecked, so the schedule need not remember any."""
    due = Signal()
    listener = due.listen()

    async def job() -> None:
        due.fire()

    scheduler = AsyncIOScheduler(timezone=UTC)
    scheduler.add_job(
        job,
        "cron",
        minute=f"*/{CHECK_EVERY}",
        second=20,
        next_run_time=datetime.now(UTC),
        misfire_grace_time=None,
        coalesce=True,
    )
    scheduler.start()
    try:
        while await listener.wait():
            # The minute loop reports an archive that cannot be written; the days stay queued.
            with suppress(sqlite3.OperationalError):
                await check_due_days(runtime)
    finally:
        scheduler.shutdown(wait=False)


async def check_due_days(runtime: Runtime) -> None:
    """One day per transaction, so that live minutes get their turn in between."""
    station = runtime.station

    def backlog(archive: Archive) -> bool:
        frontier = archive.frontier or 0
        behind = frontier < runtime.clock.minute() - 1
        return behind or bool(archive.underived.first_run(range(ALL_TIME.start, frontier), 1))

    def step(archive: Archive) -> tuple[StageGuard, bool]:
        guard = StageGuard(archive)
        if day := daily.next_due_day(station, archive):
            daily.check_day(station, archive, day, guard)
        else:
            with guard("daily findings"):
                daily.judge_days(station, archive)
        return guard, day is not None

    while await runtime.store.read(backlog):
        await asyncio.sleep(1)
    more = True
    while more:
        guard, more = await runtime.store.write(step)
        guard.report(runtime)
    runtime.work.fire()
