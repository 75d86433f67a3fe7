"""Closes each minute, and drives the pipeline whenever there is work."""

import asyncio
import logging
import sqlite3
from collections.abc import Mapping
from dataclasses import asdict
from functools import partial
from typing import Any, NamedTuple

from station_daemon.alerts.fold import update_alerts
from station_daemon.archive.archive import Archive
from station_daemon.minutes.intake import KEEP_SAMPLES
from station_daemon.pipeline import engine
from station_daemon.runtime.runtime import Runtime
from station_daemon.runtime.timekeeper import Verdict
from station_daemon.service import disk
from station_daemon.service.admission import Admission
from station_daemon.service.clock_watch import ClockWatch
from station_daemon.service.guard import StageGuard
from station_daemon.service.readmit import readmit
from station_daemon.service.rewind import note_leap, undo_leap
from station_daemon.service.sink import ArchiveSink
from station_daemon.service.waiting import Stamped
from station_daemon.times import ALL_TIME, HOUR

_log = logging.getLogger(__name__)

_BLOCK = 12 * HOUR
"""A backlog is derived in steps that are too short to hold up the next minute."""

_LIVE_MINUTES = 3

_Polled = Mapping[str, list[Stamped]]


class _Commit(NamedTuple):
    verdict: Verdict
    frontier: int | None
    guard: StageGuard
    more: bool


class MinuteLoop:
    def __init__(self, runtime: Runtime, sinks: Mapping[str, ArchiveSink]) -> None:
        self._runtime = runtime
        self._sinks = sinks
        self._clock_watch = ClockWatch(runtime)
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
            if busy or self._is_closing():
                try:
                    busy = await self.step()
                except sqlite3.OperationalError as error:
                    disk.report_unwritable(runtime, error)
                    await asyncio.sleep(disk.RETRY_SECONDS)
                    busy = True
            self._clock_watch.alert_if_lasting()

    async def step(self) -> bool:
        """One transaction of the pipeline. Returns whether more is queued."""
        runtime, closing = self._runtime, self._is_closing()
        health = {name: asdict(source) for name, source in runtime.health.sources.items()}
        commit = await self._commit(health if closing else None)
        if closing:
            self._closed = commit.verdict.minute
            self._count_dropped()
            self._readmit_explained(commit.verdict)
            self._clock_watch.note(commit.verdict, commit.frontier)
        commit.guard.report(runtime)
        runtime.derived.fire()
        return commit.more

    async def flush(self) -> None:
        """Store the samples of the open minute, before stopping."""
        polled = self._take_polled()
        await self._runtime.store.write(lambda it: self._admit(polled, StageGuard(it), it))

    def _is_closing(self) -> bool:
        return (
            self._runtime.clock.minute() != self._closed or self._runtime.timekeeper.has_changed()
        )

    async def _commit(self, health: dict[str, Any] | None) -> _Commit:
        polled = {} if health is None else self._take_polled()
        try:
            return await self._runtime.store.write(partial(self._transaction, polled, health))
        except Exception:
            for name, pieces in polled.items():
                self._sinks[name].waiting.put_back(pieces)
            raise

    def _take_polled(self) -> _Polled:
        return {name: sink.waiting.take() for name, sink in self._sinks.items()}

    def _transaction(
        self, polled: _Polled, health: dict[str, Any] | None, archive: Archive
    ) -> _Commit:
        """It closes a minute if it has the sources' `health` to store."""
        timekeeper, guard = self._runtime.timekeeper, StageGuard(archive)
        if health is not None and timekeeper.has_changed():
            with guard("rewinding"):
                if undo_leap(archive, timekeeper.judge(archive.frontier)):
                    _log.warning("The clock is back from the future, and the archive with it")
        admission = self._admit(polled, guard, archive)
        verdict, more = admission.verdict, False
        with guard("held samples"):
            more = admission.release_held()
        if health is not None:
            if not verdict.fault:
                note_leap(archive, verdict)
            # With samples still held, the minutes before would be judged as silent.
            if not (verdict.fault or more):
                engine.advance(archive, verdict.minute)
                archive.samples.forget_before(verdict.minute - KEEP_SAMPLES)
            archive.state.set("daemon", {"started": self._runtime.started, "sources": health})
        return _Commit(verdict, archive.frontier, guard, self._derive(archive, guard) or more)

    def _admit(self, polled: _Polled, guard: StageGuard, archive: Archive) -> Admission:
        admission = Admission(self._runtime, archive, guard)
        for name, pieces in polled.items():
            admission.take_stamped(name, pieces, polled=True)
        return admission

    def _derive(self, archive: Archive, guard: StageGuard) -> bool:
        station, frontier = self._runtime.station, archive.frontier or 0
        # The present first: a tracker's decision cannot wait for a backlog.
        for since in (frontier - _LIVE_MINUTES, ALL_TIME.start):
            if period := archive.underived.first_run(range(since, frontier + 1), _BLOCK):
                with guard("derivation"):
                    engine.derive_next(station, archive, _BLOCK, guard, since)
                    break
                archive.underived.discard(period)  # Or it would crash on them for ever.
                break
        with guard("alerts"):
            update_alerts(station, archive)
        return bool(archive.underived.first_run(archive.closed, 1))

    def _readmit_explained(self, verdict: Verdict) -> None:
        station = self._runtime.station

        def work(source: str, stamps: range, archive: Archive) -> None:
            for name in station.channels_of(source):
                left = stamps
                while left:
                    _, left = readmit(station, archive, name, "future", left)

        for source, sink in self._sinks.items():
            if not verdict.fault and (stamps := sink.future_stamps.explained_by(verdict)):
                self._runtime.store.write_later(partial(work, source, stamps))
                self._runtime.work.fire()

    def _count_dropped(self) -> None:
        for sink in self._sinks.values():
            if dropped := sink.waiting.dropped:
                sink.waiting.dropped = 0
                sink.refuse("samples were thinned out while the disk took none", dropped)
