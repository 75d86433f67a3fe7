import numpy as np
import pytest

from station_daemon.solar.clear_periods import sunny
from station_daemon.solar.clearsky import esra
from station_daemon.solar.geometry import sun_at
from station_daemon.solar.robust import robust_fit
from station_daemon.solar.sensitivity import daily_ratio, follows_air_mass
from station_daemon.solar.turbidity import linke_turbidity

DAY = sun_at((19850 * 1440 + np.arange(1440)) * 60.0, 47, 0, 800)
SUN = DAY[DAY.elevation > 15]
ALL = np.ones(len(SUN.zenith), dtype=bool)


def sky(turbidity):
    return esra(SUN.elevation, turbidity, 800, SUN.dni_extra)


def test_turbidity_is_esra_backwards():
    assert linke_turbidity(SUN, sky(4.2).dni, 800) == pytest.approx(4.2)
    assert np.isnan(linke_turbidity(SUN, 0 * SUN.zenith, 800)).all()


def test_a_ratio_ignores_morning_dew_and_refuses_a_day_of_thawing_frost():
    ghi = sky(3).ghi
    dewy = 0.96 * ghi * np.where(SUN.hour_angle < -50, 0.85, 1)
    assert daily_ratio(dewy, ghi, ALL, 1).value == pytest.approx(0.96)
    assert daily_ratio(ghi * np.linspace(0.7, 1, len(ghi)), ghi, ALL, 1) is None


def test_smoke_follows_the_air_mass_and_dirt_does_not():
    assert follows_air_mass(sky(7).ghi / sky(3).ghi, SUN.cos_zenith, 0.04)
    assert not follows_air_mass(np.full(len(ALL), 0.8), SUN.cos_zenith, 0.04)


@pytest.mark.parametrize("step", [1, 5, 10, 30])
def test_a_dirty_sensor_still_sees_sunshine_and_cloud_is_not_taken_for_it(step):
    clear = sky(3).ghi[::step]
    broken = clear * np.random.default_rng(1).uniform(0.5, 1.2, len(clear))
    assert sunny(0.75 * clear, clear, step).mean() > 0.85
    assert sunny(broken, clear, step).mean() < 0.2
    assert not sunny(0.4 * clear, clear, step).any()


def test_a_robust_fit_ignores_a_fifth_of_wild_values_and_refuses_equal_columns():
    x, ones = np.linspace(-1, 1, 100), np.ones(100)
    observed = 0.02 * x + 0.1
    observed[:20] -= 0.5
    assert robust_fit([x, ones], observed, 0.001).coefficients == pytest.approx([0.02, 0.1])
    assert robust_fit([0 * x, ones], observed, 0.001) is None
