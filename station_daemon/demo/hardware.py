"""The demo's instruments and tracker, each line on a pseudo-terminal."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import lru_cache, partial

import numpy as np

from station_daemon.config.station import Station
from station_daemon.demo.signals import signals
from station_daemon.solar.geometry import sun_at
from station_daemon.tracking.plane import tracking_pose
from station_drivers.pv_tracker.link import Position
from station_drivers.pv_tracker.simulator import SimulatedTracker
from station_drivers.simulators.dcon import DconBus, DconModule
from station_drivers.simulators.modbus import ModbusBus, sensor
from station_drivers.simulators.serve import Simulator, on_pty


@contextmanager
def plugged_in(
    station: Station, start: float, now: Callable[[], float]
) -> Iterator[SimulatedTracker]:
    """Serve the ports that the station file names, and give the tracker to watch."""

    @lru_cache(maxsize=1)
    def at_second(second: int) -> dict[str, float]:
        found = signals(station, np.array([float(second)]), start)
        return {name: float(values[0]) for name, values in found.items()}

    def points(name: str) -> dict[str, float]:
        present = at_second(int(now()))
        return {"irradiance": present[name], "temperature": present["air"], "mode": 1}

    def inputs() -> list[float]:
        return [at_second(int(now()))[name] for name in station.channels_of("daq")]

    def sunward(seconds: float) -> Position:
        sun = sun_at(np.array([seconds]), station.site.latitude, station.site.longitude)
        pose = tracking_pose(station.trackers["array"], sun)
        return Position(float(pose.angle[0]), float(pose.azimuth[0]))

    tracker = SimulatedTracker(sunward, now, slew=2.0)
    pyranometers = {
        address: sensor("kipp-smart", partial(points, name), decimals=1)
        for address, name in enumerate(station.channels_of("bus"), 1)
    }
    lines: dict[str, Simulator] = {
        "bus": ModbusBus(pyranometers),
        "daq": DconBus({1: DconModule(inputs, checksum=True)}),
        "tracker": ModbusBus({1: tracker.sunspec_unit()}),
    }
    ports = station.folder / "ports"
    ports.mkdir(exist_ok=True)
    with ExitStack() as stack:
        for name, simulator in lines.items():
            stack.enter_context(on_pty(simulator, ports / name))
        yield tracker
