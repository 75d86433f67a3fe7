import itertools

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from station_daemon.forwarding.lines import Measurement
from tests.support.servers import InfluxDB

MIXED = Measurement("m", {"f": float, "i": int, "s": str})
MINUTES = itertools.count(29_000_000)
TEXT = st.text(st.sampled_from("\\\"', =\n\r\t#é\0") | st.characters(), max_size=8)


@pytest.fixture(scope="module")
def server():
    with InfluxDB() as running:
        yield running


def test_a_field_has_its_type_whatever_it_is_given():
    assert MIXED.line({"a": None}, 1, f=0, i=np.float32(2), s=None) == "m f=0,i=2i 60"
    columns = {"f": np.array([0, np.nan, np.inf]), "i": np.array([1.0, 2, 3])}
    lines = MIXED.lines({}, np.arange(3), **columns)
    assert lines == ["m f=0.0,i=1i 0", "m i=2i 60", "m i=3i 120"]


def test_a_row_without_a_value_gives_no_line():
    column = np.array([np.nan, 0.1], dtype=np.float32)
    assert MIXED.lines({}, np.arange(2), f=column) == ["m f=0.1 60"]


@settings(max_examples=60, deadline=None, derandomize=True)
@given(tag=TEXT, text=TEXT, number=st.floats(allow_nan=False, allow_infinity=False))
@example(tag="a\\", text='x" 1\nother f=1', number=1e300)
@example(tag="a\\,b=c f=1", text="ends with \\", number=5e-324)
def test_text_stays_text_in_a_real_server(server, tag, text, number):
    first, second = next(MINUTES), next(MINUTES)
    tags = {"t": f"<{tag}"}
    columns = {"f": np.array([number]), "s": np.array([text], dtype=object)}
    lines = [MIXED.line(tags, first, f=number, s=text)]
    server.write("\n".join(lines + MIXED.lines(tags, np.array([second]), **columns)))

    def shown(raw):
        return "".join(char if char.isprintable() else " " for char in raw)

    point = {"t": "<" + shown(tag).replace("\\", "/"), "f": number, "s": shown(text)}
    rows = server.query(f"SELECT * FROM /.*/ WHERE time >= {first * 60}s")
    assert [row | {"f": float(row["f"])} for row in rows] == [
        point | {"time": minute * 60} for minute in (first, second)
    ]
