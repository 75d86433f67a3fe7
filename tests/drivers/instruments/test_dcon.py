import math
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from station_drivers.instruments.dcon_frames import (
    Configuration,
    frame,
    parse_configuration,
    parse_inputs,
)
from station_drivers.instruments.settings import DconDevice
from station_drivers.link.errors import BadReply, DeviceError
from station_drivers.simulators.dcon import DconBus, DconModule
from station_drivers.simulators.serve import on_pty, on_tcp
from tests.support.polling import until
from tests.support.wire import PATIENT, QUICK, Late, RoughLine, Script, running, source_of

ALL_INPUTS = b">+008.12+007.45-000.01+000.00+012.30+000.00+000.00+000.00AA"


def parse(line, inputs=1, range_code="0C", data_format=0, checksum=False, **device):
    device = DconDevice(address=1, checksum=checksum, inputs=inputs, **device)
    return parse_inputs(line, device, Configuration(range_code, data_format))


def modules(port, fields, checksum=False, timing=PATIENT):
    devices = {name: {"address": at, "checksum": checksum} for at, name in ((1, "a"), (2, "b"))}
    return source_of("dcon", fields, port=port, baudrate=9600, devices=devices, **timing)


async def test_example_frames():
    script = Script({b"$012B7\r": b"!010C0640BF\r", b"#0184\r": ALL_INPUTS + b"\r"})
    with on_pty(script) as port:
        found = await modules(port, ["a.0", "a.2", "a.4"], checksum=True).probe(20)
    assert found == {"a.0": 8.12, "a.2": -0.01, "a.4": 12.3}


@pytest.mark.parametrize(
    ("checksum", "command", "reply"),
    [
        (False, b"#010\r", b">+008.12\r"),
        (True, b"#010B4\r", b">+008.1292\r"),
        (True, b"$012B7\r", b"!010C0640BF\r"),
        (True, b"#010\r", b""),
        (False, b"#019\r", b"?01\r"),
    ],
)
def test_the_simulator_gives_the_example_frames(checksum, command, reply):
    bus = DconBus({1: DconModule(lambda: [8.12], checksum=checksum)})
    assert b"".join(bus.hear(command)) == reply


def test_markers_are_faults_without_a_value_and_blanks_keep_their_place():
    sample = parse(b">+9999-0000       -0000.1+888888", 5, "0F", markers=["+888888"])
    assert sample.faulty == {"0", "1", "4"}
    assert {name: v for name, v in sample.values.items() if not math.isnan(v)} == {"3": -0.1}
    assert list(sample.problems) == ["2"]


def test_an_undeclared_marker_is_no_value():
    sample = parse(b">+888888+0021.5", 2, "0F")
    assert sample.values == {"1": 21.5}
    assert "`markers`" in sample.problems["0"]


def test_a_voltage_beyond_its_range_is_kept_as_a_fault():
    assert parse(b">+163.20+150.00", 2).faulty == {"0"}
    assert parse(b">+163.20", ranges={"0": "0b"}).faulty == set()
    assert parse(b">+0321.5").faulty == set(), "a thermocouple's format, not this range's"


def test_hexadecimal():
    sample = parse(b">4000C0007FFF", 3, data_format=2)
    assert sample.values == pytest.approx({"0": 75, "1": -75, "2": 150}, abs=0.01)
    assert sample.faulty == {"2"}
    assert parse(b">0000", range_code="0F", data_format=2).values == {}


def test_percent_is_not_taken_for_millivolts():
    with pytest.raises(DeviceError, match="engineering units"):
        parse(b">+050.00", data_format=1)


def test_the_checksum_catches_any_changed_digit():
    for at in (at for at, byte in enumerate(ALL_INPUTS) if chr(byte).isdigit()):
        with pytest.raises(BadReply, match="checksum"):
            parse(ALL_INPUTS[:at] + b"9" + ALL_INPUTS[at + 1 :], 8, checksum=True)


def test_a_lost_character_or_value_is_caught_without_a_checksum():
    line = ALL_INPUTS[:-2]
    for damaged in [line[:at] + line[at + 1 :] for at in range(1, len(line))] + [line[:-7]]:
        with pytest.raises(BadReply):
            parse(damaged, 8)


@given(st.lists(st.integers(-15000, 15000), min_size=8, max_size=8), st.booleans())
def test_any_values_survive_the_wire(hundredths, checksum):
    values = [each / 100 for each in hundredths]
    bus = DconBus({1: DconModule(lambda: values, checksum=checksum)})
    (reply,) = bus.hear(frame(b"#01", checksum))
    assert list(parse(reply[:-1], 8, checksum=checksum).values.values()) == values


@given(st.binary(max_size=30) | st.from_regex(rb">[-+ .0-9A-F]{4,7}", fullmatch=True))
def test_no_line_crashes_the_parsers(line):
    assert parse_configuration(line, DconDevice(address=1, checksum=False)) is None
    for data_format in (0, 2):
        with suppress(BadReply):
            sample = parse(line, data_format=data_format)
            assert sample is None or {*sample.values, *sample.problems} == {"0"}


@pytest.mark.parametrize("serve", [on_pty, on_tcp])
async def test_modules_are_read_through_echo_noise_and_pieces(serve):
    bus = DconBus({1: DconModule(lambda: [48.1]), 2: DconModule(lambda: [math.inf, 41.5], "0F")})
    with serve(RoughLine(bus)) as port:
        async with running(modules(port, ["a.0", "b.0", "b.1"])) as sink:
            await until(lambda: sink.values("b.1"))
    assert (sink.values("a.0")[0], sink.values("b.1")[0]) == (48.1, 41.5)
    assert (sink.faults("b.0")[0], sink.faults("b.1")[0]) == (True, False)


async def test_a_late_reply_never_passes_for_another_modules():
    readings = iter([1.0, 99.0])
    bus = DconBus({1: DconModule(lambda: [next(readings, 1.0)]), 2: DconModule(lambda: [2.0])})
    line = Late(bus, lambda reply: b"099.00" in reply)
    with on_pty(line) as port:
        async with running(modules(port, ["a.0", "b.0"], timing=QUICK)) as sink:
            await until(lambda: line.delivered and len(sink.values("b.0")) >= 4)
    assert set(sink.values("a.0")) == {1.0}
    assert set(sink.values("b.0")) == {2.0}
