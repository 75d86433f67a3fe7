"""The service's task that commands PV trackers. Nothing else ever moves one."""

import asyncio
import logging
from functools import partial
from typing import NamedTuple

import numpy as np

from station_daemon.archive.archive import Archive
from station_daemon.archive.layouts import RESULT
from station_daemon.corrections.calibration import calibrate
from station_daemon.minutes.statistics import minutes_of
from station_daemon.qc.flags import BAD
from station_daemon.runtime.runtime import Runtime
from station_daemon.runtime.signal import Signal
from station_daemon.solar.arrays import Floats
from station_daemon.times import DAY
from station_daemon.tracking.commander import Commander
from station_daemon.tracking.controller import Controller, Memory, Order
from station_daemon.tracking.overrides import Override, read_overrides
from station_daemon.tracking.sensors import sensors_of
from station_daemon.tracking.series import DECISIONS
from station_daemon.tracking.terms import Decision
from station_drivers.readings import Readings

_log = logging.getLogger(__name__)

_TICK_SECONDS = 1.0
_LOOK_SECONDS = 5.0
"""`override` writes from another process, which wakes nobody."""


class _Outlook(NamedTuple):
    """What the archive last said."""

    overcast_until: float
    overrides: list[Override]
    bad_wind: frozenset[str]
    wind_interval: int | None


async def run(runtime: Runtime) -> None:
    """Command every tracker that has a `control` table, until cancelled."""
    async with asyncio.TaskGroup() as tasks:
        for name, tracker in runtime.station.pv_trackers.items():
            if tracker.control:
                link = tracker.control.open(tracker.axes, runtime.station.folder)
                tasks.create_task(_control(runtime, name, Commander(runtime, name, link)))


async def _control(runtime: Runtime, name: str, commander: Commander) -> None:
    pilot = await _listening_pilot(runtime, name)
    try:
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(pilot.watch_archive())
            tasks.create_task(pilot.steer(commander))
    except asyncio.CancelledError:
        await commander.leave(pilot.order())
        raise
    finally:
        runtime.sample_listeners.remove(pilot.hear)
        commander.close()


async def _listening_pilot(runtime: Runtime, name: str) -> "_Pilot":
    """The sources are running already, so a gust may come while the archive is being read."""
    meanwhile: list[tuple[str, Readings]] = []

    def keep(source: str, readings: Readings) -> None:
        meanwhile.append((source, readings))

    runtime.sample_listeners.append(keep)
    try:
        outlook = await runtime.store.read(partial(_look, runtime, name))
        saved = await runtime.store.read(lambda archive: archive.state.get(_memory_key(name), ()))
    finally:
        runtime.sample_listeners.remove(keep)
    pilot = _Pilot(runtime, name, outlook, Memory(*saved))
    for source, readings in meanwhile:
        pilot.hear(source, readings)
    runtime.sample_listeners.append(pilot.hear)
    return pilot


class _Pilot:
    """Feeds one tracker's controller. A slow archive never holds up a command."""

    def __init__(self, runtime: Runtime, name: str, outlook: _Outlook, saved: Memory) -> None:
        self._runtime, self._name = runtime, name
        self._tracker = runtime.station.trackers[name]
        self._sensors = sensors_of(runtime.station, name)
        self._outlook, self._saved = outlook, saved
        self._controller = Controller(
            self._tracker, outlook.wind_interval, saved, runtime.clock.now()
        )
        self._changed = Signal()
        if not self._sensors.wind:
            _log.warning("Tracker %s is commanded, but no wind sensor guards it", name)

    def hear(self, source: str, readings: Readings) -> None:
        now, times = self._runtime.clock.now(), self._true_seconds(source, readings)
        for name, channel in self._runtime.station.channels_of(source).items():
            values = readings.values.get(channel.field)
            if values is None:
                continue
            if name in self._sensors.wind:
                speeds = calibrate(channel, minutes_of(readings.times), values).value
                faults = readings.faults.get(channel.field, np.zeros(len(values), dtype=bool))
                trusted = ~faults & (name not in self._outlook.bad_wind)
                self._controller.hear_wind(now, times, speeds, trusted, readings.interval)
                # Remembered at once: `steer` may be waiting for a slow link when the power fails.
                self.order()
                self._changed.fire()
            elif name in self._sensors.light and np.isfinite(values).any():
                newest = times[np.isfinite(values)].max()
                self._controller.hear_light(now, newest, readings.interval)

    async def watch_archive(self) -> None:
        derived = self._runtime.derived.listen()
        while True:
            await derived.wait(_LOOK_SECONDS)
            self._outlook = await self._runtime.store.read(
                partial(_look, self._runtime, self._name)
            )
            self._changed.fire()

    async def steer(self, commander: Commander) -> None:
        changed = self._changed.listen()
        while True:
            self._runtime.health.beat(f"tracker {self._name}")
            await commander.carry_out(self.order())
            self._report_wind()
            await changed.wait(_TICK_SECONDS)

    def order(self) -> Order:
        """What to command now; a change is remembered for the next start."""
        clock, outlook = self._runtime.clock, self._outlook
        manual = (each.decision for each in outlook.overrides if clock.minute() in each.period)
        order = self._controller.order(clock.now(), outlook.overcast_until, next(manual, None))
        if (memory := self._controller.memory) != self._saved:
            self._saved = memory
            key = _memory_key(self._name)
            self._runtime.store.write_later(lambda archive: archive.state.set(key, memory))
            self._runtime.work.fire()
        return order

    def _true_seconds(self, source: str, readings: Readings) -> Floats:
        """Without its clock corrections, a logger that is an hour slow would seem a backlog."""
        seconds, minutes = readings.times / 1000, minutes_of(readings.times)
        for correction in self._runtime.station.clock_corrections:
            if correction.source == source:
                wrong = (minutes >= correction.stamped.start) & (minutes < correction.stamped.stop)
                seconds[wrong] += 60 * correction.minutes
        return seconds

    def _report_wind(self) -> None:
        message = None
        if self._controller.wind_lost:
            stowed = self._saved.decision == Decision.WIND
            message = (
                f"Tracker {self._name} gets no good, timely wind reading from "
                f"{', '.join(self._sensors.wind)}, and "
                f"{'is held in its wind stow' if stowed else 'goes on without a wind guard'}. "
                "Check the anemometer and its link."
            )
        self._runtime.report("wind_unknown", self._name, message)


def _look(runtime: Runtime, name: str, archive: Archive) -> _Outlook:
    minute = runtime.clock.minute()
    recent = range(minute - DAY, minute + 1)
    overcast_until = 0.0
    if (last := archive.series.last(DECISIONS, name, recent)) is not None:
        row = archive.series.read(DECISIONS, name, range(last, last + 1))[0]
        overcast_until = 60.0 * int(row["light_until"]) if row["overcast"] else 0.0

    winds = sensors_of(runtime.station, name).wind
    latest = {
        channel: archive.series.read(RESULT, channel, range(last, last + 1))[0]
        for channel in winds
        if (last := archive.series.last(RESULT, channel, recent)) is not None
    }
    bad = frozenset(channel for channel, row in latest.items() if int(row["flags"]) & BAD)
    interval = 60 * max((int(row["span"]) for row in latest.values()), default=0)
    return _Outlook(overcast_until, read_overrides(archive, name), bad, interval if winds else None)


def _memory_key(tracker: str) -> str:
    return f"tracker.{tracker}.controller"
