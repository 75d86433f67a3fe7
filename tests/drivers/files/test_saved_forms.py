"""A file as people save it gives the same rows as a clean one."""

import gzip

import pytest

from tests.support.logger_files import TOA5, lines, read, stamp

HEADER = "time,ghi,T °C"
ROWS = [
    "2025-06-21 23:59:00,812.5,21",
    "2025-06-22 00:00:00,,-3.5",
    "2025-06-22 00:01:00,1013.25,7",
]
CLEAN = "\n".join([HEADER, *ROWS, ""])
SEMICOLONS = CLEAN.replace(",", ";")
FIELDS = ("ghi", "T °C")
VALUES = ["812.5,21", ",-3.5", "1013.25,7"]


def with_stamps(header, *stamps):
    rows = [f"{time},{values}" for time, values in zip(stamps, VALUES, strict=True)]
    return "\n".join([f"{header},ghi,T °C", *rows, ""])


def with_header(*header):
    return "\n".join([*header, *ROWS, ""])


FORMS = {
    "mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 big end, no mark": CLEAN.encode("utf-16-be"),
    "windows-1252": CLEAN.encode("cp1252"),
    "gzip": gzip.compress(CLEAN.encode("utf-16")),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "blanks": CLEAN.replace(",,", ",NAN,").replace("T °C", "T°C").replace(",", "   "),
    "decimal commas": SEMICOLONS.replace(".", ","),
    "thousands": SEMICOLONS.replace(".", ",").replace("1013", "1.013"),
    "quoted decimal commas": CLEAN.replace("812.5", '"812,5"').replace("1013.25", '"1013,25"'),
    "all quoted": "\n".join('"' + row.replace(",", '","') + '"' for row in [HEADER, *ROWS]),
    "each line in one cell": "".join(f'"{row}"\n' for row in [HEADER, *ROWS]),
    "trailing delimiters": CLEAN.replace("\n", ",,\n"),
    "trailing delimiters in rows only": "\n".join([HEADER, *(f"{row}," for row in ROWS)]),
    "empty rows": CLEAN.replace("\n", "\n\n,,\n  \n"),
    "titles": with_header("Roof station", "Exported,2025-07-01 08:00", "", HEADER),
    "padded titles": with_header("Roof,,", "2025-07-01,,", "Height,2,", HEADER),
    "table of metadata": with_header("Site,Latitude,Longitude", "7,47.1,15.4", HEADER),
    "comments": with_header("# made by, a script", f"# {HEADER}"),
    "sep line": "sep=;\n" + SEMICOLONS,
    "unit row with dashes": with_header(HEADER, "UTC,-,-", "end,Avg,Avg"),
    "unit row": with_header(HEADER, "UTC,W/m²,°C"),
    "row of dashes": with_header(HEADER, ",-,-"),
    "second row of names": with_header("Zeit,Strahlung,Luft", HEADER),
    "case and spaces": with_header(" TIME , GHI ,t  °c"),
    "units in names": with_header("time,GHI [W/m2],T °C (mean)"),
    "unnamed time column": with_header(",ghi,T °C"),
    "row numbers first": "\n".join(f"{n or ''},{row}" for n, row in enumerate([HEADER, *ROWS])),
    **{
        f"{word} for no value": CLEAN.replace(",,", f",{word},")
        for word in (
            "NAN",
            '"NAN"',
            "-INF",
            "n/a",
            "-7999",
            "-9999",
            "-9999.9",
            "−7999",
            "-2147483648",
        )
    },
    "24:00": CLEAN.replace("22 00:00:00", "21 24:00:00"),
    "offsets": with_stamps(
        "t", "2025-06-21T23:59Z", "2025-06-22T02:00+02:00", "2025-06-21 17:01 -0700"
    ),
    "day first": with_stamps("t", "21/06/2025 23:59", "22/06/2025", "22/06/2025 0:01"),
    "short years": with_stamps("t", "21.06.25 23:59", "22.06.25 00:00", "22.06.25 00:01"),
    "short years first": with_stamps("t", "25/06/21 23:59", "25/06/22 00:00", "25/06/22 00:01"),
    "month first": with_stamps(
        "t", "6/21/2025 11:59 PM", "6/22/2025 12:00 AM", "6/22/2025 12:01 AM"
    ),
    "month names": with_stamps(
        "t", "21-Jun-25 23:59", "22 June 2025 00:00", '"Jun 22, 2025 00:01"'
    ),
    "packed": with_stamps("t", "202506212359", "202506220000", "202506220001"),
    "epoch": with_stamps("time", "1750550340", "1750550400", "1750550460"),
    "epoch in ms": with_stamps("time", "1750550340000", "1750550400000", "1750550460000"),
    "spreadsheet days": with_stamps("time", "45829.99930556", "45830", "45830.00069444"),
    "two columns": with_stamps(
        "Date,Time", "21.06.2025,23:59", "21.06.2025,24:00", "22.06.2025,0:01"
    ),
    "time before date": with_stamps(
        "Time,Date", "23:59,2025-06-21", "0:00,2025-06-22", "0:01,2025-06-22"
    ),
    "date and hhmm": with_stamps("Date,Time", "20250621,2359", "20250622,0", "20250622,1"),
    "date, hour and minute": with_stamps(
        "Date,Hour,Min", "2025-06-21,23,59", "2025-06-22,0,0", "2025-06-22,0,1"
    ),
    "five columns": with_stamps(
        "Year,Month,Day,Hour,Minute", "2025,6,21,23,59", "2025,6,22,0,0", "2025,6,22,0,1"
    ),
    "day of the year": with_stamps("Year,DOY,HHMM", "2025,172,2359", "2025,172,2400", "2025,173,1"),
    "both ends": with_stamps(
        "TIMESTAMP_START,TIMESTAMP_END",
        "202506212358,202506212359",
        "202506212359,202506220000",
        "202506220000,202506220001",
    ),
    "zone in the header": with_stamps(
        "Time (UTC+2)", "2025-06-22 01:59", "2025-06-22 02:00", "2025-06-22 02:01"
    ),
    "newest first": "\n".join([HEADER, *ROWS[::-1]]),
    "joined files": "".join(f"\ufeff{HEADER}\n{row}\n" for row in ROWS),
}


@pytest.mark.parametrize("form", FORMS)
def test_gives_the_same_rows(path, form):
    taken = read(path, FORMS[form], FIELDS)
    rows = zip(taken.times, taken.intervals, *map(taken.values, FIELDS), strict=True)
    assert sorted(rows) == [
        ("2025-06-21T23:59:00", 60, 812.5, 21),
        ("2025-06-22T00:00:00", 60, None, -3.5),
        ("2025-06-22T00:01:00", 60, 1013.25, 7),
    ]
    assert taken.bad == []


def test_toa5_with_a_comma_in_a_name_and_an_overflow(path):
    rows = f'"{stamp(1)}",17,7999,"NAN"\r\n"{stamp(2)}.0",18,8.123E02,21.5\r\n'
    taken = read(path, TOA5 + rows, ("ghi", "T(1,2)"))
    assert (taken.minutes, taken.bad) == ([1, 2], [])
    assert (taken.values(), taken.values("T(1,2)")) == ([None, 812.3], [None, 21.5])


def test_7999_is_a_value_unless_a_campbell_logger_wrote_it(path):
    assert read(path, f"time,ghi\n{stamp(1)},7999\n").values() == [7999]
    assert read(path, missing=7999).values() == [None]


def test_an_array_file_gives_its_most_frequent_array_unless_told(path):
    rows = "".join(f"101,2025,172,{1200 + n},.5,{n}\n" for n in (1, 2, 3))
    content = f"160,2025,172,1200,9\n{rows}160,2025,172,1300,8\n"
    taken = read(path, content, ("5", "6"))
    assert (taken.minutes, taken.values("6"), taken.bad) == ([1, 2, 3], [1, 2, 3], [])
    hourly = read(path, fields=("5",), array_id=160)
    assert (hourly.minutes, hourly.values("5"), hourly.bad) == ([0, 60], [9, 8], [])


def test_a_writer_may_drop_empty_cells_at_the_end_of_rows(path):
    taken = read(
        path, "time,ghi,rain\n" + lines([1, 2, 3]) + f"{stamp(4)},4.25,1\n", ("ghi", "rain")
    )
    assert (taken.values("rain"), taken.bad) == ([None, None, None, 1], [])


def test_an_hour_column_beside_the_date_may_count_to_24(path):
    taken = read(path, "Date,Hour,ghi\n2025-06-21,23,5\n2025-06-21,24,6\n2025-06-22,1,7\n")
    assert (taken.minutes, taken.intervals) == ([660, 720, 780], [3600] * 3)


def test_an_exact_name_wins_over_a_similar_one(path):
    content = f"time,GHI,ghi,g_h_i\n{stamp(1)},1,2,3\n"
    assert read(path, content, ("ghi", "GHI", "4")).rows[0][2] == {"ghi": 2, "GHI": 1, "4": 3}


def test_columns_may_change_under_a_new_header(path):
    content = "time,ghi\n" + lines([1, 2]) + f"time;dni;ghi\n{stamp(3)};700;3,25\n"
    taken = read(path, content, ("ghi", "dni"))
    assert (taken.values(), taken.values("dni"), taken.bad) == ([1.25, 2.25, 3.25], [700], [])


def test_a_part_without_any_field_is_reported_and_passed(path):
    taken = read(path, "time,volts\n" + lines([1, 2]) + "time,ghi\n" + lines([3, 4]))
    assert taken.minutes == [3, 4]
    assert [line for line, why in taken.bad if 'no column is named "ghi"' in why] == [2]


@pytest.mark.parametrize(
    ("content", "settings"),
    [
        (f"a,b,ghi\n{stamp(500)},{stamp(1)},5\n", {"time_column": "b"}),
        (f"{stamp(500)},{stamp(1)},5\n", {"time_column": 2}),
        ("when,ghi\n12h01 le 21|06|2025,5\n", {"time_format": "%Hh%M le %d|%m|%Y"}),
        ("a,b,ghi\n172/25,1201,5\n", {"time_column": ["a", "b"], "time_format": "%j/%y %H%M"}),
        ("a,b,c,ghi\n2025,172,1201,5\n", {"time_column": ["a", "b", "c"]}),
        ("n,x,ghi\n1,1750507260,5\n", {"time_column": "x", "time_format": "epoch"}),
        ("t,ghi\n21/06/2025 12:01:00,5\n", {"time_format": "%d/%m/%Y %H:%M"}),
        ("t,ghi\n2025-06-21 14:01+02:00,5\n", {"time_format": "%Y-%m-%d %H:%M%z"}),
        ("Time(utc),ghi\n2025-06-21 13:01,5\n", {"timezone": "+01:00"}),
        ("t,ghi\n2025-06-21T12:01Z,5\n", {"timezone": "+01:00"}),
    ],
)
def test_settings_say_where_and_how_the_stamp_is_written(path, content, settings):
    assert read(path, content, ("ghi", "3"), **settings).minutes == [1]
