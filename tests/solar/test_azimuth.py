import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from station_daemon.solar.arrays import wrap_degrees
from station_daemon.solar.azimuth import pa
from station_daemon.solar.azimuth.bbsd import bbsd_azimuth, interval_means
from station_daemon.solar.azimuth.fit import fit_azimuth
from station_daemon.solar.azimuth.plane import TurningPlane
from station_daemon.solar.clearsky import esra
from station_daemon.solar.geometry import cos_incidence, sun_at
from station_daemon.solar.transposition import transpose

PIMENT, LES = (-21.33, 55.5, 76), (-31.28, -57.91, 56)
# Table 2 of Piccioli, Abal and David (2021): tilt, and azimuth from the equator, east negative.
PAPER_PLANES = [
    *((PIMENT, 40, turn) for turn in (-60, -30, 0, 30, 60)),
    (PIMENT, 20, -30),
    (PIMENT, 20, 0),
    (LES, 30, 0),
    (LES, 45, 0),
]
YEAR_2009 = 14245


def daylight(site, day, step=1, lowest=5):
    minutes = (YEAR_2009 + day) * 1440 - round(4 * site[1]) + np.arange(0, 1440, step)
    sun = sun_at(minutes * 60.0, *site)
    return sun[sun.elevation > lowest]


def clear(sun, turbidity=3.0):
    return esra(sun.elevation, turbidity, 0.0, sun.dni_extra)


def light(sun, tilt, azimuth, turbidity=3.0):
    return transpose(sun, clear(sun, turbidity), tilt, azimuth, 0.25).total


def by_pa(site, sun, gti, tilt):
    peak = pa.find_peak(sun.hour_angle, gti, np.isfinite(gti))
    return peak and pa.pa_azimuth(peak, sun, clear(sun), site[0], tilt)


@pytest.mark.parametrize(("site", "tilt", "turn"), PAPER_PLANES)
def test_pa_finds_the_papers_planes_in_every_season(site, tilt, turn):
    for day in (15, 80, 172, 266, 355):
        sun = daylight(site, day)
        found = by_pa(site, sun, light(sun, tilt, -turn % 360), tilt)
        assert abs(wrap_degrees(found + turn)) < 0.5


def test_pa_counts_clockwise_from_north_in_the_north_too():
    sun = daylight((47, 15, 0), 120, step=10)
    assert by_pa((47,), sun, light(sun, 30, 205), 30) == pytest.approx(205, abs=0.5)


def test_pa_rejects_ripples_and_refuses_a_maximum_behind_cloud():
    sun = daylight(LES, 80)
    gti = light(sun, 30, 20)
    peak = gti.argmax()
    gti[peak - 50 : peak - 42] *= 0.9
    assert by_pa(LES, sun, gti, 30) == pytest.approx(20, abs=0.5)
    gti[peak - 10 :] = np.nan
    assert pa.find_peak(sun.hour_angle, gti, np.isfinite(gti)) is None


def test_the_tangent_is_recovered_from_its_own_points():
    hour_angle = np.linspace(-0.5, 0.5, 11)
    assert pa.fit_tangent(hour_angle, 0.7 * np.tan(2.1 * hour_angle)) == pytest.approx(
        (0.7, 2.1), rel=0.02
    )


@given(st.floats(5, 120), st.floats(0, 360))
@settings(max_examples=25)
def test_a_turning_plane_is_perez_at_any_azimuth(tilt, azimuth):
    sun = daylight((47, 15, 0), 120, step=30)
    plane = TurningPlane.under(sun, clear(sun), tilt)
    assert plane.irradiance(azimuth) == pytest.approx(light(sun, tilt, azimuth), abs=1e-6)


@given(st.floats(-60, 60), st.integers(0, 364), st.floats(20, 60), st.floats(-70, 70))
@settings(max_examples=40)
def test_the_fit_finds_azimuth_and_gain_far_from_the_nominal_one(latitude, day, tilt, turn):
    sun = daylight((latitude, 0, 0), day, step=5, lowest=12)
    if len(sun.zenith) < 60:
        return
    azimuth = (pa.equator_azimuth(latitude - sun.declination[0]) + turn) % 360
    plane = TurningPlane.under(sun, clear(sun), tilt)
    fit = fit_azimuth(plane, 0.9 * light(sun, tilt, azimuth), 5, nominal=azimuth + 70)
    assert abs(wrap_degrees(fit.azimuth - azimuth)) < 0.2
    assert fit.gain == pytest.approx(0.9, abs=0.003)


def test_the_fit_leaves_out_a_shaded_morning():
    sun = daylight((47, 15, 0), 80, lowest=12)
    shaded = sun.hour_angle < -35
    gti = np.where(shaded, 60.0, light(sun, 30, 177))
    fit = fit_azimuth(TurningPlane.under(sun, clear(sun), 30), gti, 1, 180)
    assert fit.azimuth == pytest.approx(177, abs=0.2)
    assert not shaded[fit.inliers].any()


def test_dirt_that_dims_the_morning_hours_feigns_no_turn():
    sun = daylight((47, 15, 0), 85, step=5, lowest=12)
    gti = light(sun, 30, 177) * (1 - 0.05 * np.exp(-(((sun.hour_angle + 40) / 20) ** 2)))
    fit = fit_azimuth(TurningPlane.under(sun, clear(sun), 30), gti, 5, 180)
    assert fit.azimuth == pytest.approx(177, abs=1)


def test_a_morning_alone_is_far_less_certain_than_a_whole_day():
    sun = daylight((47, 15, 0), 150, lowest=12)
    plane, gti = TurningPlane.under(sun, clear(sun), 30), light(sun, 30, 180)
    morning = sun.hour_angle < 0
    whole, half = fit_azimuth(plane, gti, 1, 180), fit_azimuth(plane[morning], gti[morning], 1, 180)
    assert half.uncertainty > 5 * whole.uncertainty


def test_a_sensor_under_snow_gives_no_fit():
    sun = daylight((47, 15, 0), 80, lowest=12)
    assert (
        fit_azimuth(TurningPlane.under(sun, clear(sun), 30), 0.3 * light(sun, 30, 180), 1, 180)
        is None
    )


def test_ten_minute_means_need_two_thirds_of_their_rows():
    rows = np.arange(30)
    means = interval_means(np.array([rows], dtype=float), (rows < 17) | (rows > 23), 1)
    assert means.tolist() == [[4.5, 13.0]]


def test_bbsd_owns_up_to_the_error_that_a_wrong_calibration_causes():
    minutes = (YEAR_2009 + 60) * 1440 + np.arange(0, 20 * 1440, 10)
    sun = sun_at(minutes * 60.0, *PIMENT)
    up = sun.elevation > 10
    sun, day = sun[up], minutes[up] // 1440
    plane, gti = TurningPlane.under(sun, clear(sun), 40), light(sun, 40, 300)
    assert bbsd_azimuth(plane, gti, day, 300).azimuth == pytest.approx(300, abs=0.2)
    found = bbsd_azimuth(plane, 1.03 * gti, day, 300)
    error = abs(found.azimuth - 300)
    assert 5 * found.cross_validation < error < found.uncertainty
    assert 1 < found.rrmsd < 4


@pytest.mark.parametrize(
    ("latitude", "day", "tilt", "azimuth", "nominal", "gain"),
    [
        (1.3, 74, 10, 180, 180, 0.97),
        (-21, 280, 20, 0, 0, 0.85),
        (-21, 280, 20, 0, 180, 1.0),
        (-33, 79, 30, 0, 180, 1.0),
    ],
    ids=["equator", "dirty", "configured the wrong way", "the wrong way at an equinox"],
)
def test_north_is_told_from_south(latitude, day, tilt, azimuth, nominal, gain):
    sun = daylight((latitude, 0, 0), day, step=5, lowest=12)
    sky = clear(sun)
    # An even sky, so that Perez fits neither way exactly.
    beam = sky.dni * np.maximum(cos_incidence(sun, tilt, azimuth), 0)
    seen = (1 + np.cos(np.radians(tilt))) / 2
    gti = gain * (beam + seen * sky.dhi + 0.2 * (1 - seen) * sky.ghi)
    plane, days = TurningPlane.under(sun, sky, tilt), np.arange(len(gti)) % 2
    for found in (fit_azimuth(plane, gti, 5, nominal), bbsd_azimuth(plane, gti, days, nominal)):
        assert abs(wrap_degrees(found.azimuth - azimuth)) < 26
