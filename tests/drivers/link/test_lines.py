import itertools

from hypothesis import given
from hypothesis import strategies as st

from station_drivers.link.lines import MAX_LINE, LineSplitter


@given(st.lists(st.sampled_from([b"\r", b"\n", b"\r\n"]) | st.binary(max_size=8)))
def test_lines_do_not_depend_on_how_the_bytes_were_cut(chunks):
    splitter = LineSplitter()
    lines = list(itertools.chain.from_iterable(map(splitter.feed, [*chunks, b"\n"])))
    assert lines == [line for line in b"".join(chunks).splitlines() if line]


def test_an_endless_line_takes_bounded_memory_and_stays_one_line():
    splitter = LineSplitter()
    for _ in range(100):
        assert splitter.feed(b"1" * 1000) == []
        assert len(splitter.unfinished) <= MAX_LINE + 1
    assert splitter.feed(b"\n2\n") == [b"1" * (MAX_LINE + 1), b"2"]
