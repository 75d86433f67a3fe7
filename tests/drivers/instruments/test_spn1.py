import itertools

import pytest
from hypothesis import given
from hypothesis import strategies as st

from station_drivers.instruments.spn1 import parse_reading
from station_drivers.simulators.serve import on_pty
from station_drivers.simulators.spn1 import Spn1
from tests.support.polling import until
from tests.support.wire import PATIENT, QUICK, Late, RoughLine, Script, Tap, running, source_of

EXPECTED = {"total": 812.3, "diffuse": 104.6, "sunshine": 1}


@pytest.mark.parametrize("reply", [b"S 812.3, 104.6,1\r", b"S0812.3,0104.6,1\r"])
async def test_example_frames_with_either_padding(reply):
    with on_pty(Script({b"R": b"\xaf", b"S": reply})) as port:
        assert await source_of("spn1", EXPECTED, port=port, **PATIENT).probe(20) == EXPECTED


async def test_only_r_and_s_are_sent_even_on_a_rough_line():
    line = Tap(RoughLine(Spn1(lambda: (812.3, 104.6, True)), noise=b"7"))
    with on_pty(line) as port:
        async with running(source_of("spn1", ["total"], port=port, **PATIENT)) as sink:
            await until(lambda: len(sink.readings) >= 2)
    assert set(sink.values("total")) == {812.3}
    assert set(line.requests) == {b"R", b"S"}


async def test_a_late_reading_is_dropped():
    totals = itertools.count(100)
    with on_pty(Late(Spn1(lambda: (next(totals), 0, False)), lambda r: b"100.0" in r)) as port:
        async with running(source_of("spn1", ["total"], port=port, **QUICK)) as sink:
            await until(lambda: sink.readings)
    assert sink.values("total")[0] > 100


@pytest.mark.parametrize("line", [b"12.3, 104.6,1", b"S 812.3, 104.6", b"S 8123, 104.6,1"])
def test_part_of_a_reading_is_none(line):
    assert parse_reading(line) is None


@given(st.binary(max_size=40), st.integers(-99, 20000))
def test_no_noise_crashes_the_parser_or_changes_a_reading(noise, tenths):
    assert parse_reading(noise) is None
    (reply,) = Spn1(lambda: (tenths / 10, 0, False)).hear(b"S")
    assert parse_reading(noise + reply[:-1]).values["total"] == tenths / 10
