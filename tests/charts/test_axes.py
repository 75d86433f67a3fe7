from datetime import date, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from station_daemon.charts.axes import date_axis, fitted_axis, time_axis, value_axis
from tests.support.stations import at


@given(st.lists(st.floats(), max_size=5))
def test_any_values_get_a_readable_axis(values):
    axis = fitted_axis(np.array(values))
    assert 2 <= len(axis.ticks) <= 9
    assert len({tick.label for tick in axis.ticks}) == len(axis.ticks)
    assert all(0 <= axis.percent(value) <= 100 for value in values if abs(value) < 1e12)
    assert np.abs(axis.steps(np.nan_to_num(values))).max(initial=0) < 2**53


def test_a_night_offset_costs_no_step_of_the_scale():
    assert [tick.value for tick in value_axis(-3, 950).ticks] == list(range(0, 1001, 200))


@pytest.mark.parametrize(
    ("zone", "start", "minutes", "noon"),
    [
        ("Europe/Vienna", "2025-03-29T23:00", 1380, 660),
        ("Europe/Vienna", "2025-10-25T22:00", 1500, 780),
        ("Asia/Kathmandu", "2025-06-20T18:15", 1440, 720),
    ],
)
def test_hours_are_local(zone, start, minutes, noon):
    axis = time_axis(range(at(start) + 1, at(start) + 1 + minutes), ZoneInfo(zone))
    assert [tick.value for tick in axis.ticks if tick.label == "12:00"] == [noon]
    origin = [origin for since, origin in axis.clock if since <= noon][-1]
    assert (origin + noon) % 1440 == 720


@given(st.dates(date(2000, 1, 1), date(2030, 1, 1)), st.integers(1, 366))
def test_any_run_of_dates_has_a_few_labels(first, count):
    axis = date_axis(first, first + timedelta(count - 1))
    assert 1 <= len(axis.ticks) <= 13
    assert axis.high - axis.low == count
