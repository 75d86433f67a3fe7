"""Takes what a source reads into the archive."""

import asyncio
import logging
import sqlite3
import time
from collections.abc import Sequence

from station_daemon.archive.archive import Archive
from station_daemon.runtime.runtime import Runtime
from station_daemon.runtime.timekeeper import STEP_SECONDS
from station_daemon.service import disk
from station_daemon.service.admission import Admission
from station_daemon.service.future_stamps import FutureStamps
from station_daemon.service.guard import StageGuard, report_crash
from station_daemon.service.waiting import Stamped, WaitingSamples
from station_drivers.readings import Readings, joined

_log = logging.getLogger(__name__)

_REFUSALS_LOGGED_EVERY = 600.0


class ArchiveSink:
    """The `Sink` of one source."""

    def __init__(self, runtime: Runtime, source: str) -> None:
        self._runtime = runtime
        self._source = source
        self._health = runtime.health.sources[source]
        self._bookmark_key = f"bookmark.{source}"
        self._refusal_logged: float | None = None
        self._booted = self._booted_before = runtime.clock.booted()
        self.waiting = WaitingSamples()
        self.future_stamps = FutureStamps(runtime, source)

    def now(self) -> float:
        return self._runtime.clock.now()

    async def store(
        self,
        batch: Sequence[Readings],
        bookmark: str | None = None,
        *,
        undated: Sequence[Readings] = (),
    ) -> None:
        for readings in batch:
            self._announce(readings)
        stamped = [self._stamped(each) for each in batch if each.by_arrival and len(each)]
        own = [readings for readings in batch if not readings.by_arrival]

        def write(archive: Archive) -> Admission:
            if bookmark is not None:
                archive.state.set(self._bookmark_key, bookmark)
            admission = self.ingest(archive, own, polled=False)
            admission.take_stamped(self._source, stamped, polled=False)
            for readings in joined(undated):
                admission.set_aside(self._source, readings, "undated")
            return admission

        while True:
            try:
                admission = await self._runtime.store.write(write)
                break
            except sqlite3.OperationalError as error:
                disk.report_unwritable(self._runtime, error)
                self.beat()
                await asyncio.sleep(disk.RETRY_SECONDS)
        self._tell_of(admission, batch)

    def offer(self, readings: Readings) -> None:
        if len(readings):
            self.waiting.add(self._stamped(readings))
            self._announce(readings)

    def ingest(self, archive: Archive, batch: Sequence[Readings], *, polled: bool) -> Admission:
        """The part of storing that runs in the archive's thread, for stamps that are believed."""
        admission = Admission(self._runtime, archive, StageGuard(archive))
        for readings in joined(batch):
            admission.take(self._source, readings, polled=polled)
        return admission

    async def bookmark(self) -> str | None:
        found: str | None = await self._runtime.store.read(
            lambda archive: archive.state.get(self._bookmark_key)
        )
        return found

    def refuse(self, detail: str, count: int = 1) -> None:
        self._health.refused += count
        self._health.last_refusal = detail
        now = time.monotonic()
        if self._refusal_logged is None or now - self._refusal_logged > _REFUSALS_LOGGED_EVERY:
            self._refusal_logged = now
            _log.warning("%s: refused (%d so far): %s", self._source, self._health.refused, detail)

    def trouble(self, message: str | None, part: str = "") -> None:
        label = f"{self._source} {part}".strip()
        if message is None:
            if self._health.troubles.pop(part, None) is not None:
                _log.info("%s: working again", label)
            return
        if part not in self._health.troubles:
            _log.warning("%s: %s", label, message)
        self._health.troubles[part] = message

    def beat(self) -> None:
        self._runtime.health.beat(f"source {self._source}")

    def _stamped(self, readings: Readings) -> Stamped:
        """The clock may have been stepped between a poll's stamp and its answer."""
        clock = self._runtime.clock
        booted = clock.booted()
        if abs(booted - self._booted) > STEP_SECONDS:
            self._booted_before = self._booted
        self._booted = booted
        fitting = readings.times[-1] / 1000 - (clock.now() - booted)
        return Stamped(readings, min(booted, self._booted_before, key=lambda b: abs(b - fitting)))

    def _announce(self, readings: Readings) -> None:
        if not len(readings):
            return
        self._health.last_heard = self.now()
        crash = None
        for listener in self._runtime.sample_listeners[:]:
            try:
                listener(self._source, readings)
            except Exception as error:
                crash = error
        report_crash(self._runtime, f"listener to {self._source}", crash)

    def _tell_of(self, admission: Admission, batch: Sequence[Readings]) -> None:
        runtime, intake = self._runtime, admission.intake
        admission.guard.report(runtime)
        if conflicts := intake.aside.get("conflict"):
            self.refuse("another value already has this stamp; kept aside", conflicts)
        if early := intake.aside.get("future"):
            self.refuse("stamped in the future; kept aside", early)
        if crashed := intake.aside.get("fault"):
            self.refuse("the daemon failed on it; kept aside", crashed)
        self.future_stamps.note(batch, admission.verdict, set_aside=bool(early))
        if any(period.start <= runtime.clock.minute() for period in intake.changed):
            runtime.work.fire()
