from datetime import date

import numpy as np
import pytest

from station_daemon.config.site import Site
from station_daemon.minutes.days import day_of, days_in, solar_day
from station_daemon.minutes.site_sky import behind_horizon, sun_of_minutes


def site(latitude, longitude, **more):
    return Site(id="x", latitude=latitude, longitude=longitude, **more)


@pytest.mark.parametrize("longitude", [-180, -105, 0, 124.5, 180])
def test_a_day_holds_its_whole_daylight_and_is_due_soon_after(longitude):
    where = site(45, longitude)
    day = solar_day(where, date(2025, 6, 21))
    minutes = np.array(day.period)
    daylight = minutes[sun_of_minutes(where, minutes).zenith < 90]
    assert np.all(np.diff(daylight) == 1)
    assert 29 <= day.due - daylight[-1] <= 41
    assert day_of(where, day.period[0]) == day_of(where, day.period[-1]) == day
    around = days_in(where, range(day.period.start - 1, day.period.stop + 1))
    assert [each.date.day for each in around] == [20, 21, 22]


@pytest.mark.parametrize("month", [6, 12])
def test_polar_days_and_nights_fall_due_too(month):
    day = solar_day(site(79, 12), date(2025, month, 21))
    assert day.due in day.period[1000:]


def test_the_skyline_is_joined_round_the_compass():
    where = site(47, 15, horizon=[(270, 0), (80, 30), (100, 30), (130, 0)])
    sun = sun_of_minutes(where, np.array(solar_day(where, date(2025, 6, 21)).period))
    low = (sun.elevation > 5) & (sun.elevation < 20)
    shaded = behind_horizon(where, sun)
    assert shaded[low & (sun.azimuth < 180)].all()
    assert not shaded[low & (sun.azimuth > 180) & (sun.azimuth < 285)].any()
