from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from station_drivers.instruments.sdi12 import crc_characters, parse_promise, parse_values
from station_drivers.link.errors import BadReply
from station_drivers.simulators.sdi12 import Sdi12Bus, Sdi12Sensor
from station_drivers.simulators.serve import on_pty
from tests.support.polling import until
from tests.support.wire import PATIENT, QUICK, Late, RoughLine, Script, running, source_of


def sensor(port, measurements, points, crc=True, timing=PATIENT, **table):
    devices = {"p": {"address": "0", "measurements": measurements, "crc": crc}}
    fields = [f"p.{point}" for point in points]
    return source_of(
        "sdi12", fields, port=port, devices=devices, startup_delay=0, **timing, **table
    )


@pytest.mark.parametrize(
    ("text", "crc"), [(b"0+3.14", b"OqZ"), (b"0+3.14+2.718+1.414", b"Ipz"), (b"0", b"AP@")]
)
def test_the_crc_vectors_of_the_specification(text, crc):
    assert crc_characters(text) == crc


async def test_example_frames():
    with on_pty(Script({b"0MC!": b"00011\r\n0\r\n", b"0D0!": b"0+812.3Eme\r\n"})) as port:
        found = await sensor(port, {"M": ["irradiance"]}, ["irradiance"]).probe(20)
    assert found == {"p.irradiance": 812.3}


async def test_values_beyond_those_promised_are_fetched_as_the_ms_80s_needs():
    frames = {b"0M!": b"00001\r\n", b"0D0!": b"0+812.3\r\n", b"0D1!": b"0+8.41-2.5\r\n"}
    with on_pty(Script(frames)) as port:
        source = sensor(port, {"M": ["irradiance", "", "temperature"]}, ["temperature"], crc=False)
        assert await source.probe(20) == {"p.temperature": -2.5}


async def test_a_lost_ready_line_only_costs_the_promised_time():
    with on_pty(Script({b"0M!": b"00011\r\n", b"0D0!": b"0+812.3\r\n"})) as port:
        assert await sensor(port, {"M": ["x"]}, ["x"], crc=False).probe(20) == {"p.x": 812.3}


@pytest.mark.parametrize(
    ("frames", "message"),
    [
        ({b"0M!": b"00001\r\n", b"0D0!": b"0\r\n"}, "broke off"),
        ({b"0M!": b"09991\r\n"}, "takes 999 s"),
    ],
)
async def test_a_measurement_that_cannot_be_had_is_explained(frames, message):
    with on_pty(Script({b"0!": b"0\r\n", **frames})) as port:
        assert message in (await sensor(port, {"M": ["x"]}, ["x"], crc=False).probe(20))["p.x"]


@pytest.mark.parametrize(("crc", "ending"), [(True, ""), (False, "\r\n")])
async def test_every_kind_of_command_through_an_adapter_that_echoes(crc, ending):
    values = {"M": lambda: [1, 2, 3.5], "C1": lambda: [-4.25], "R0": lambda: [5]}
    bus = Sdi12Bus({"0": Sdi12Sensor(values, seconds=0, per_reply=2)})
    names = {"M": ["a", "b", "c", "beyond"], "C1": ["d"], "R0": ["e"]}
    with on_pty(RoughLine(bus, noise=b"\0")) as port:
        found = await sensor(port, names, [*"acde", "beyond"], crc, line_ending=ending).probe(20)
    assert found.pop("p.beyond") == "M gives only 3 value(s)"
    assert found == {"p.a": 1, "p.c": 3.5, "p.d": -4.25, "p.e": 5}


async def test_a_late_reply_is_not_taken_for_another_commands():
    bus = Sdi12Bus({"0": Sdi12Sensor({"R0": lambda: [1], "R1": lambda: [2]})})
    with on_pty(Late(bus, lambda reply: b"+2" in reply)) as port:
        async with running(sensor(port, {"R0": ["a"], "R1": ["b"]}, "ab", timing=QUICK)) as sink:
            await until(lambda: len(sink.readings) >= 2)
    assert (set(sink.values("p.a")), set(sink.values("p.b"))) == ({1}, {2})


@pytest.mark.parametrize(
    ("line", "crc"), [(b"0+812.4Eme", True), (b"0+8.1.2", False), (b"0+123456789", False)]
)
def test_damaged_values_are_refused(line, crc):
    with pytest.raises(BadReply):
        parse_values(line, b"0", crc)


@given(st.lists(st.integers(-999999, 999999), max_size=4))
def test_any_values_survive_the_wire(hundredths):
    values = [each / 100 for each in hundredths]
    (reply,) = Sdi12Bus({"a": Sdi12Sensor({"R0": lambda: values})}).hear(b"aRC0!")
    assert parse_values(reply[:-2], b"a", crc=True) == values


@given(st.binary(max_size=30) | st.from_regex(rb"0[-+.0-9]{0,12}", fullmatch=True), st.booleans())
def test_no_line_crashes_the_parsers(line, crc):
    assert parse_promise(line, b"0") is None or line.isdigit()
    with suppress(BadReply):
        assert all(abs(value) < 1e8 for value in parse_values(line, b"0", crc) or [])
