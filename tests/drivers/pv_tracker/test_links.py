import json
from contextlib import closing, contextmanager
from pathlib import Path

import pytest

from station_drivers.pv_tracker.link import Command, Position
from station_drivers.pv_tracker.settings import MqttControl, RegisterControl, SunSpecControl
from station_drivers.pv_tracker.simulator import SimulatedTracker
from station_drivers.simulators.modbus import ModbusBus, Unit
from station_drivers.simulators.serve import on_pty
from station_drivers.source import SourceError
from tests.support.polling import until

FLAT = Command("flat", "overcast", Position(0.0))
AUTO = Command("auto", "sunlight")
ABSENT = [0x8000, 0]


class Registers(dict):
    """A controller that only keeps what is written."""

    def __init__(self, *blocks):
        super().__init__((at, w) for start, words in blocks for at, w in enumerate(words, start))
        self.writes = []
        self.unit = Unit(self._read, self._write)

    def _read(self, function, address, count):
        return [self[at] for at in range(address, address + count)]

    def _write(self, address, words):
        self.writes.append((address, words))
        self.update(enumerate(words, address))


def model_601(base, *trackers, global_mode=0):
    """Written out from the SunSpec tables, apart from the driver's own offsets."""
    head = [601, 26 + 22 * len(trackers), *[0] * 22, global_mode, 0, 0xFFFE, len(trackers)]
    blocks = [word for position in trackers for word in (*[0] * 12, *position, *[0] * 6)]
    return Registers((base, [0x5375, 0x6E53, 1, 66, *[0] * 66, *head, *blocks, 0xFFFF, 0]))


@contextmanager
def linked(unit, axes, kind=SunSpecControl, **keys):
    driver = "sunspec" if kind is SunSpecControl else "modbus"
    with on_pty(ModbusBus({1: unit})) as port:
        settings = kind.model_validate({"driver": driver, "port": port, "timeout": 5} | keys)
        with closing(settings.open(axes, Path())) as link:
            yield link


async def test_sunspec_sets_the_target_before_the_mode_and_repeats_nothing():
    device = model_601(40000, [0, 0x0DC5, 0, 0x4682])
    with linked(device.unit, 2) as link:
        assert await link.positions() == [pytest.approx((90 - 35.25, 180.5))]
        for command in (FLAT, FLAT, AUTO, AUTO):
            await link.send(command, 0)
    assert device.writes == [(40090, [0, 9000]), (40092, [0, 18050]), (40094, [1]), (40094, [0])]


async def test_sunspec_commands_one_tracker_of_several_on_its_azimuth_axis():
    device = model_601(0, [*ABSENT, 0, 100], [*ABSENT, 0, 2000])
    with linked(device.unit, 1, index=2, reverse=True) as link:
        assert await link.positions() == [Position(-20.0)]
        await link.send(Command("wind", "gust", Position(-30.0)), 0)
    second = 70 + 28 + 22
    assert device.writes == [(second + 18, [0, 3000]), (second + 20, [1])]


async def test_sunspec_without_global_controls_commands_each_tracker():
    device = model_601(50000, [0, 100, *ABSENT], [0, 200, *ABSENT], global_mode=0xFFFF)
    with linked(device.unit, 1) as link:
        assert await link.positions() == [Position(1.0), Position(2.0)]
        await link.send(FLAT, 0)
    assert device.writes == [(50098 + 20, [1]), (50120 + 20, [1])]


@pytest.mark.parametrize(
    ("device", "keys", "said"),
    [
        (Registers(), {}, "no SunSpec marker"),
        (Registers((40000, [0x5375, 0x6E53, 0xFFFF, 0])), {}, r"no tracker model \(601\)"),
        (model_601(40000, [0] * 4), {"index": 3}, "no tracker 3"),
    ],
)
async def test_sunspec_writes_nothing_to_a_device_that_is_not_the_tracker(device, keys, said):
    with linked(device.unit, 2, **keys) as link, pytest.raises(SourceError, match=said):
        await link.send(FLAT, 0)
    assert not device.writes


async def test_named_registers():
    device = Registers((10, [0, 0, 0xFE0C]))
    keys = {
        "mode": {"address": 10, "auto": 0, "flat": 1, "wind": 2},
        "target": {"address": 11, "scale": 0.1},
        "position": {"address": 12, "scale": 0.1, "offset": 5},
    }
    with linked(device.unit, 1, RegisterControl, **keys) as link:
        assert await link.positions() == [Position(-45.0)]
        for command in (Command("wind", "gust", Position(-1.0)), FLAT, AUTO):
            await link.send(command, 0)
    assert device.writes == [(11, [0xFFF6]), (10, [2]), (11, [0]), (10, [1]), (10, [0])]


async def test_the_simulator_slews_and_jams():
    now = [0.0]
    tracker = SimulatedTracker(lambda _: Position(50.0, 200.0), lambda: now[0], slew=0.5)
    with linked(tracker.sunspec_unit(), 2) as link:
        await link.send(FLAT, 0)
        now[0] += 60
        assert await link.positions() == [Position(20.0, 200.0)]
        tracker.jam()
        now[0] += 60
        assert await link.positions() == [Position(20.0, 200.0)]


async def test_an_mqtt_command_is_retained_and_expires(broker):
    settings = MqttControl(driver="mqtt", port=broker.port, topic="array/command")
    await settings.open(1, Path()).send(Command("wind", "gust", Position(10.0), 1200), 60.0)
    with broker.listen("array/#") as messages:
        await until(lambda: messages)

    assert json.loads(messages[0].payload) == {
        "command": "wind",
        "angle": 10.0,
        "azimuth": None,
        "reason": "gust",
        "time": "1970-01-01T00:01:00Z",
        "expires": "1970-01-01T00:26:00Z",
    }
    now = [60.0]
    tracker = SimulatedTracker(lambda _: Position(-40.0), lambda: now[0])
    tracker.obey(messages[0].payload)
    now[0] = 25 * 60
    assert tracker.position == Position(10.0)
    now[0] = 27 * 60
    assert (tracker.held, tracker.position) == (None, Position(-20.0))
