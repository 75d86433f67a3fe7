import pytest

from station_drivers.modbus import client
from station_drivers.simulators.modbus import ModbusBus, Unit, sensor
from station_drivers.simulators.serve import on_pty, on_tcp
from tests.support.polling import until
from tests.support.wire import PATIENT, QUICK, Tap, running, source_of

TEN_REGISTERS = [603, 102, 1, 0, 0, 997, 997, 0, 248, 234]


def one_device(port, points, model="kipp-smart", timing=PATIENT, **table):
    devices = {"s": {"model": model, "address": 1}}
    fields = [f"s.{point}" for point in points]
    return source_of("modbus", fields, port=port, devices=devices, **timing, **table)


def holding(words, functions=(3, 4)):
    return Unit(lambda _, start, n: [words[at] for at in range(start, start + n)], None, functions)


async def test_values_arrive_over_modbus_tcp():
    with on_tcp(ModbusBus({1: holding(TEN_REGISTERS)}, "tcp")) as port:
        async with running(one_device(port, ["irradiance", "temperature"])) as sink:
            await until(lambda: len(sink.readings) >= 2)
    assert set(sink.values("s.irradiance")) == {997}
    assert set(sink.values("s.temperature")) == {24.8}


@pytest.mark.parametrize("function", [3, 4])
async def test_a_sensor_that_refuses_one_function_is_read_with_the_other(function):
    with on_pty(ModbusBus({1: holding(TEN_REGISTERS, (function,))})) as port:
        assert await one_device(port, ["irradiance"]).probe(20) == {"s.irradiance": 997}


async def test_a_sensor_that_ignores_the_preferred_function_is_read_with_the_other():
    unit = Unit(lambda function, at, n: TEN_REGISTERS[at : at + n] if function == 3 else None)
    with on_pty(ModbusBus({1: unit})) as port:
        async with running(one_device(port, ["irradiance"], timing=QUICK)) as sink:
            await until(lambda: len(sink.readings) >= 3)
    assert set(sink.values("s.irradiance")) == {997}


async def test_a_sensor_that_starts_late_is_still_read_with_the_preferred_function():
    requests = []

    def read(function, at, count):
        requests.append(function)
        if len(requests) == 1:
            return None
        return TEN_REGISTERS[at : at + count] if function == 4 else [0] * count

    with on_pty(ModbusBus({1: Unit(read)})) as port:
        timing = {"interval": 0.05, "timeout": 0.5}
        async with running(one_device(port, ["irradiance"], timing=timing)) as sink:
            await until(lambda: len(sink.readings) >= 3)
    assert 3 in requests
    assert set(sink.values("s.irradiance")) == {997}


async def test_a_sensor_that_ignores_reads_of_half_a_number_recovers_from_a_timeout(monkeypatch):
    monkeypatch.setattr(client, "_LATEST_REPLY", 0.2)
    lost = [None]

    def read(function, at, count):
        if count == 2:
            return lost.pop() if lost else [0x0001, 0x7C4F]
        return None

    with on_pty(ModbusBus({1: Unit(read)})) as port:
        async with running(one_device(port, ["irradiance"], "hukseflux-sr05", QUICK)) as sink:
            await until(lambda: sink.readings)
    assert sink.values("s.irradiance")[0] == 973.59


async def test_a_register_that_the_sensor_lacks_does_not_cost_the_other_points():
    with on_pty(ModbusBus({1: holding(TEN_REGISTERS)})) as port:
        async with running(one_device(port, ["irradiance", "longwave"])) as sink:
            await until(lambda: len(sink.readings) >= 2)
    assert set(sink.values("s.irradiance")) == {997}
    assert sink.values("s.longwave") == []
    assert sink.troubles["s"].startswith("longwave: register 10 is refused")


@pytest.mark.parametrize("words", [{0: 8123, 1: 0, 5: 948}, {0: 8123, 1: 198}])
async def test_an_old_reference_cell_gives_its_temperature_from_an_older_register(words):
    with on_pty(ModbusBus({1: holding(words)})) as port:
        found = await one_device(port, ["irradiance", "temperature"], "imt-si-rs485").probe(20)
    assert found == {"s.irradiance": 812.3, "s.temperature": -5.2}


@pytest.mark.parametrize(
    ("state", "faulty"),
    [
        ({"status": 1 << 3}, set()),
        ({"status": 1 << 11}, set()),
        ({"status": 1 << 1}, {"s.irradiance"}),
        ({"status": 1 << 4}, {"s.irradiance"}),
        ({"status": 1 << 12}, {"s.irradiance", "s.temperature"}),
        ({"mode": 5}, {"s.irradiance"}),
    ],
)
async def test_the_sensors_status_marks_the_values_that_it_spoils(state, faulty):
    with on_pty(ModbusBus({1: sensor("kipp-smart", lambda: {"irradiance": 500, **state})})) as port:
        async with running(one_device(port, ["irradiance", "temperature", "status"])) as sink:
            await until(lambda: sink.readings)
    assert set(sink.readings[0].faults) == faulty
    assert sink.values("s.irradiance")[0] == 500


async def test_a_latched_fault_ends_without_anything_being_written():
    states = [{"status": 1}]
    unit = sensor("kipp-smart", lambda: states.pop() if states else {}, latching=True)
    bus = Tap(ModbusBus({1: unit}))
    with on_pty(bus) as port:
        async with running(one_device(port, ["irradiance"])) as sink:
            await until(lambda: len(sink.readings) >= 3)
    assert sink.faults("s.irradiance")[:3] == [True, False, False]
    assert {request[1] for request in bus.requests} == {2, 4}


async def test_a_scale_factor_that_changes_is_followed():
    ranges = iter([[1, 0, 2, 9950], [1, 0, 1, 8123], [1, 0, 0xFFFF, 120]])
    with on_pty(ModbusBus({1: Unit(lambda *request: next(ranges, None))})) as port:
        async with running(one_device(port, ["irradiance"])) as sink:
            await until(lambda: len(sink.readings) == 3)
    assert sink.values("s.irradiance") == [99.5, 812.3, 1200]


async def test_a_model_from_the_station_file():
    model = {
        "functions": [3],
        "word_order": "low-first",
        "points": {"irradiance": {"address": 21, "type": "f32"}},
    }
    with on_pty(ModbusBus({1: holding({21: 0x2000, 22: 0x444B})})) as port:
        source = one_device(port, ["irradiance"], "mc-20", models={"mc-20": model})
        assert await source.probe(20) == {"s.irradiance": 812.5}


async def test_silence_is_explained_with_the_models_factory_setting():
    with on_pty(ModbusBus({})) as port:
        found = await one_device(port, ["irradiance"], "imt-si-rs485", QUICK).probe(20)
    assert "(now 19200 8E1); this model is delivered with 9600 8N1" in found["s.irradiance"]
