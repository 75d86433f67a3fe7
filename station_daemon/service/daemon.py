"""Starts the service's tasks, keeps them running, and stops them."""

import asyncio
import logging
import sqlite3
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator, Mapping
from contextlib import asynccontextmanager, suppress
from functools import partial

from station_daemon.alerts import delivery
from station_daemon.archive.lock import exclusive_run
from station_daemon.config.station import Station
from station_daemon.runtime.clock import Clock
from station_daemon.runtime.runtime import Runtime
from station_daemon.runtime.store import Store
from station_daemon.service import daily_jobs, disk, leftovers, memory, upkeep
from station_daemon.service.guard import report_crash
from station_daemon.service.minute_loop import MinuteLoop
from station_daemon.service.sink import ArchiveSink

_log = logging.getLogger(__name__)

_Task = Callable[[], Awaitable[None]]

_SOURCES_STOP_SECONDS, _STOP_SECONDS = 0.3, 3.0
_RESTART_SECONDS = 10.0
_RECOVERY_LOOK_SECONDS = 5.0


@asynccontextmanager
async def running(station: Station, clock: Clock | None = None) -> AsyncIterator[Runtime]:
    """The daemon, for as long as the block lasts."""
    with exclusive_run(station.data_dir):
        runtime = Runtime(station, Store(station.data_dir), clock or Clock())
        sinks = {name: ArchiveSink(runtime, name) for name in station.sources}
        minutes = MinuteLoop(runtime, sinks)
        others = {name: partial(task, runtime) for name, task in _wanted_tasks(station)}
        acquisition = _start(runtime, {"pipeline": minutes.run} | _sources(station, sinks))
        rest = _start(runtime, others)
        _log.info("Station %s is running; its archive is in %s", station.site.id, station.data_dir)
        try:
            yield runtime
        finally:
            await _stop(runtime, minutes, acquisition, rest)


def _sources(station: Station, sinks: Mapping[str, ArchiveSink]) -> dict[str, _Task]:
    return {
        f"source {name}": partial(settings.open(station.source_context(name)).run, sinks[name])
        for name, settings in station.sources.items()
    }


def _wanted_tasks(station: Station) -> Iterator[tuple[str, Callable[[Runtime], Awaitable[None]]]]:
    """The optional ones are imported only when used: each brings a library that costs memory."""
    yield "daily jobs", daily_jobs.run
    yield "notifications", delivery.run
    yield "disk watch", disk.run
    yield "upkeep", upkeep.run
    yield "memory", memory.run
    yield "old alerts", leftovers.run
    if station.pv_trackers:
        from station_daemon.tracking import control

        yield "tracker control", control.run
    if station.influxdb:
        from station_daemon.forwarding import forwarder

        yield "InfluxDB", forwarder.run
    if station.publish:
        from station_daemon.forwarding import publisher

        yield "publishing", publisher.run
    if station.web.enabled:
        from station_daemon.web import server

        yield "status page", server.run
    if station.alerts.digest:
        from station_daemon.report import digest

        yield "digest", digest.run
    if station.service.heartbeat_url:
        from station_daemon.service import heartbeat

        yield "heartbeat", heartbeat.run


def _start(runtime: Runtime, tasks: Mapping[str, _Task]) -> list[asyncio.Task[None]]:
    return [
        asyncio.create_task(_supervise(runtime, name, task), name=name)
        for name, task in tasks.items()
    ]


async def _stop(
    runtime: Runtime,
    minutes: MinuteLoop,
    acquisition: list[asyncio.Task[None]],
    rest: list[asyncio.Task[None]],
) -> None:
    """The open minute is stored first: a hung server may use up all the time there is."""
    for task in (*acquisition, *rest):
        task.cancel()
    others_ended = asyncio.create_task(asyncio.wait([*acquisition, *rest], timeout=_STOP_SECONDS))
    await asyncio.wait(acquisition, timeout=_SOURCES_STOP_SECONDS)
    try:
        await minutes.flush()
    except sqlite3.OperationalError as error:
        _log.error("The samples that were waiting in memory are lost: %s", error)
    finally:
        await others_ended
        with suppress(sqlite3.OperationalError):
            await runtime.store.close()
    _log.info("Stopped")


async def _supervise(runtime: Runtime, name: str, task: _Task) -> None:
    """Start a task again after a crash. One that returns has nothing more to do."""
    while True:
        watch = asyncio.create_task(_await_recovery(runtime, name))
        try:
            return await task()
        except Exception as error:
            if (current := asyncio.current_task()) and current.cancelling():
                raise asyncio.CancelledError from error
            report_crash(runtime, name, error)
            # It has its alert. Restarting the whole daemon for it would cost the others data.
            runtime.health.beats.pop(name, None)
        finally:
            watch.cancel()
        await asyncio.sleep(_RESTART_SECONDS)


async def _await_recovery(runtime: Runtime, name: str) -> None:
    while name in runtime.health.crashed:
        await asyncio.sleep(_RECOVERY_LOOK_SECONDS)
        report_crash(runtime, name, None)
