"""The whole daemon, a real broker, and a simulated tracker whose motors take their time."""

import asyncio
import json
from contextlib import ExitStack, asynccontextmanager

import numpy as np
import pytest

from station_daemon.archive.archive import Archive
from station_daemon.archive.layouts import RESULT
from station_daemon.config.clock_corrections import ClockCorrection
from station_daemon.minutes.site_sky import clear_sky, sun_of_minutes
from station_daemon.service.daemon import running
from station_daemon.service.sink import ArchiveSink
from station_daemon.times import iso
from station_daemon.tracking.overrides import Override, replace_override
from station_daemon.tracking.plane import tracking_pose
from station_daemon.tracking.series import COMMANDS, decision_words
from station_daemon.tracking.terms import Decision
from station_drivers.pv_tracker.link import Position
from station_drivers.pv_tracker.simulator import SimulatedTracker
from station_drivers.readings import Readings
from station_drivers.simulators.modbus import ModbusBus
from station_drivers.simulators.serve import on_pty
from tests.support.clock import SetClock
from tests.support.polling import until
from tests.support.stations import LOGGER, SITE, at, channel, make_station, replay, rows

STOW = 15.0


class Plant:
    """Over SunSpec the tracker has two axes; over MQTT one, and a channel reports its angle."""

    def __init__(self, folder, broker, link, stack):
        self.broker, self.clock = broker, SetClock(60.0 * at("2025-03-21T08:00") + 1)
        self.commands = stack.enter_context(broker.listen("array/command"))
        self.bus = ModbusBus({})
        tables = channel("ghi", source="mast") + channel("wind", "wind_speed", source="mast")
        if link == "sunspec":
            axes, control = 2, f'port = "{stack.enter_context(on_pty(self.bus))}"'
        else:
            axes, control = 1, f'port = {broker.port}\ntopic = "array/command"'
            tables += channel("rotation", "tracker_rotation", source="mast")
        self.station = make_station(
            folder,
            f'[sources.mast]\ndriver = "mqtt"\nport = {broker.port}\ntopic = "mast"\n{tables}'
            f'[web]\nlisten = "127.0.0.1:0"\n'
            f'[trackers.array]\nrole = "pv"\naxes = {axes}\nwind_angle = {STOW}\n'
            f"wind_hold_minutes = 5\nwind_stale_minutes = 2\n"
            f'[trackers.array.control]\ndriver = "{link}"\n{control}\n',
            SITE + LOGGER,
        )
        self.tracker = SimulatedTracker(self._following, self.clock.now, slew=0.4)
        self.bus.units[1] = self.tracker.sunspec_unit()

    def _following(self, seconds):
        sun = sun_of_minutes(self.station.site, np.array([int(seconds // 60)]))
        angle, azimuth = (x.item() for x in tracking_pose(self.station.trackers["array"], sun))
        return Position(angle, None if np.isnan(azimuth) else azimuth)

    @asynccontextmanager
    async def daemon(self):
        async with running(self.station, self.clock) as self.runtime:
            self.heard = 0
            self.runtime.sample_listeners.append(self._count)
            while not self.heard:
                self.broker.publish("mast", {"time": iso(at("2025-01-01")), "ghi": 0})
                await asyncio.sleep(0.05)
            yield

    def _count(self, source, readings):
        self.heard += 1

    async def say(self, **values):
        heard = self.heard
        self.broker.publish("mast", {"time": self.clock.now(), **values})
        await until(lambda: self.heard > heard)

    async def live(self, minutes, sky=1.0, wind=3.0):
        for _ in range(minutes):
            now = np.array([self.clock.minute() + 1])
            site = self.station.site
            values = {"ghi": sky * clear_sky(site, now, sun_of_minutes(site, now)).ghi.item()}
            values |= {} if wind is None else {"wind": wind + now.item() % 3 / 10}
            await self.say(rotation=self.tracker.position.angle, **values)
            self.clock.close_minute()
            self.runtime.work.fire()
            await until(lambda: self._derived(self.clock.minute()))
            await asyncio.sleep(0.02)
            self.held()

    def _derived(self, minute):
        with Archive.for_reading(self.station.data_dir) as archive:
            return archive.series.last(RESULT, "ghi") == minute

    def held(self):
        while self.commands:
            self.tracker.obey(self.commands.pop(0).payload)
        return self.tracker.held and round(self.tracker.held.angle, 2)

    async def holds(self, angle):
        await until(lambda: self.held() == angle, 20)

    def alerts(self, kind):
        with Archive.for_reading(self.station.data_dir) as archive:
            return [alert for alert in archive.alerts.read() if alert.kind == kind]

    async def live_until(self, condition, **weather):
        for _ in range(30):
            await self.live(1, **weather)
            if condition():
                return
        pytest.fail("not within half an hour")


@pytest.fixture
def plant(request, tmp_path, broker):
    with ExitStack() as stack:
        yield Plant(tmp_path, broker, getattr(request, "param", "sunspec"), stack)


@pytest.mark.parametrize("plant", ["sunspec", "mqtt"], indirect=True)
async def test_cloud_a_gust_a_restart_a_jam_and_a_lost_sensor(plant):
    async with plant.daemon():
        await plant.live(4, sky=0.2)
        await plant.holds(0.0)
        await plant.live_until(lambda: plant.tracker.position.angle == 0, sky=0.2)
    await plant.holds(None)

    async with plant.daemon():
        await plant.live(1, sky=0.2)
        await plant.holds(0.0)
        await plant.live(1)
        await plant.holds(None)

        # The minute stays open: the sample alone stows the tracker.
        await plant.say(wind=19.0)
        await plant.holds(STOW)
        await plant.live(2)
    assert plant.held() == STOW

    async with plant.daemon():
        await plant.live(3)
        assert plant.held() == STOW
        await plant.live(3)
        await plant.holds(None)
        await plant.live(3)
        assert not plant.alerts("tracker_position")

        plant.tracker.jam()
        await plant.live(3, wind=None)
        await plant.holds(STOW)
        await plant.live_until(lambda: plant.alerts("tracker_position"), wind=None)
        assert "has not reached its wind stow" in plant.alerts("tracker_position")[0].message

        plant.tracker.jam(False)
        await plant.live_until(lambda: plant.alerts("tracker_position")[0].closed, wind=None)
        await plant.live(1)
        await plant.holds(None)
        await plant.live_until(lambda: plant.alerts("wind_unknown")[0].closed)
    assert len(plant.alerts("tracker_position")) == len(plant.alerts("wind_unknown")) == 1
    assert not plant.alerts("daemon_fault")


@pytest.mark.parametrize("plant", ["mqtt"], indirect=True)
async def test_backlog_and_replayed_data_move_nothing(plant):
    now = plant.clock.minute()
    replay(
        plant.station,
        rows(now - 9, ghi=100 + np.arange(10), wind=3 + np.arange(10) / 9),
        source="mast",
    )
    async with plant.daemon():
        await plant.say(time=60 * (now - 12), wind=30.0)
        with Archive.for_reading(plant.station.data_dir) as archive:
            await until(lambda: decision_words(archive, "array", range(now - 10, now))[0] == "wind")
            assert decision_words(archive, "array", range(now, now + 1)) == ["flat"]
        await until(lambda: plant.commands)
        await plant.say(wind=2.0)
    assert [json.loads(message.payload)["command"] for message in plant.commands] == ["auto"]


async def test_a_gust_from_a_clock_known_to_be_slow_is_no_backlog(plant):
    table = {"source": "mast", "from": "2025-01-01", "until": "2026-01-01", "minutes": 60}
    corrections = (ClockCorrection.model_validate(table),)
    plant.station = plant.station.model_copy(update={"clock_corrections": corrections})
    async with plant.daemon():
        await plant.say(time=plant.clock.now() - 3600, wind=20.0)
        await plant.holds(STOW)


async def test_a_gust_while_the_daemon_starts_stows_the_tracker(plant):
    gust = Readings.at(plant.clock.now(), {"wind": 25.0})
    async with running(plant.station, plant.clock) as runtime:
        while not runtime.sample_listeners:
            await asyncio.sleep(0)
        assert "tracker array" not in runtime.health.beats
        await ArchiveSink(runtime, "mast").store([gust])
        with Archive.for_reading(plant.station.data_dir) as archive:
            await until(lambda: archive.state.get("tracker.array.controller") == [Decision.WIND, 1])
        await plant.holds(STOW)


async def test_an_override_ends_by_itself_and_a_dead_link_is_reported(plant):
    now = plant.clock.minute()
    async with plant.daemon():
        with Archive.for_writing(plant.station.data_dir) as archive:
            replace_override(archive, "array", now, Override(range(now, now + 3), Decision.FLAT))
            await plant.live(2)
            await plant.holds(0.0)
            await plant.live(1)
            await plant.holds(None)
            assert archive.series.last(COMMANDS, "array") is not None

        unit = plant.bus.units.pop(1)
        while not plant.alerts("tracker_control"):
            await plant.live(1)
            await asyncio.sleep(0.2)
        assert "no reply" in plant.alerts("tracker_control")[0].message
        plant.bus.units[1] = unit
        await plant.say(wind=25.0)
        await plant.holds(STOW)
