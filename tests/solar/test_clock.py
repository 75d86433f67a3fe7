import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from station_daemon.solar.clearsky import Components, esra
from station_daemon.solar.clock import sunshine_offset, twilight_offset
from station_daemon.solar.geometry import sun_at

NOTHING = np.full(1440, np.nan)


def stamped_day(latitude, day, ahead, turbidity=3.0):
    """The sun by the stamps, and the light that really fell."""
    seconds = ((19723 + day) * 1440 + np.arange(1440)) * 60.0
    true = sun_at(seconds - ahead * 60, latitude, 0)
    return sun_at(seconds, latitude, 0), esra(true.elevation, turbidity, 0, true.dni_extra)


@given(st.floats(-55, 55), st.integers(0, 364), st.integers(-700, 700))
@settings(max_examples=40)
def test_twilight_finds_any_offset_under_cloud(latitude, day, ahead):
    sun, sky = stamped_day(latitude, day, ahead)
    found = twilight_offset(sun, 0.4 * sky.ghi - 2, 1)
    assert found.minutes == pytest.approx(ahead, abs=2)


def test_twilight_says_nothing_in_polar_day_or_of_a_day_with_half_its_data():
    sun, sky = stamped_day(79, 172, 60)
    assert twilight_offset(sun, sky.ghi, 1) is None
    sun, sky = stamped_day(47, 172, 0)
    assert twilight_offset(sun, np.where(sun.hour_angle < 0, np.nan, sky.ghi), 1) is None


def test_a_mountain_in_the_east_makes_twilight_uncertain():
    sun, sky = stamped_day(47, 80, 0)
    found = twilight_offset(sun, np.where((sun.azimuth < 180) & (sun.elevation < 8), 0, sky.ghi), 1)
    assert 15 < found.minutes < 2.5 * found.uncertainty


@pytest.mark.parametrize("ahead", [-60, -10, 0, 10, 60])
@pytest.mark.parametrize("latitude", [-35, 5, 47, 79])
def test_sunshine_gives_the_offset_whatever_the_gain(latitude, ahead):
    sun, sky = stamped_day(latitude, 140, ahead, turbidity=4.0)
    for measured, by_closure in (
        (sky._replace(ghi=0.9 * sky.ghi), True),
        (Components(0.9 * sky.ghi, NOTHING, NOTHING), False),
    ):
        found = sunshine_offset(sun, latitude, 0, measured, 1, start=0.6 * ahead)
        assert found.minutes == pytest.approx(ahead, abs=0.7)
        assert found.by_closure == by_closure


def test_haze_that_thickens_does_not_move_the_offset_by_closure():
    sun, sky = stamped_day(47, 140, 0, turbidity=np.linspace(2, 5, 1440))
    assert abs(sunshine_offset(sun, 47, 0, sky, 1, start=0.0).minutes) < 0.1


def test_sunshine_needs_both_sides_of_noon():
    sun, sky = stamped_day(47, 140, 0)
    morning = sky._replace(ghi=np.where(sun.hour_angle < 0, sky.ghi, 80.0))
    assert sunshine_offset(sun, 47, 0, morning, 1, start=0.0) is None


def test_without_dhi_the_beam_tells_thickening_haze_from_an_offset():
    sun, sky = stamped_day(47, 140, 10, turbidity=np.linspace(1, 6, 1440))
    alone, with_beam = (
        sunshine_offset(sun, 47, 0, Components(sky.ghi, dni, NOTHING), 1, start=0.0)
        for dni in (NOTHING, sky.dni)
    )
    assert abs(with_beam.minutes - 10) < 0.5 * abs(alone.minutes - 10)
    assert not with_beam.by_closure
