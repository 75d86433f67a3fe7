from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from station_drivers.instruments import eko_str, solys2
from station_drivers.link.errors import BadReply, DeviceError
from station_drivers.simulators.serve import on_pty, on_tcp
from station_drivers.simulators.sun_trackers import EkoStr, Solys2
from station_drivers.simulators.text import Printer
from tests.support.polling import until
from tests.support.wire import (
    PATIENT,
    QUICK,
    Late,
    RoughLine,
    Script,
    Tap,
    running,
    settings_of,
    source_of,
)

POSITION = {"azimuth": 178.25, "zenith": 28.6}
BOTH = {**POSITION, "target_azimuth": 181.0, "target_zenith": 28.5, "tracking": 1}
SHORT_STATUS = b".status=0;SOLYS2A;2025/06/21;12:00:00;178.250000;28.600000;0x044;0x7535;"


def lagging(tracker):
    return tracker(lambda: (178.25, 28.6), lambda: (181.0, 28.5))


async def probe(driver, simulator, fields, **table):
    with (on_tcp if driver == "solys2" else on_pty)(simulator) as port:
        return await source_of(driver, fields, port=port, **PATIENT, **table).probe(20)


@pytest.mark.parametrize(
    "reply", [b"CP 178.25 28.60\n", b"CP 178.25 28.60 ^|\n\r", b"\r\nFU 4\r\nCP 178.25 28.60\r\n"]
)
async def test_solys2_example_frames(reply):
    script = Script({b"CP\n": reply, b"FU\n": b"FU 6\n", b"IS\n": b"NO 3\n"})
    found = await probe("solys2", script, [*POSITION, "mode", "state"])
    assert found == {**POSITION, "mode": 6, "state": "the tracker answers 'NO 3'"}


async def test_solys2_is_sent_bare_queries_and_nothing_else():
    tracker = Tap(lagging(Solys2))
    expected = {**BOTH, "state": 52, "fault": 0, "mode": 6, "sun_intensity": 2015}
    assert await probe("solys2", tracker, expected) == expected
    assert tracker.requests == [b"CP\n", b"PO\n", b"IS\n", b"FU\n", b"SI\n"]


async def test_solys2_that_has_slipped():
    tracker = lagging(Solys2)
    tracker.status = 0x00018206
    assert await probe("solys2", tracker, ["tracking", "fault"]) == {"tracking": 0, "fault": 1}


async def test_solys2_gets_its_password_when_it_asks_for_it():
    class Protected(Script):
        def hear(self, data):
            if data == b"PW 65535\n":
                self.replies[b"CP\n"] = b"CP 178.25 28.60\n"
            return super().hear(data)

    tracker = Protected({b"CP\n": b"NO G\n", b"PW 65535\n": b"PW 1\n"})
    assert "`password`" in (await probe("solys2", tracker, POSITION))["zenith"]
    assert await probe("solys2", tracker, POSITION, password="65535") == POSITION


def test_a_solys2_password_cannot_carry_a_command_but_may_be_an_unset_variable():
    assert settings_of("solys2", port="tcp://127.0.0.1:15000", password="${SOLYS}").password
    with pytest.raises(ValueError, match="no spaces, line breaks"):
        settings_of("solys2", port="tcp://127.0.0.1:15000", password="1\nCO")


async def test_solys2_status_stream_is_only_listened_to():
    line = Tap(Printer(lagging(Solys2).status_line, interval=0, ending="\n"))
    with on_pty(line) as port:
        source = source_of("solys2", BOTH, port=port, baudrate=9600, require_crc=True)
        assert await source.probe(20) == BOTH
    assert line.requests == []


def test_the_short_status_line_gives_the_sun_and_not_the_position():
    sample = solys2.StatusParser(require_crc=True)(SHORT_STATUS)
    assert sample.values == {"target_azimuth": 178.25, "target_zenith": 28.6}
    assert "extended" in sample.problems["azimuth"]


def test_a_status_crc_that_differs_warns_once_unless_it_is_required(caplog):
    line = SHORT_STATUS.replace(b"178.250000", b"-134.750000")
    lenient = solys2.StatusParser(require_crc=False)
    assert [lenient(line).values["target_azimuth"] for _ in range(2)] == [225.25, 225.25]
    assert len(caplog.records) == 1
    with pytest.raises(BadReply, match="CRC"):
        solys2.StatusParser(require_crc=True)(line)


@pytest.mark.parametrize("reply", [b"-1.750,61.400,OK\r", b"-  1.750, 61.400,OK\r"])
async def test_eko_example_frames(reply):
    assert await probe("eko-str", Script({b"MR\r": reply}), POSITION) == POSITION


async def test_eko_with_another_azimuth_convention():
    script = Script({b"MR\r": b"10.000,61.400,OK\r"})
    found = await probe("eko-str", script, ["azimuth"], azimuth_zero=0, clockwise=False)
    assert found == {"azimuth": 350}


async def test_eko_is_sent_bare_queries_and_nothing_else():
    tracker = Tap(RoughLine(lagging(EkoStr), noise=b""))
    expected = {**BOTH, "mode": 3, "offset_vertical": -0.034}
    assert await probe("eko-str", tracker, expected) == expected
    assert tracker.requests == [b"MR\r", b"CR\r", b"RO\r", b"MD\r"]


async def test_a_late_target_is_not_taken_for_the_position():
    with on_pty(Late(lagging(EkoStr), lambda reply: reply.startswith(b"1.000"))) as port:
        async with running(source_of("eko-str", BOTH, port=port, **QUICK)) as sink:
            await until(lambda: len(sink.readings) >= 2)
    assert set(sink.values("azimuth")) == {178.25}
    assert set(sink.values("target_azimuth")) == {181}


EKO_QUERIES = eko_str.queries(settings_of("eko-str", port="/dev/ttyUSB0"))
SOUND_LINES = [b"CP 178.25 28.60", b"IS 18234", b"-1.750,61.400,OK", b"3,OK", SHORT_STATUS]


@given(
    st.sampled_from([*SOUND_LINES, lagging(Solys2).status_line().encode()]),
    st.integers(0, 140),
    st.integers(0, 3),
    st.binary(max_size=4) | st.from_regex(rb"[-0-9.;, x]{1,4}", fullmatch=True),
)
def test_no_damage_crashes_the_parsers_or_gives_an_impossible_bearing(line, at, lost, noise):
    at %= len(line)
    line = line[:at] + noise + line[at + lost :]
    values = {}
    with suppress(DeviceError):
        values |= solys2.StatusParser(require_crc=False)(line).values
    for clean, queries in ((solys2.clean, solys2.QUERIES), (eko_str.clean, EKO_QUERIES)):
        for query in queries:
            with suppress(DeviceError):
                values |= query.parse(clean(line)) or {}
    assert 0 <= values.get("azimuth", 0) <= 360
