"""Starts the service's tasks, keeps them running, and stops them."""

import asyncio
import logging
from collections.abc import AsyncIterator, Awaitable, Callable, Mapping
from contextlib import asynccontextmanager
from functools import partial
from importlib import import_module

from station_daemon.archive.lock import exclusive_run
from station_daemon.config.station import Station
from station_daemon.runtime.clock import Clock
from station_daemon.runtime.runtime import Runtime
from station_daemon.runtime.store import Store
from station_daemon.service import daily_jobs
from station_daemon.service.guard import report_crash
from station_daemon.service.minute_loop import MinuteLoop
from station_daemon.service.sink import ArchiveSink

_log = logging.getLogger(__name__)

_Task = Callable[[], Awaitable[None]]

_STOP_SECONDS = 3.0
_RESTART_SECONDS = 10.0


@asynccontextmanager
async def running(station: Station, clock: Clock | None = None) -> AsyncIterator[Runtime]:
    """The daemon, for as long as the block lasts."""
    with exclusive_run(station.data_dir):
        store = Store(station.data_dir)
        runtime = Runtime(station, store, clock or Clock())
        sinks = {name: ArchiveSink(runtime, name) for name in station.sources}
        minutes = MinuteLoop(runtime, sinks)
        tasks = [
            asyncio.create_task(_supervise(runtime, name, task), name=name)
            for name, task in _tasks(runtime, sinks, minutes).items()
        ]
        _log.info("Station %s is running; its archive is in %s", station.site.id, station.data_dir)
        try:
            yield runtime
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.wait(tasks, timeout=_STOP_SECONDS)
            try:
                await minutes.flush()
            finally:
                await store.close()
            _log.info("Stopped")


def _tasks(
    runtime: Runtime, sinks: Mapping[str, ArchiveSink], minutes: MinuteLoop
) -> dict[str, _Task]:
    station = runtime.station
    tasks: dict[str, _Task] = {
        "pipeline": minutes.run,
        "daily jobs": partial(daily_jobs.run, runtime),
    }
    for name, settings in station.sources.items():
        source = settings.open(station.source_context(name))
        tasks[f"source {name}"] = partial(source.run, sinks[name])
    # Imported only when used: each brings a library that costs memory.
    optional = {
        "tracker control": ("tracking.control", station.pv_trackers),
        "notifications": ("alerts.delivery", True),
        "InfluxDB": ("forwarding.forwarder", station.influxdb),
        "publishing": ("forwarding.publisher", station.publish),
        "status page": ("web.server", True),
    }
    for name, (module, wanted) in optional.items():
        if wanted:
            try:
                tasks[name] = partial(import_module(f"station_daemon.{module}").run, runtime)
            except ModuleNotFoundError:
                _log.warning("No %s yet", module)
    return tasks


async def _supervise(runtime: Runtime, name: str, task: _Task) -> None:
    """Start a task again after a crash. One that returns has nothing more to do."""
    loop = asyncio.get_running_loop()
    while True:
        recovered = loop.call_later(6 * _RESTART_SECONDS, report_crash, runtime, name, None)
        try:
            await task()
        except Exception as error:
            report_crash(runtime, name, error)
        else:
            return
        finally:
            recovered.cancel()
        await asyncio.sleep(_RESTART_SECONDS)
