"""A running daemon that polls a simulated sensor, on a clock that can be stepped."""

from contextlib import asynccontextmanager, contextmanager

import numpy as np

from station_daemon.archive.layouts import RAW
from station_daemon.service.daemon import running
from station_drivers.simulators.modbus import ModbusBus, sensor
from station_drivers.simulators.serve import on_pty
from tests.support.clock import SetClock
from tests.support.forwarding import NOON, read, table
from tests.support.polling import until
from tests.support.stations import LOGGER, SITE, channel, make_station

NO_WEB = "[web]\nenabled = false\n"


class SteppedClock(SetClock):
    """`jump` still lets time pass. `error` is how many seconds the clock is ahead of the truth."""

    def __init__(self, minute=NOON, error=0):
        super().__init__(minute * 60 + 1)
        self.error = error

    def now(self):
        return super().now() + self.error

    def booted(self):
        return super().booted() + self.error

    def true_minute(self):
        """The minute that is open."""
        return int(super().now() // 60) + 1


def bus(port):
    """A source that is polled ten times a second, and its channel `polled`."""
    return (
        table("sources.bus", driver="modbus", port=port, parity="N", interval=0.1)
        + 'devices.smp = { model = "kipp-smart", address = 1 }\n'
        + table("channels.polled", quantity="other", source="bus", field="smp.irradiance")
    )


@contextmanager
def polled_station(folder, clock, tables=""):
    """`polled` reads the true minute of each sample, counted from NOON. `ghi` is the logger's."""
    unit = sensor("kipp-smart", lambda: {"irradiance": (clock.true_minute() - NOON) % 30_000})
    with on_pty(ModbusBus({1: unit})) as port:
        yield make_station(folder, bus(port) + channel("ghi") + NO_WEB + tables, SITE + LOGGER)


class Live:
    def __init__(self, runtime):
        self.runtime, self.clock, self.station = runtime, runtime.clock, runtime.station
        self._polls = 0
        runtime.sample_listeners.append(self._count)

    def _count(self, source, _readings):
        self._polls += source == "bus"

    async def polls(self):
        """Wait for a poll that began after this call."""
        wanted = self._polls + 2
        await until(lambda: self._polls >= wanted)

    async def commit(self):
        """Wait for a commit of the pipeline that began after this call."""
        for _ in range(2):
            derived = self.runtime.derived.listen()
            self.runtime.work.fire()
            assert await derived.wait(60)

    async def minutes(self, count=1):
        for _ in range(count):
            await self.polls()
            self.clock.close_minute()
            await self.commit()

    async def step(self, error):
        """Set the clock this many seconds ahead of the truth."""
        self.clock.error = error
        await self.commit()


@asynccontextmanager
async def live(station, clock):
    async with running(station, clock) as runtime:
        daemon = Live(runtime)
        await daemon.commit()
        yield daemon


def raw_minutes(station, name="polled"):
    """{minute - NOON: mean} of all that is stored."""

    def work(archive):
        found, minute = {}, NOON - 10**8
        while (minute := archive.series.first(RAW, name, range(minute + 1, 2**40))) is not None:
            (row,) = archive.series.read(RAW, name, range(minute, minute + 1))
            found[minute - NOON] = float(np.round(row["mean"]))
        return found

    return read(station, work)


def alerts_of(station, kind):
    return [each for each in read(station, lambda it: it.alerts.read()) if each.kind == kind]


def open_alerts(station, kind):
    return [each for each in alerts_of(station, kind) if each.closed is None]


def aside(station):
    return read(station, lambda archive: archive.set_aside.counts())
