"""Runs the daily checks when they fall due, and catches up on days that were missed."""

import asyncio
import sqlite3
from contextlib import suppress
from datetime import UTC
from functools import partial

from apscheduler.triggers.cron import CronTrigger

from station_daemon.archive.archive import Archive
from station_daemon.config.station import Station
from station_daemon.minutes.days import CHECK_EVERY
from station_daemon.pipeline import daily
from station_daemon.runtime.runtime import Runtime
from station_daemon.service.guard import StageGuard
from station_daemon.service.schedule import on_schedule

_TRIGGER = CronTrigger(minute=f"*/{CHECK_EVERY}", second=5, timezone=UTC)
"""Days fall due on these minutes, which have closed a few seconds later."""

_OVERDUE_SECONDS = 15.0
_PAUSE_SECONDS = 0.5
"""A backlog that is flowing in would have its days checked after every commit."""


async def run(runtime: Runtime) -> None:
    """The archive knows which days are unchecked, so the schedule need not remember any."""
    async with asyncio.TaskGroup() as tasks:
        tasks.create_task(on_schedule(runtime, _TRIGGER, partial(_check_days, runtime, 0)))
        tasks.create_task(_catch_up(runtime))


async def _catch_up(runtime: Runtime) -> None:
    """Days that were missed while down, or whose data came late, do not wait for the schedule."""
    derived = runtime.derived.listen()
    # A replay that was interrupted may have left days that are measured but not judged.
    runtime.store.write_later(partial(_judge, runtime.station))
    while True:
        await derived.wait(_OVERDUE_SECONDS)
        await _check_days(runtime, _OVERDUE_SECONDS)
        await asyncio.sleep(_PAUSE_SECONDS)


async def _check_days(runtime: Runtime, seconds: float) -> None:
    """Those that fell due at least so long ago."""
    station = runtime.station
    # The minute loop reports an archive that cannot be written; the days stay queued.
    with suppress(sqlite3.OperationalError):
        while day := await runtime.store.read(partial(daily.next_due_day, station)):
            if 0 <= runtime.clock.now() - 60 * day.due < seconds:
                return
            (await runtime.store.write(partial(_step, station))).report(runtime)
            runtime.work.fire()


def _step(station: Station, archive: Archive) -> StageGuard:
    """One day per transaction, so that live minutes get their turn in between."""
    guard = StageGuard(archive)
    if day := daily.next_due_day(station, archive):
        with guard("daily measurements"):
            daily.check_day(station, archive, day, guard)
        archive.unchecked_days.discard(day.period)  # Also after a crash, which would come again.
    with guard("daily findings"):
        _judge(station, archive)
    return guard


def _judge(station: Station, archive: Archive) -> None:
    """It goes through the whole history, so it waits for the last day that is due."""
    if not archive.unchecked_days.first_run(archive.closed, 1):
        daily.judge_days(station, archive)
