"""Gets orders to one tracker, keeps them in force, and records where the tracker is."""

import asyncio
import logging
from functools import partial

import numpy as np

from station_daemon.archive.archive import Archive
from station_daemon.archive.series import Rows
from station_daemon.minutes.site_sky import sun_of_minutes
from station_daemon.runtime.runtime import Runtime
from station_daemon.tracking.alignment import align
from station_daemon.tracking.controller import Order
from station_daemon.tracking.plane import Pose
from station_daemon.tracking.series import COMMANDS
from station_daemon.tracking.terms import Decision
from station_drivers.pv_tracker.link import Command, Position, TrackerLink
from station_drivers.source import SourceError

_log = logging.getLogger(__name__)

_ROUND_SECONDS = 20.0
"""Between repeats of a stow, and between readings of the position."""
_RETRY_SECONDS = 2.0
_ALERT_SECONDS = 120.0
_LEAVE_SECONDS = 1.8


class Commander:
    def __init__(self, runtime: Runtime, name: str, link: TrackerLink) -> None:
        self._runtime, self._name, self._link = runtime, name, link
        self._tracker = runtime.station.trackers[name]
        self._wanted: Decision | None = None
        self._delivered = False
        self._last_round = 0.0
        self._failing_since: float | None = None

    async def carry_out(self, order: Order) -> None:
        """Send a new order at once, and an old one when its round has come."""
        now = self._runtime.clock.now()
        pause = _ROUND_SECONDS if self._failing_since is None else _RETRY_SECONDS
        if order.decision != self._wanted:
            _log.info("Tracker %s: %s (%s)", self._name, order.decision.word, order.reason.phrase)
            self._wanted, self._delivered = order.decision, False
        elif 0 <= now - self._last_round < pause:
            return
        self._last_round = now
        try:
            # Handing back is never repeated: it would undo what a technician has set by hand.
            if order.decision != Decision.TRACK or not self._delivered:
                await self._link.send(self._command(order), now)
                self._delivered = True
            self._record(order.decision, await self._link.positions())
        except SourceError as error:
            self._note_failure(now, error)
        else:
            self._note_success()

    async def leave(self, order: Order) -> None:
        """Hand the tracker to its own controller, unless the wind forbids it."""
        windy = order.decision == Decision.WIND
        if not windy and self._wanted == Decision.TRACK and self._delivered:
            return
        command = self._command(order) if windy else Command("auto", "shutdown")
        try:
            async with asyncio.timeout(_LEAVE_SECONDS):
                await self._link.send(command, self._runtime.clock.now())
        except (SourceError, TimeoutError) as error:
            why = str(error) or "no answer in time"
            _log.warning("Tracker %s did not get its last command: %s", self._name, why)
        else:
            done = "stays in its wind stow" if windy else "is back under its own control"
            _log.info("Tracker %s %s", self._name, done)

    def close(self) -> None:
        self._link.close()

    def _command(self, order: Order) -> Command:
        tracker, reason = self._tracker, order.reason.word
        if order.decision == Decision.WIND:
            target = Position(tracker.wind_angle, tracker.wind_azimuth)
            return Command("wind", reason, target, 60.0 * tracker.wind_hold_minutes)
        if order.decision == Decision.FLAT:
            return Command("flat", reason, Position(0.0))
        return Command("auto", reason)

    def _record(self, decision: Decision, positions: list[Position]) -> None:
        minute = self._runtime.clock.minute() + 1
        row = COMMANDS.empty(1)
        row["decision"] = decision
        if positions:
            row["angle"], row["azimuth"] = self._farthest(minute, decision, positions)
        self._runtime.store.write_later(partial(_store, self._name, minute, row))

    def _farthest(self, minute: int, decision: Decision, positions: list[Position]) -> list[float]:
        """Of several trackers on one controller, the one farthest off stands for all."""
        angles = np.array(positions, dtype=np.float64)
        sun = sun_of_minutes(self._runtime.station.site, np.full(len(angles), minute))
        pose = Pose(angles[:, 0], angles[:, 1])
        found = align(self._tracker, sun, pose, np.full(len(angles), decision))
        return list(angles[np.argmax(np.nan_to_num(found.deviation))])

    def _note_failure(self, now: float, error: SourceError) -> None:
        # The controller may come back as another, with its registers elsewhere.
        self._link.close()
        if self._failing_since is None:
            self._failing_since = now
            _log.warning("Tracker %s: %s", self._name, error)
        if now - self._failing_since >= _ALERT_SECONDS:
            self._report(f"Tracker {self._name} cannot be commanded, not even to stow: {error}.")

    def _note_success(self) -> None:
        if self._failing_since is not None:
            _log.info("Tracker %s answers again", self._name)
        self._failing_since = None
        self._report(None)

    def _report(self, message: str | None) -> None:
        self._runtime.report("tracker_control", self._name, message)


def _store(tracker: str, minute: int, row: Rows, archive: Archive) -> None:
    archive.underived.add(archive.series.write(COMMANDS, tracker, minute, row))
