"""Runs the daily checks when they fall due in data time, also for days that were missed."""

import asyncio
import sqlite3
from contextlib import suppress
from functools import partial

from station_daemon.archive.archive import Archive
from station_daemon.config.station import Station
from station_daemon.pipeline import daily
from station_daemon.runtime.runtime import Runtime
from station_daemon.service.guard import StageGuard
from station_daemon.times import ALL_TIME

_PAUSE_SECONDS = 0.5
"""A backlog that is flowing in would have its days checked after every commit."""


async def run(runtime: Runtime) -> None:
    """The archive knows which days are unchecked, so nothing here need remember any."""
    station, derived = runtime.station, runtime.derived.listen()
    judged = False
    while await derived.wait():
        # The minute loop reports an archive that cannot be written; the days stay queued.
        with suppress(sqlite3.OperationalError):
            while not judged or await runtime.store.read(partial(_any_due, station)):
                (await runtime.store.write(partial(_step, station))).report(runtime)
                judged = True
                runtime.work.fire()
        await asyncio.sleep(_PAUSE_SECONDS)


def _any_due(station: Station, archive: Archive) -> bool:
    return daily.next_due_day(station, archive) is not None


def _step(station: Station, archive: Archive) -> StageGuard:
    """One day per transaction, so that live minutes get their turn in between."""
    guard = StageGuard(archive)
    if day := daily.next_due_day(station, archive):
        with guard("daily measurements"):
            daily.check_day(station, archive, day, guard)
        archive.unchecked_days.discard(day.period)  # Also after a crash, which would come again.
    if not archive.unchecked_days.first_run(range(ALL_TIME.start, (archive.frontier or 0) + 1), 1):
        with guard("daily findings"):
            daily.judge_days(station, archive)
    return guard
