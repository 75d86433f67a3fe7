"""The networks' formats give what pvlib gives, stamped at the end of each interval."""

import gzip

import numpy as np
import pandas as pd
import pytest
from pvlib import iotools

from tests.support.logger_files import Followed, read

BSRN_HEAD = (
    "*C0001\n 99  6 2025  1\n*U0004\n -1 -1 -1\n 11  2\nNowhere\n"
    + f"{'XXX':<20} XXX\n{'XXX':<15} XXX\n"
    + " 137.000 195.000  300 XXXXX\n -1 -1 -1\n  0  1  -1 -1\n*C0100\n"
)


def bsrn_minute(minute, ghi):
    return (
        f" 21 {720 + minute:4}   {ghi:4}   1.0   31   35   -999 -99.9 -999 -999\n"
        "             28   0.3   27   29    389   0.0  389  389     22.1  74.0  995\n"
    )


def solrad(channels, deviations):
    rows = [
        f" 2025 172  6 21 12 {minute:2} 12.000  30.00"
        + f" {ghi:7.1f} 0" * channels
        + f" {0.5:9.3f}" * deviations
        for minute, ghi in ((1, 812.5), (2, -9999.9), (3, 790))
    ]
    return "\n".join([" Nowhere", "   43.07  -89.41  271 -6  version 1", *rows, ""])


def assert_same(taken, frame, names, shift=0):
    ends = frame.index.tz_convert("UTC") + pd.Timedelta(minutes=shift)
    assert taken.times == ends.strftime("%Y-%m-%dT%H:%M:%S").tolist()
    assert (taken.bad, set(taken.intervals)) == ([], {60})
    for field, name in names.items():
        np.testing.assert_array_equal(np.array(taken.values(field), float), frame[name])


def test_bsrn_matches_pvlib(field_data):
    path = field_data / "qiqihar/qiq0224.dat.gz"
    names = {name: name for name in ("ghi", "dni", "dhi", "lwd", "temp_air", "pressure")}
    assert_same(read(path, fields=list(names)), iotools.read_bsrn(path)[0], names, shift=1)


def test_surfrad_matches_pvlib(field_data):
    path = field_data / "logger-files/surfrad-slv16001.dat"
    names = {"ghi": "ghi", "direct_n": "dni", "uvb": "uvb", "temp_air": "temp_air"}
    assert_same(read(path, fields=list(names)), iotools.read_surfrad(path)[0], names)


def test_srml_matches_pvlib(field_data):
    path = field_data / "logger-files/SRML-day-EUPO1801.txt"
    names = {"ghi": "ghi_0", "dni_0": "dni_0", "2011": "dni_1"}
    assert_same(read(path, fields=list(names)), iotools.read_srml(path), names, shift=1)


@pytest.mark.parametrize(
    ("name", "ghi"),
    [
        ("midc_20181014", "Global PSP [W/m^2]"),
        ("midc_raw_20181018", "Global Horiz (platform) [W/m^2]"),
    ],
)
def test_midc_matches_pvlib_in_the_zone_that_it_names(field_data, name, ghi):
    path = field_data / f"logger-files/{name}.txt"
    taken = read(path, fields=["ghi", ghi], timezone="America/Denver")
    assert_same(taken, iotools.read_midc(path, raw_data="raw" in name), {"ghi": ghi, ghi: ghi})


@pytest.mark.parametrize(("name", "shape"), [("abq25172.dat", (5, 4)), ("msn25172.dat", (8, 7))])
def test_solrad_matches_pvlib_under_any_name(tmp_path, path, name, shape):
    (tmp_path / name).write_text(solrad(*shape))
    taken = read(path, gzip.compress(solrad(*shape).encode("utf-16")), ["ghi", "std_direct"])
    assert taken.values() == [812.5, None, 790]
    assert_same(taken, iotools.read_solrad(tmp_path / name)[0], {"std_direct": "std_direct"})


@pytest.mark.parametrize(("stamp", "first"), [(None, 1), ("start", 1), ("end", 0)])
def test_bsrn_stamps_are_moved_once(path, stamp, first):
    content = BSRN_HEAD + bsrn_minute(0, 800) + bsrn_minute(1, 801)
    taken = read(path, content, ("ghi", "dni"), stamp=stamp, timezone="+08:00")
    assert (taken.minutes, taken.values("dni")) == ([first, first + 1], [None, None])


def test_a_lost_bsrn_line_costs_its_minute_alone(path):
    half = bsrn_minute(1, 801).splitlines(keepends=True)[0]
    taken = read(path, BSRN_HEAD + bsrn_minute(0, 800) + half + bsrn_minute(2, 802), ("ghi", "dhi"))
    assert (taken.values(), taken.values("dhi")) == ([800, 802], [28, 28])
    assert [line for line, _ in taken.bad] == [15]


def test_a_bad_solrad_row_is_reported(path):
    taken = read(path, solrad(5, 4).replace("12  2", "12 77"))
    assert (taken.minutes, [line for line, _ in taken.bad]) == ([1, 3], [4])


def test_srml_may_open_with_a_gap_and_flag_a_value(path):
    rows = [(400, 5, 12), (500, 6, 99), (505, 7, 12), (510, 8, 12), (515, 9, 12)]
    body = "".join(f"172\t{time}\t{ghi}\t{flag}\n" for time, ghi, flag in rows)
    taken = read(path, "94255\t2025\t1000\t0\n" + body)
    assert (taken.minutes, taken.values()) == ([0, 60, 65, 70, 75], [5, None, 7, 8, 9])
    assert set(taken.intervals) == {300}


def test_network_files_are_followed_once_their_writer_pauses(tmp_path):
    *head, last = solrad(5, 4).splitlines(keepends=True)
    followed = Followed(tmp_path, "*").append("day.dat", "".join(head)).look().look(after=3)
    assert followed.minutes == [1, 2]
    followed.restart()
    followed.append("day.dat", last).look().look(after=3)
    followed.append("month.gz", gzip.compress((BSRN_HEAD + bsrn_minute(9, 800)).encode()))
    assert followed.look().look(after=3).look(after=60).minutes == [1, 2, 3, 10]


def test_bsrn_s_further_records_join_the_same_minutes(path):
    upward = "*C0300\n" + " 21  720" + "    160   1.0  158  163" * 3 + "\n"
    ultraviolet = "*C0500\n 21  720" + "  41.5   0.1  41.0  42.0" * 2 + "\n" + " " * 8
    ultraviolet += "   1.5   0.1   1.0   2.0" * 3 + "\n"
    content = BSRN_HEAD + bsrn_minute(0, 800) + upward + ultraviolet
    taken = read(path, content, ("ghi", "gri", "uva_global"))
    assert (taken.rows[0][2], taken.bad) == ({"ghi": 800, "gri": 160, "uva_global": 41.5}, [])
