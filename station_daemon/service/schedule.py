"""Runs a job at the times of an APScheduler trigger, in UTC."""

from collections.abc import Awaitable, Callable
from datetime import UTC

from apscheduler.schedulers.asyncio import AsyncIOScheduler
from apscheduler.triggers.cron import CronTrigger

from station_daemon.runtime.runtime import Runtime
from station_daemon.runtime.signal import Signal

_STEP_LOOK_SECONDS = 60.0


async def on_schedule(
    runtime: Runtime, trigger: CronTrigger, job: Callable[[], Awaitable[None]]
) -> None:
    """Until cancelled. The job runs in the caller's task, so that a crash of it is seen."""
    due = Signal()
    times, steps = due.listen(), runtime.clock_stepped.listen()

    async def fire() -> None:
        due.fire()

    scheduler = AsyncIOScheduler(timezone=UTC)
    scheduled = scheduler.add_job(fire, trigger, misfire_grace_time=None, coalesce=True)
    scheduler.start()
    try:
        while True:
            if await times.wait(_STEP_LOOK_SECONDS):
                await job()
            # The next run was planned by the earlier clock, and may be years away.
            if await steps.wait(0):
                scheduled.reschedule(trigger)
    finally:
        scheduler.shutdown(wait=False)
