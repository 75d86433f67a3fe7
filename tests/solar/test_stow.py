import numpy as np
import pytest
from pvlib import irradiance, solarposition

from station_daemon.solar.geometry import Sun
from station_daemon.solar.stow import (
    critical_clearness,
    diffuse_fraction,
    plane_factors,
    tracking_advantage,
)

LATITUDE = 45 + 23 / 60
DAYS = np.arange(292, 299)


def noon_sun():
    declination = np.degrees(solarposition.declination_cooper69(DAYS))
    zenith = LATITUDE - declination
    extra = irradiance.get_extra_radiation(DAYS, 1353.0, method="asce")
    return Sun(zenith, zenith, np.full(7, 180.0), np.zeros(7), declination, extra)


def critical_for_two_axes(sun, albedo):
    beam, sky = plane_factors(sun, sun.zenith, sun.azimuth, albedo)
    return critical_clearness(beam - 1, sky - 1)


def test_table_2_critical_irradiation():
    sun = noon_sun()
    latitude, declination = np.radians(LATITUDE), np.radians(sun.declination)
    # Equation 17 for the hour around noon.
    mean_cosine = np.cos(latitude) * np.cos(declination) * np.sinc(7.5 / 180)
    hour = sun.dni_extra * (mean_cosine + np.sin(latitude) * np.sin(declination))

    published = [298.9, 295.7, 292.6, 289.4, 286.3, 283.3, 280.2]
    assert critical_for_two_axes(sun, 0.2) * hour == pytest.approx(published, abs=0.2)


@pytest.mark.parametrize(
    ("tilted", "level", "percent"), [(8.43, 5.45, 54.7), (0.20, 0.30, -33.3), (2.36, 2.40, -1.7)]
)
def test_table_2_tracking_advantage(tilted, level, percent):
    assert 100 * tracking_advantage(level, tilted) == pytest.approx(percent, abs=0.05)


def test_diffuse_fraction_is_orgill_and_hollands():
    sun = noon_sun()
    clearness = np.linspace(0.05, 0.95, 7)
    ghi = clearness * sun.ghi_extra
    expected = irradiance.orgill_hollands(ghi, sun.zenith, DAYS, sun.dni_extra)["dhi"] / ghi
    assert diffuse_fraction(clearness) == pytest.approx(expected, abs=1e-3)


def test_both_planes_collect_the_same_at_the_critical_clearness():
    sun = noon_sun()
    beam, sky = plane_factors(sun, 40.0, 150.0, 0.3)
    diffuse = diffuse_fraction(critical_clearness(beam - 1, sky - 1))
    assert (1 - diffuse) * beam + diffuse * sky == pytest.approx(1.0)


def test_snow_lowers_the_critical_clearness():
    grass, snow, mirror = (critical_for_two_axes(noon_sun(), albedo) for albedo in (0.2, 0.8, 1.0))
    assert (snow < 0.75 * grass).all()
    assert mirror == pytest.approx(0.0, abs=1e-9)
