"""Decides, in the archive's thread, where readings go: to the series, on hold or aside."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from station_daemon.archive.archive import Archive
from station_daemon.archive.held import hold, take_held
from station_daemon.archive.samples import Reason
from station_daemon.minutes import intake
from station_daemon.minutes.intake import Intake
from station_daemon.minutes.statistics import minutes_of
from station_daemon.pipeline import engine
from station_daemon.runtime.runtime import Runtime
from station_daemon.runtime.timekeeper import EARLIEST, STEP_SECONDS
from station_daemon.service.guard import StageGuard
from station_daemon.service.waiting import Stamped
from station_drivers.readings import Readings

_RELEASED_AT_ONCE = 30
_LEEWAY_MS = 600_000
_MOST_CRASHES = 40
"""Enough to single out a few bad rows of a large batch by halving it."""


class Admission:
    """For one transaction."""

    def __init__(self, runtime: Runtime, archive: Archive, guard: StageGuard) -> None:
        self._station, self._archive = runtime.station, archive
        self._doubted = runtime.timekeeper.doubted is not None
        self._crashes = 0
        self.verdict = runtime.timekeeper.judge(archive.frontier)
        self.guard = guard
        self.intake = Intake()

    def take(self, source: str, readings: Readings, *, polled: bool = False) -> None:
        """Readings whose stamps are to be believed. Rows that crash the intake are set aside."""
        now = self.verdict.latest_possible
        with self.guard(f"intake of {source}"):
            taken = engine.ingest(
                self._station, self._archive, source, readings, now, polled=polled
            )
            self.intake.add(taken)
            self.intake.changed += taken.changed
            return
        self._crashes += 1
        if len(readings) > 1 and self._crashes < _MOST_CRASHES:
            for half in np.array_split(np.arange(len(readings)), 2):
                self.take(source, readings.select(half), polled=polled)
        else:
            self.set_aside(source, readings, "fault")

    def take_stamped(self, source: str, pieces: Iterable[Stamped], *, polled: bool) -> None:
        """Readings whose stamps are as good as this machine's clock."""
        for readings, booted in pieces:
            stepped = abs(self.verdict.booted - booted) > STEP_SECONDS
            if self.verdict.fault or self._doubted or stepped:
                with self.guard(f"intake of {source}"):
                    hold(self._archive, source, readings, booted)
            else:
                self.take(source, readings, polled=polled)

    def release_held(self) -> bool:
        """Give held samples their time by the clock as it now is. Returns whether more may wait."""
        entries = [] if self.verdict.fault else take_held(self._archive, _RELEASED_AT_ONCE)
        for source, readings, booted, closed in entries:
            shift = 0 if booted is None else round(1000 * (self.verdict.booted - booted))
            moved = replace(readings, times=readings.times + shift)
            # After a reboot, or where the uptime has jumped too, nothing tells their time.
            if booted is None or moved.times.max() > 1000 * self.verdict.now + _LEEWAY_MS:
                self.set_aside(source, readings, "clock")
                continue
            free = minutes_of(moved.times) > max(closed, EARLIEST)
            self.take(source, moved.select(free), polled=True)
            self.set_aside(source, moved.select(~free), "clock")
        return len(entries) == _RELEASED_AT_ONCE

    def set_aside(self, source: str, readings: Readings, reason: Reason) -> None:
        """Keep readings out of the series."""
        channels = self._station.channels_of(source)
        with self.guard(f"intake of {source}"):
            self.intake.add(intake.set_aside(self._archive, channels, readings, reason))
