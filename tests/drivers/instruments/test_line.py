import math
import queue
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from station_drivers.instruments.line import parse_line
from station_drivers.link import listening
from station_drivers.link.errors import BadReply
from station_drivers.link.lines import MAX_LINE
from station_drivers.simulators.serve import on_pty, on_tcp
from station_drivers.simulators.text import Printer
from tests.support.polling import until
from tests.support.wire import running, settings_of, source_of


def parse(line, columns=("ghi", "dni"), **table):
    settings = settings_of("line", port="/dev/ttyUSB0", columns=columns, **table)
    return parse_line(line, settings, {"ghi", "dni"})


def logger(port):
    return source_of("line", ["ghi"], port=port, columns=["ghi", "dni"])


class Typist:
    """Sends what the test hands it, a piece at a time."""

    def __init__(self):
        self.pieces = queue.SimpleQueue()

    def hear(self, data):
        if not self.pieces.empty():
            yield self.pieces.get()


@pytest.mark.parametrize(
    ("line", "table"),
    [
        (b"812.3,-1.5", {}),
        (b' "812.3" , -15e-1 ,', {}),
        (b"812,3;-1,5", {"separator": ";"}),
        (b"  812.3 \t -1.5", {"separator": " "}),
        (b"$SUN,812.3,-1.5", {"prefix": "$SUN"}),
        (b"2025-06-21 12:00,812.3,ok,-1.5", {"columns": ["", "ghi", "state", "dni"]}),
    ],
)
def test_lines_as_loggers_print_them(line, table):
    assert parse(line, **table).values == {"ghi": 812.3, "dni": -1.5}


@pytest.mark.parametrize("cell", [b"", b"NAN", b'"NaN"', b"-INF", b"-7999", b"-9999.0"])
def test_a_missing_value_leaves_the_others(cell):
    assert parse(cell + b",5").values == {"dni": 5}


@pytest.mark.parametrize(
    "line", [b"812.3", b"1,2,3", b"ghi,dni", b"8\xff2,1", b"1_0,1", b"9e999,1"]
)
def test_a_damaged_line_is_refused_whole(line):
    with pytest.raises(BadReply):
        parse(line)


def test_a_line_without_the_prefix_is_ignored():
    assert parse(b"$GPS,47.0,15.4", prefix="$SUN") is None


@given(st.binary(max_size=30) | st.from_regex(rb"[-+.,0-9eE nai]{0,12}", fullmatch=True))
def test_no_line_crashes_the_parser(line):
    with suppress(BadReply):
        assert all(map(math.isfinite, parse(line).values.values()))


async def test_pieces_are_joined_and_refusals_are_counted():
    typist = Typist()
    with on_pty(typist) as port:
        async with running(logger(port)) as sink:
            await until(lambda: "" in sink.troubles)
            too_long = [b"1" * (MAX_LINE // 2)] * 2 + [b"1,2\n"]
            for piece in (b"81", b"2.3,79", b"0\r\nbooting\r\n", *too_long, b"5,6\n"):
                typist.pieces.put(piece)
            await until(lambda: len(sink.readings) == 2)
    assert sink.values("ghi") == [812.3, 5]
    assert len(sink.refused) == 2
    assert f"longer than {MAX_LINE} bytes" in sink.refused[1]


async def test_the_tail_of_a_line_begun_before_the_port_opened_is_dropped(monkeypatch):
    monkeypatch.setattr(listening, "_BETWEEN_LINES", 15)
    typist = Typist()
    typist.pieces.put(b"2.3,790\r\n812.4,791\r\n")
    with on_tcp(typist) as port:
        assert await logger(port).probe(20) == {"ghi": 812.4}


async def test_an_unplugged_logger_is_heard_again(tmp_path):
    link = tmp_path / "logger"
    async with running(logger(str(link))) as sink:
        for ghi in (1, 2):
            with on_pty(Printer(f"{ghi},0".format, interval=0), link):
                await until(lambda wanted=ghi: wanted in sink.values("ghi"))
            assert await until(lambda: sink.troubles[""])


async def test_lines_that_never_fit_are_reported_with_the_reason():
    with on_pty(Printer(lambda: "1,2,3", interval=0)) as port:
        async with running(logger(port)) as sink:
            trouble = await until(lambda: sink.troubles.get("instrument"))
    assert "has 3 values, but `columns` has 2" in trouble
