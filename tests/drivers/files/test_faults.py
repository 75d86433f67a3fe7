"""Bad rows are reported and passed; a file that cannot be read says why."""

import gzip

import pytest
from pydantic import ValidationError

from station_drivers.files.reader import read_file, read_series
from station_drivers.files.settings import FileSettings
from station_drivers.source import SourceError
from tests.support.logger_files import lines, read, stamp


@pytest.mark.parametrize("position", [0, 2, 4])
@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ("garbage", "expected 2 cells, found 1"),
        ("not a time,7", "not a date and time"),
        ("2025-06-31 12:00:00,1", "not a date and time"),
        ("2025-06-21 25:00:00,1", "not a date and time"),
        ("#VALUE!,1", "not a date and time"),
        (f"{stamp(9)},81{stamp(10)},5", "expected 2 cells, found 3"),
        (f'"{stamp(9)},5', "expected 2 cells, found 1"),
        pytest.param("7" * 70_000, "longer than 65536", id="long"),
        pytest.param("7," * 1_500_000, "longer than 65536", id="longer than a block"),
    ],
)
def test_a_bad_row_is_reported_with_its_line_and_the_rest_is_read(path, row, reason, position):
    rows = lines(range(4)).splitlines()
    rows.insert(position, row)
    taken = read(path, "\n".join(["Roof", "", "time,ghi", *rows]))
    assert taken.minutes == [0, 1, 2, 3]
    assert [(line, reason in why) for line, why in taken.bad] == [(position + 4, True)]


def test_a_word_among_numbers_costs_only_its_cell(path):
    taken = read(path, f"time,ghi,dni\n{stamp(1)},ERR,700\n{stamp(2)},5,1_0\n", ("ghi", "dni"))
    assert (taken.values(), taken.values("dni")) == ([None, 5], [700, None])
    assert taken.bad == [(2, 'ghi is "ERR", not a number'), (3, 'dni is "1_0", not a number')]


def test_the_zeros_that_a_power_cut_leaves_cost_nothing(path):
    taken = read(path, "time,ghi\n" + lines([1]) + "\0" * 500 + lines([2]))
    assert (taken.minutes, taken.bad) == ([1, 2], [])


def test_a_long_file_comes_in_blocks_with_true_line_numbers_and_progress(path):
    row = f"{stamp(1)},1.5,{'x' * 200}\n"
    path.write_text("time,ghi,note\n" + row * 15_000 + "torn\n" + row)
    bad, progress = [], []
    blocks = read_file(path, FileSettings(), ["ghi"], lambda *b: bad.append(b), progress.append)
    sizes = [len(readings) for readings in blocks]
    assert sum(sizes) == 15_001
    assert max(sizes) < 5000
    assert [line for line, _ in bad] == [15_002]
    assert progress == sorted(progress)
    assert progress[0] < 0.5 < progress[-1] == 1


def test_a_cut_gzip_file_gives_its_whole_rows_and_then_says_so(path):
    path.write_bytes(gzip.compress(("time,ghi\n" + lines(range(5000))).encode())[:-3000])
    values = []
    with pytest.raises(SourceError, match="cut short"):
        for readings in read_file(path, FileSettings(), ["ghi"], pytest.fail):
            values += readings.values["ghi"].tolist()
    assert len(values) > 3000
    assert values == [minute + 0.25 for minute in range(len(values))]


DAYS = "date,ghi\n" + "".join(f"2025-06-{day:02},5000\n" for day in range(1, 20))


@pytest.mark.parametrize(
    ("content", "settings", "message"),
    [
        ("", {}, "no rows"),
        ("time,ghi\n", {}, "no rows"),
        (b"PK\x03\x04...", {}, "save the sheet as CSV"),
        (bytes(range(128)) * 9, {}, "not a text file"),
        ("a,ghi\n1,2\n3,4\n", {}, "no date and time .* `time_column` and `time_format`"),
        ("time,GHI_Avg,rain\n" + f"{stamp(1)},1,2\n", {}, 'nearest: "GHI_Avg".*`field`'),
        (lines([1]), {}, "no header, so its columns are 1 to 2"),
        (f"time,GHI,Ghi\n{stamp(1)},1,2\n", {}, "column 2 or column 3"),
        ("time,ghi\n" + lines([1]), {"time_column": "tine"}, 'nearest: "time".*`time_column`'),
        ("time,ghi\n" + lines([1]), {"time_format": "%d.%m.%Y"}, "no stamp fits time_format"),
        ("time,ghi\n" + lines([1]), {"format": "bsrn"}, "no rows"),
        (DAYS, {}, "no time of day.*`tsy`"),
        ("time,ghi\n" + lines(range(0, 3600, 180)), {}, "3 hours apart"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_an_unreadable_file_names_itself_and_the_cause(path, content, settings, message):
    with pytest.raises(SourceError, match=rf"logger\.csv: .*{message}"):
        read(path, content, **settings)


def test_a_missing_file_is_a_source_error(path):
    with pytest.raises(SourceError, match="cannot be opened"):
        read(path)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"timezone": "Europe/Viena"}, "Europe/Vienna"),
        ({"timezone": "../etc"}, "not a time zone"),
        ({"timezone": "+15:00"}, "14 hours"),
        ({"time_format": "%Y-%m-%d %H:%m"}, "%M the minute"),
        ({"time_format": "%Y-%Q"}, "%Q is not a known code"),
        ({"time_format": "DD/MM/YYYY"}, "whole date"),
        ({"paths": [""]}, "must name a file"),
    ],
)
def test_settings_name_the_fix(table, message):
    with pytest.raises(ValidationError, match=message):
        FileSettings(**table)


@pytest.mark.parametrize(
    ("header", "later", "earlier"),
    [
        ("MESS_DATUM", "19790201", "19790101"),
        ("month", "1979-02", "1979-01"),
        ("month", "197902", "197901"),
        ("month", "Feb 1979", "Jan 1979"),
        ("Year,Month", "1979,2", "1979,1"),
        ("date", "01/02/1979", "01/01/1979"),
    ],
)
def test_a_series_of_days_or_months_is_sorted_and_in_no_zone(path, header, later, earlier):
    path.write_text(f"{header},ghi\n{later},7999\n{earlier},-999\n")
    settings = FileSettings(timezone="+01:00", time_format="%d/%m/%Y" if "/" in later else None)
    series = read_series(path, settings, ["ghi", "dni"], pytest.fail)
    assert series.times.astype("datetime64[ms]").astype(str).tolist() == [
        "1979-01-01T00:00:00.000",
        "1979-02-01T00:00:00.000",
    ]
    assert not series.in_utc
    assert str(series.values) == "{'ghi': array([  nan, 7999.])}"
