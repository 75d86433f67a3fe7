"""Closes each minute, and drives the pipeline whenever there is work."""

import asyncio
import sqlite3
from collections.abc import Mapping
from dataclasses import asdict
from functools import partial

from station_daemon.alerts.fold import update_alerts
from station_daemon.archive.archive import Archive
from station_daemon.minutes.intake import KEEP_SAMPLES
from station_daemon.pipeline import engine
from station_daemon.runtime.runtime import Runtime
from station_daemon.service.guard import StageGuard
from station_daemon.service.sink import ArchiveSink
from station_daemon.times import ALL_TIME, HOUR
from station_drivers.readings import Readings

_BLOCK = 12 * HOUR
"""A backlog is derived in steps that are too short to hold up the next minute."""

_LIVE_MINUTES = 3
_RETRY_SECONDS = 5.0


class MinuteLoop:
    def __init__(self, runtime: Runtime, sinks: Mapping[str, ArchiveSink]) -> None:
        self._runtime = runtime
        self._sinks = sinks
        self._closed: int | None = None

    async def run(self) -> None:
        runtime = self._runtime
        work = runtime.work.listen()
        busy = True
        while True:
            runtime.health.beat("pipeline")
            if not busy:
                # At most a second, so that a step of the clock is noticed.
                busy = await work.wait(min(1.0, 60.01 - runtime.clock.now() % 60))
            if busy or runtime.clock.minute() != self._closed:
                try:
                    busy = await self.step()
                except sqlite3.OperationalError as error:
                    runtime.report("archive", "writing", f"Cannot write to the archive: {error}.")
                    await asyncio.sleep(_RETRY_SECONDS)
                else:
                    runtime.report("archive", "writing", None)

    async def step(self) -> bool:
        """One transaction of the pipeline. Returns whether more is queued."""
        runtime = self._runtime
        minute = runtime.clock.minute()
        closing = minute != self._closed
        polled = self._polled() if closing else {}
        health = {name: asdict(source) for name, source in runtime.health.sources.items()}

        def transaction(archive: Archive) -> tuple[StageGuard, bool]:
            if closing:
                self._store_polled(polled, archive)
                engine.advance(archive, minute)
                archive.samples.forget_before(minute - KEEP_SAMPLES)
                archive.state.set("daemon", {"started": runtime.started, "sources": health})
            return self._derive(archive, minute)

        guard, more = await runtime.store.write(transaction)
        self._forget(polled)
        self._closed = minute
        guard.report(runtime)
        runtime.derived.fire()
        return more

    async def flush(self) -> None:
        """Store the samples of the open minute, before stopping."""
        polled = self._polled()
        await self._runtime.store.write(partial(self._store_polled, polled))
        self._forget(polled)

    def _derive(self, archive: Archive, minute: int) -> tuple[StageGuard, bool]:
        station, guard = self._runtime.station, StageGuard(archive)
        # The present first: a tracker's decision cannot wait for a backlog.
        for since in (minute - _LIVE_MINUTES, ALL_TIME.start):
            if engine.derive_next(station, archive, _BLOCK, guard, since):
                break
        more = bool(archive.underived.first_run(range(ALL_TIME.start, minute + 1), 1))
        with guard("alerts"):
            update_alerts(station, archive)
        return guard, more

    def _polled(self) -> dict[str, list[Readings]]:
        return {name: sink.offered[:] for name, sink in self._sinks.items()}

    def _store_polled(self, polled: Mapping[str, list[Readings]], archive: Archive) -> None:
        for name, batch in polled.items():
            self._sinks[name].ingest(archive, batch, polled=True)

    def _forget(self, polled: Mapping[str, list[Readings]]) -> None:
        for name, batch in polled.items():
            del self._sinks[name].offered[: len(batch)]
