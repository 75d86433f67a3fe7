"""Stamps as other loggers and services write them, and files of a few rows."""

import pytest

from station_drivers.source import SourceError
from tests.support.logger_files import lines, read


def table(header, *stamps):
    return f"{header},ghi\n" + "".join(f"{stamp},5\n" for stamp in stamps)


@pytest.mark.parametrize(
    ("header", "stamp", "settings"),
    [
        ("year,month,day,hours,minutes", "2025,6,21,12,30", {}),
        ("year,doy,hour", "2025,172,12.5", {}),
        ("date,hour", "2025-06-21,12.5", {}),
        ("date,time", "2025-06-21,12.30", {}),
        ("date,time", "21/06/25,12:30 p", {}),
        ("STN,YYYYMMDD,hhmm", "260,20250621,1230", {}),
        ("time", "20250621:1230", {}),
        ("time", "2025-06-21 22:30 AEST", {}),
        ("from,to", "2025-06-21 12:29,2025-06-21 12:30", {}),
        ("local,time_utc", "2025-06-21 14:30,2025-06-21 12:30", {}),
        ("time_utc,local", "2025-06-21 12:30,2025-06-21 14:30", {"timezone": "+02:00"}),
        ("date,time", "21/06/2025,12:30", {"time_column": "time"}),
        ("time,date", "12:30,21/06/2025", {"time_column": ["time", "date"]}),
        ("time", "2025-06-21 12:30:00", {"time_format": "%F %T"}),
        ("time", "21/6/2025 12:30", {"time_format": "%-d/%-m/%Y %R"}),
        ("time", "1750509000", {"time_format": "%s"}),
    ],
)
def test_half_past_noon(path, header, stamp, settings):
    assert read(path, table(header, stamp), **settings).minutes == [30]


@pytest.mark.parametrize(
    ("hours", "minutes"), [("12.00 12.50 13.00", [0, 30, 60]), ("12.58 12.60 12.62", [35, 36, 37])]
)
def test_hours_with_two_decimals(path, hours, minutes):
    stamps = (f"2025-06-21,{hour}" for hour in hours.split())
    assert read(path, table("date,hour", *stamps)).minutes == minutes


@pytest.mark.parametrize("settings", [{"time_format": "%d/%m/%Y"}, {"interval": 60}])
def test_rows_whose_time_of_day_is_not_found_do_not_pile_up_at_midnight(path, settings):
    with pytest.raises(SourceError, match="no time of day"):
        read(path, table("date,clock", "21/06/2025,12h01m", "21/06/2025,12h02m"), **settings)


@pytest.mark.parametrize(
    ("minutes", "interval"),
    [([0, 3, 10, 14, 31], 60), ([5, 15], 600), ([15, 75], 3600), ([0, 10, 25], 300)],
)
def test_the_interval_of_a_few_rows(path, minutes, interval):
    assert set(read(path, "time,ghi\n" + lines(minutes)).intervals) == {interval}


def test_the_last_row_of_summer_time_may_be_stamped_with_the_hour_it_ends(path):
    stamps = (f"2025-10-26 {clock}" for clock in ("02:00", "02:30", "03:00", "02:30", "03:00"))
    taken = read(path, table("time", *stamps), timezone="Europe/Vienna")
    assert [time[11:16] for time in taken.times] == ["00:00", "00:30", "01:00", "01:30", "02:00"]


def test_spoilt_first_rows_are_not_taken_for_a_header(path):
    first, second, *rest = lines(range(5)).replace("\n", ",7\n").splitlines(keepends=True)
    taken = read(path, f"time,ghi,dni\nxx{first}xx{second}" + "".join(rest))
    assert (taken.minutes, [line for line, _ in taken.bad]) == ([2, 3, 4], [2, 3])
