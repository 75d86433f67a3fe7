"""Whatever a file holds, it gives rows or a SourceError."""

import gzip
import os
from contextlib import suppress
from datetime import UTC, datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from station_drivers.files.cells import to_number, to_numbers
from station_drivers.files.settings import FileSettings
from station_drivers.files.times import parse_stamps
from station_drivers.source import SourceError
from tests.support.logger_files import Followed, damaged_files, read

SETTINGS = st.sampled_from(
    [
        {},
        {"timezone": "Europe/Vienna", "stamp": "start"},
        {"time_column": 1},
        {"time_column": [1, 2, 9]},
        {"time_format": "epoch"},
        {"time_format": "%d/%m/%Y %H:%M"},
        {"format": "campbell-array"},
        {"format": "srml"},
    ]
)
FIELDS = ("ghi", "5")
STAMP_TEXT = st.text("0123456789-/:. TZ+apmJun,", max_size=26)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("any")


@settings(max_examples=300)
@given(st.one_of(damaged_files(), damaged_files().map(gzip.compress), st.binary()), SETTINGS)
def test_no_file_crashes_a_replay_and_none_is_silently_empty(folder, content, table):
    with suppress(SourceError):
        assert read(folder / "a.csv", content, FIELDS, **table).rows


@settings(max_examples=100)
@given(damaged_files(), SETTINGS)
def test_no_file_crashes_the_follower_or_is_read_twice(folder, content, table):
    (folder / "a.csv").write_bytes(content)
    os.utime(folder / "a.csv", (1e9, 1e9))
    followed = Followed(folder, fields=FIELDS, **table).look()
    count = len(followed.rows)
    followed.restart()
    assert len(followed.look().rows) == count


@given(st.lists(st.one_of(STAMP_TEXT, st.text().filter(lambda text: "\n" not in text))))
def test_a_stamp_reads_the_same_alone_as_in_a_column(texts):
    together = parse_stamps(texts, None)
    alone = [parse_stamps([text], None) for text in texts]
    assert together.valid.tolist() == [clock.valid[0] for clock in alone]
    assert together.times.tolist() == [clock.times[0] for clock in alone]


@given(
    st.datetimes(datetime(1970, 1, 1), datetime(2060, 1, 1), timezones=st.just(UTC)),  # noqa: DTZ001
    st.sampled_from(
        ["%Y-%m-%dT%H:%M:%S%z", "%d %b %y %I:%M:%S %p", "%Y%m%d%H%M%S", "%Y-%j %H:%M:%S"]
    ),
    st.booleans(),
)
def test_stamps_read_back_what_strftime_wrote(moment, form, told):
    clock = parse_stamps([moment.strftime(form)], form if told else None)
    assert clock.valid[0]
    assert clock.times[0] == int(moment.timestamp()) * 1000


@given(
    st.lists(
        st.sampled_from(
            [
                *["%Y", "%m", "%d", "%H", "%M", "%S", "%j", "%z", "%Z", "%p", "%%", "%", "("],
                " ",
                ":",
            ]
        )
    ),
    STAMP_TEXT,
)
def test_any_accepted_time_format_can_be_used(codes, text):
    with suppress(ValidationError):
        form = FileSettings(time_format="".join(["%Y %m", *codes[:4]])).time_format
        assert len(parse_stamps([text, "2025 06"], form).valid) == 2


@given(st.lists(st.text("0123456789.,-e _N", max_size=7)), st.sampled_from([None, ".", ","]))
def test_a_number_reads_the_same_alone_as_in_a_column(cells, mark):
    numbers, wrong = to_numbers(cells, mark)
    together = [None if row in wrong else float(number) for row, number in enumerate(numbers)]
    assert str(together) == str([to_number(cell, mark) for cell in cells])
