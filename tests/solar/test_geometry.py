import numpy as np
import pandas as pd
import pvlib
import pytest

from station_daemon.solar.arrays import wrap_degrees
from station_daemon.solar.geometry import cos_incidence, sun_at

SECONDS = np.random.default_rng(1).uniform(3e8, 2.2e9, 300)


@pytest.mark.parametrize(
    "site", [(47, 15, 300), (-21.3, 55.5, 75), (78.9, 11.9, 10), (35, -180, 0)]
)
def test_the_interpolated_sun_is_within_a_thousandth_of_a_degree_of_spa(site):
    sun = sun_at(SECONDS, *site)
    times = pd.to_datetime(SECONDS, unit="s", utc=True)
    spa = pvlib.solarposition.spa_python(
        times, *site, pressure=pvlib.atmosphere.alt2pres(site[2]), delta_t=69
    )
    assert np.abs(sun.zenith - spa["zenith"]).max() < 0.001
    assert np.abs(sun.apparent_zenith - spa["apparent_zenith"]).max() < 0.001
    across = wrap_degrees(sun.azimuth - spa["azimuth"].to_numpy()) * np.sin(np.radians(sun.zenith))
    assert np.abs(across).max() < 0.001


def test_the_sun_does_not_depend_on_what_else_is_asked_for():
    together = sun_at(SECONDS[:20], 47, 15).zenith
    assert together.tolist() == [sun_at(SECONDS[i : i + 1], 47, 15).zenith[0] for i in range(20)]


def test_incidence_is_that_of_pvlib():
    sun = sun_at(SECONDS[:20], 47, 15)
    expected = pvlib.irradiance.aoi_projection(40, 120, sun.zenith, sun.azimuth)
    assert cos_incidence(sun, 40, 120) == pytest.approx(expected)
