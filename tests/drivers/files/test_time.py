"""Day and month, summer time, and the interval that rows cover."""

import random
import re
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from station_drivers.files.reader import read_series
from station_drivers.files.settings import FileSettings
from station_drivers.files.spacing import Spacing, intervals
from station_drivers.source import SourceError
from tests.support.logger_files import Followed, lines, read, stamp

AUTUMN = ("Europe/Vienna", datetime(2025, 10, 26, 1, tzinfo=UTC))
CHANGES = [
    AUTUMN,
    ("Europe/Vienna", datetime(2025, 3, 30, 1, tzinfo=UTC)),
    ("America/Santiago", datetime(2025, 4, 6, 3, tzinfo=UTC)),
    ("America/Havana", datetime(2025, 3, 9, 5, tzinfo=UTC)),
]


def table(stamps):
    return "time,ghi\n" + "".join(f"{text},1\n" for text in stamps)


@pytest.mark.parametrize(
    ("stamps", "first"),
    [
        (["2/1/2019 23:59", "2/2/2019 0:00"], "2019-02-01"),
        (["2/1/2019 23:59", "3/1/2019 0:00"], "2019-01-02"),
        (["2/1/2019 23:58", "2/1/2019 23:59", "15/1/2019 0:00"], "2019-01-02"),
        (["21/06/25 0:00", "21/06/25 0:01"], "2025-06-21"),
        (["11/11/2015 0:00", "11/11/2015 0:01"], "2015-11-11"),
        (["02.01.2019 0:00", "02.01.2019 0:01"], "2019-01-02"),
        (
            [f"2/{day}/2019 0:0{n}" for day in range(1, 6) for n in (0, 1)] + ["22/5/2019"],
            "2019-02-01",
        ),
    ],
)
def test_the_order_of_day_and_month_is_found_from_the_dates(path, stamps, first):
    assert read(path, table(stamps)).times[0][:10] == first


def test_the_order_may_show_only_after_many_blocks(path):
    row = "2/1/2019 23:59,1," + "x" * 500 + "\n"
    taken = read(path, "time,ghi,note\n" + row * 5000 + "2/2/2019 0:00,1,\n")
    assert taken.times[0] == "2019-02-01T23:59:00"


def test_first_days_of_months_are_not_taken_for_days_of_january(path):
    path.write_text(
        table(f"01/{month:02}/{year}" for year in (2001, 2002) for month in range(1, 13))
    )
    series = read_series(path, FileSettings(), ["ghi"], pytest.fail)
    assert np.diff(series.times).min() == 28 * 86_400_000


@pytest.mark.parametrize(
    "stamps",
    [
        ["2/1/2019 12:00", "2/1/2019 12:01"],
        ["2/1/19 12:00:00 PM", "2/1/19 12:01:00 PM"],
        ["02-01-2019 12:00", "09-01-2019 12:00"],
    ],
)
def test_an_ambiguous_order_offers_settings_that_work(path, stamps):
    with pytest.raises(SourceError, match="day and month are ambiguous") as error:
        read(path, table(stamps))
    offers = re.findall(r'time_format = "(.*?)" for (\d+ \w+)', str(error.value))
    days = {day: read(path, time_format=form).times[0] for form, day in offers}
    assert days["2 January"] == "2019-01-02T12:00:00"
    assert days["1 February"] == "2019-02-01T12:00:00"


def around(zone, change, minutes):
    """Local rows for three hours either side of a change, and the times they stand for."""
    moments = [change + timedelta(minutes=n) for n in range(-180, 181, minutes)]
    rows = [
        f"{moment.astimezone(ZoneInfo(zone)):%Y-%m-%d %H:%M},{index}\n"
        for index, moment in enumerate(moments)
    ]
    return rows, [f"{moment:%Y-%m-%dT%H:%M:%S}" for moment in moments]


def by_value(taken):
    return [time for _, time in sorted(zip(taken.values(), taken.times, strict=True))]


@pytest.mark.parametrize("minutes", [1, 10, 30, 60])
@pytest.mark.parametrize(("zone", "change"), CHANGES)
@pytest.mark.parametrize(
    "arrange", [list, reversed, lambda rows: sorted(rows, key=lambda r: r[:16])]
)
def test_local_time_runs_evenly_across_a_change(path, zone, change, minutes, arrange):
    rows, times = around(zone, change, minutes)
    taken = read(path, "time,ghi\n" + "".join(arrange(rows)), timezone=zone)
    assert (by_value(taken), taken.bad) == (times, [])
    assert set(taken.intervals) == {60 * minutes}


def test_shuffled_rows_fill_both_passes_of_the_repeated_hour(path):
    rows, times = around(*AUTUMN, 1)
    random.Random(1).shuffle(rows)
    assert sorted(read(path, "time,ghi\n" + "".join(rows), timezone=AUTUMN[0]).times) == times


def test_a_gap_a_double_and_a_swap_in_the_repeated_hour_move_nothing(path):
    rows, times = around(*AUTUMN, 1)
    order = [*range(125), 124, 126, 125, *range(127, 140), *range(190, 361)]
    taken = read(path, "time,ghi\n" + "".join(rows[n] for n in order), timezone=AUTUMN[0])
    assert taken.times == [times[n] for n in order]


@pytest.mark.parametrize("minutes", [10, 60])
@pytest.mark.parametrize("new_files", [False, True])
@pytest.mark.parametrize(("zone", "change"), CHANGES[:2])
def test_a_change_is_followed_with_a_restart_at_every_row(
    tmp_path, zone, change, minutes, new_files
):
    rows, times = around(zone, change, minutes)
    followed = Followed(tmp_path, timezone=zone, interval=60 * minutes)
    for index, row in enumerate(rows):
        header = "time,ghi\n" if new_files or index == 0 else ""
        followed.append(f"{index if new_files else 0}.csv", header + row).look().restart()
    assert followed.times == times


def test_a_time_that_summer_time_skips_is_a_bad_row_that_names_the_fix(path):
    stamps = [f"2025-03-30 {time}" for time in ("01:50", "02:00", "02:10", "03:10")]
    taken = read(path, table(stamps), timezone="Europe/Vienna")
    assert [time[11:16] for time in taken.times] == ["00:50", "01:00", "01:10"]
    assert [(line, "`timezone`" in why) for line, why in taken.bad] == [(4, True)]


@pytest.mark.parametrize("seconds", [1, 2, 10, 30, 60, 300, 600, 900, 3600])
@pytest.mark.parametrize(("mark", "share"), [(None, 0), ("end", 0), ("middle", 0.5), ("start", 1)])
def test_times_are_the_ends_of_intervals(path, seconds, mark, share):
    minutes = [(row - share) * seconds / 60 for row in range(1, 9)]
    content = table(stamp(minute, "%Y-%m-%d %H:%M:%S.%f") for minute in minutes)
    taken = read(path, content, stamp=mark)
    assert taken.minutes == pytest.approx([row * seconds / 60 for row in range(1, 9)])
    assert set(taken.intervals) == {seconds}


@pytest.mark.parametrize(
    ("minutes", "seconds"),
    [
        ([10], 60),
        ([10, 20], 600),
        ([1, 11], 60),
        ([30, 90], 3600),
        ([0, 500, 2000], 60),
        ([0, 30, 40, 50, 300, 310, 330, 350, 360], 600),
        ([0, 0, 10, 10, 20, 20], 600),
        ([0, 20, 10, 30, 50, 40, 60], 600),
        ([0, 1, 2, 4, 6, 8, 9, 10], 60),
        (random.Random(2).sample(range(0, 5000, 5), 600), 300),
    ],
)
def test_the_interval_is_found_despite_gaps_doubles_and_disorder(path, minutes, seconds):
    assert set(read(path, "time,ghi\n" + lines(minutes)).intervals) == {seconds}


def test_jitter_changes_neither_the_interval_nor_the_minute(path):
    jitter = random.Random(3)
    taken = read(path, table(stamp(n + jitter.randint(-3, 3) / 60) for n in range(200)))
    assert set(taken.intervals) == {60}
    assert np.ceil(taken.minutes).tolist() == list(range(200))


def test_a_new_interval_is_taken_up_and_rows_never_overlap(path):
    taken = read(
        path, "time,ghi\n" + lines([*range(0, 200, 10), *range(191, 220), *range(220, 400, 10)])
    )
    covered = dict(zip(taken.minutes, taken.intervals, strict=True))
    assert [covered[minute] for minute in (0, 190, 191, 219, 280, 390)] == [
        600,
        600,
        60,
        60,
        600,
        600,
    ]
    assert all(b - covered[b] / 60 >= a for a, b in pairwise(sorted(covered)))


def test_the_interval_setting_wins(path):
    taken = read(path, "time,ghi\n" + lines([0, 10]), interval=60, stamp="start")
    assert (taken.minutes, taken.intervals) == ([1, 11], [60, 60])


@given(
    st.lists(st.tuples(st.sampled_from([0, 1, 5, 10, 13, 600]), st.integers(1, 8)), max_size=12),
    st.lists(st.integers(1, 60), max_size=20),
)
def test_intervals_do_not_depend_on_the_cut_into_blocks(runs, cuts):
    steps = [10] * 11 + [step for step, count in runs for _ in range(count)]
    stamps = np.cumsum(steps) * 60_000
    pieces, spacing = [], Spacing()
    for piece in np.split(stamps, sorted(cut + 1 for cut in cuts)):
        lengths, spacing = intervals(piece, spacing)
        pieces += lengths.tolist()
    assert pieces == intervals(stamps, Spacing())[0].tolist()
