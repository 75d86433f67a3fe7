import asyncio
import os
from pathlib import Path

import pytest

from station_drivers.link import polling
from station_drivers.simulators.modbus import ModbusBus, sensor
from station_drivers.simulators.serve import on_pty, on_tcp
from station_drivers.source import SourceError
from tests.support.polling import until
from tests.support.wire import PATIENT, QUICK, Tap, running, source_of


def kipp(irradiance):
    return sensor("kipp-smart", lambda: {"irradiance": irradiance})


def bus_source(port, count=1, **table):
    devices = {f"s{at}": {"model": "kipp-smart", "address": at} for at in range(1, count + 1)}
    fields = [f"{name}.irradiance" for name in devices]
    return source_of("modbus", fields, port=port, devices=devices, **table)


def open_descriptors():
    return len(list(Path("/dev/fd").iterdir()))


async def test_silent_devices_take_turns_and_never_starve_one_that_answers():
    bus = Tap(ModbusBus({4: kipp(400)}))
    with on_pty(bus) as port:
        async with running(bus_source(port, 4, **QUICK)) as sink:
            await until(lambda: all(sink.troubles.get(f"s{at}") for at in (1, 2, 3)))
            asked = [request[0] for request in bus.requests]
            bus.simulator.units[2] = kipp(200)
            await until(lambda: sink.values("s2.irradiance") and not sink.troubles["s2"])
    # After the first round, the device that answers waits for one timeout at most.
    assert asked.count(4) >= len(asked[4:]) // 2 - 1
    assert set(sink.values("s4.irradiance")) == {400}
    assert sink.troubles["s1"].startswith("no reply; check the model, the address (now 1)")


async def test_an_unplugged_port_is_closed_and_reopened_until_it_returns(tmp_path):
    link = tmp_path / "usb-adapter"
    before = open_descriptors()
    async with running(bus_source(str(link), **PATIENT)) as sink:
        for irradiance in (100, 200):
            await until(lambda: "no such port" in (sink.troubles.get("") or ""))
            with on_pty(ModbusBus({1: kipp(irradiance)}), link):
                await until(lambda wanted=irradiance: wanted in sink.values("s1.irradiance"))
                await until(lambda: sink.troubles[""] is None)
        await until(lambda: sink.troubles[""])
        assert open_descriptors() <= before


async def test_a_gateway_that_restarts_is_connected_to_again():
    with on_tcp(ModbusBus({})) as port:
        pass
    async with running(bus_source(port, **PATIENT)) as sink:
        for irradiance in (100, 200):
            await until(lambda: "connection refused" in (sink.troubles.get("") or ""))
            with on_tcp(ModbusBus({1: kipp(irradiance)}, "tcp"), int(port.rpartition(":")[2])):
                await until(lambda wanted=irradiance: wanted in sink.values("s1.irradiance"))


async def test_a_port_that_hangs_without_an_error_is_reopened(tmp_path, monkeypatch):
    monkeypatch.setattr(polling, "_REOPEN_AFTER", 0.2)
    link = tmp_path / "usb-adapter"
    hung = Tap(ModbusBus({}))
    with on_pty(hung, link):
        async with running(bus_source(str(link), **QUICK)) as sink:
            await until(lambda: hung.requests)
            with on_pty(ModbusBus({1: kipp(100)}), link):
                assert await until(lambda: sink.values("s1.irradiance"))


async def test_garbage_is_counted_and_never_a_value():
    class Babbler:
        def hear(self, data):
            yield b"\x01\x04\x08" + bytes(range(200)) * 10

    with on_pty(Babbler()) as port:
        async with running(bus_source(port, **QUICK)) as sink:
            await until(lambda: sink.troubles.get("s1") and sink.refused)
    assert "no valid reply" in sink.refused[0]
    assert sink.readings == []


async def test_cancelling_does_not_wait_for_a_reply_and_frees_the_port():
    bus = Tap(ModbusBus({}))
    with on_pty(bus) as port:
        async with asyncio.timeout(10), running(bus_source(port, **PATIENT)):
            await until(lambda: bus.requests)
        bus.simulator.units[1] = kipp(100)
        assert await bus_source(port, **PATIENT).probe(20) == {"s1.irradiance": 100}


async def test_polls_fall_in_the_middle_of_the_clocks_intervals(monkeypatch):
    clock = [1000.9]
    really_sleep = asyncio.sleep

    async def sleep(seconds):
        clock[0] += seconds if seconds > 0.1 else 0
        await really_sleep(0)

    with on_pty(ModbusBus({1: kipp(100)})) as port:
        async with running(bus_source(port, timeout=15)) as sink:
            sink.now = lambda: clock[0]
            monkeypatch.setattr(polling.asyncio, "sleep", sleep)
            await until(lambda: len(sink.readings) >= 3)
    assert [int(each.times[0]) for each in sink.readings[:3]] == [1000900, 1001501, 1002501]


async def test_a_probe_keeps_what_it_got_when_its_time_is_up():
    with on_pty(ModbusBus({1: kipp(100)})) as port:
        found = await bus_source(port, 2, **PATIENT).probe(1)
    assert found == {"s1.irradiance": 100, "s2.irradiance": "no value within 1 s"}


async def test_a_file_that_is_no_serial_port_is_named():
    with pytest.raises(SourceError, match="it is no serial port"):
        await bus_source(os.devnull).probe(1)
