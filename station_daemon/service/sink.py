"""Takes what a source reads into the archive."""

import asyncio
import logging
import sqlite3
import time
from collections.abc import Sequence

from station_daemon.archive.archive import Archive
from station_daemon.minutes.intake import Intake
from station_daemon.pipeline import engine
from station_daemon.runtime.runtime import Runtime
from station_drivers.readings import Readings, joined

_log = logging.getLogger(__name__)

_REFUSALS_LOGGED_EVERY = 600.0
_RETRY_SECONDS = 5.0


class ArchiveSink:
    """The `Sink` of one source."""

    def __init__(self, runtime: Runtime, source: str) -> None:
        self._runtime = runtime
        self._source = source
        self._health = runtime.health.sources[source]
        self._bookmark_key = f"bookmark.{source}"
        self._refusal_logged: float | None = None
        self.offered: list[Readings] = []
        """Polled samples that are not on disk yet."""

    def now(self) -> float:
        return self._runtime.clock.now()

    async def store(self, batch: Sequence[Readings], bookmark: str | None = None) -> None:
        for readings in batch:
            self._announce(readings)

        def write(archive: Archive) -> Intake:
            if bookmark is not None:
                archive.state.set(self._bookmark_key, bookmark)
            return self.ingest(archive, batch, polled=False)

        while True:
            try:
                intake = await self._runtime.store.write(write)
                break
            except sqlite3.OperationalError as error:
                self.trouble(f"cannot store its readings: {error}", "archive")
                self.beat()
                await asyncio.sleep(_RETRY_SECONDS)
        self.trouble(None, "archive")
        self._tell_of(intake)
        if any(period.start <= self._runtime.clock.minute() for period in intake.changed):
            self._runtime.work.fire()

    def offer(self, readings: Readings) -> None:
        self._announce(readings)
        self.offered.append(readings)

    def ingest(self, archive: Archive, batch: Sequence[Readings], *, polled: bool) -> Intake:
        """The part of storing that runs in the archive's thread."""
        total = Intake()
        for readings in joined(batch):
            taken = engine.ingest(
                self._runtime.station, archive, self._source, readings, self.now(), polled=polled
            )
            total.add(taken)
            total.changed += taken.changed
        return total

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

    def _announce(self, readings: Readings) -> None:
        if len(readings):
            self._health.last_heard = self.now()
            for listener in self._runtime.sample_listeners:
                listener(self._source, readings)

    def _tell_of(self, intake: Intake) -> None:
        if conflicts := intake.aside.get("conflict"):
            self.refuse("another value already has this stamp; kept aside", conflicts)
        if early := intake.aside.get("future"):
            self.refuse("stamped in the future; kept aside", early)
