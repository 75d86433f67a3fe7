import numpy as np
import pytest

from station_daemon.solar import quality
from station_daemon.solar.geometry import Sun


def sun_at_zenith(zenith):
    angle = np.array([float(zenith)])
    return Sun(angle, angle, angle, angle, angle, dni_extra=np.array([1367.0]))


def outcome(test, *values, last):
    tested, failed = test(*(np.array([float(value)]) for value in values), last)
    return "fail" if failed[0] else "pass" if tested[0] else "not tested"


# At a zenith angle of 60° the extraterrestrial irradiance on the level is 683.5 W/m².
@pytest.mark.parametrize(
    ("test", "zenith", "values", "expected"),
    [
        (quality.closure, 60, (539, 800, 100), "pass"),
        (quality.closure, 60, (541, 800, 100), "fail"),
        (quality.closure, 80, (114, 0, 100), "pass"),
        (quality.closure, 80, (116, 0, 100), "fail"),
        (quality.closure, 60, (0, 800, 100), "fail"),
        (quality.closure, 60, (500, 0, 0), "fail"),
        (quality.closure, 60, (49, 0, 10), "not tested"),
        (quality.closure, 94, (500, 0, 0), "not tested"),
        (quality.closure, 60, (500, np.nan, 100), "not tested"),
        (quality.absolute_closure, 60, (520, 800, 100), "pass"),
        (quality.absolute_closure, 60, (521, 800, 100), "fail"),
        (quality.absolute_closure, 88, (67, 0, 60), "pass"),
        (quality.absolute_closure, 88, (68, 0, 60), "fail"),
        (quality.diffuse_ratio, 60, (100, 104), "pass"),
        (quality.diffuse_ratio, 60, (100, 106), "fail"),
        (quality.diffuse_ratio, 80, (100, 109), "pass"),
        (quality.diffuse_ratio, 60, (40, 106), "not tested"),
        (quality.kn_below_kt, 60, (401, 800), "pass"),
        (quality.kn_below_kt, 60, (399, 800), "fail"),
        (quality.kn_below_kt, 60, (399, 0), "not tested"),
        (quality.kt_ceiling, 60, (922,), "pass"),
        (quality.kt_ceiling, 60, (924,), "fail"),
        (quality.bright_yet_diffuse, 60, (500, 479), "pass"),
        (quality.bright_yet_diffuse, 60, (500, 481), "fail"),
        (quality.bright_yet_diffuse, 60, (400, 400), "not tested"),
        (quality.tracker_off, 60, (366, 23), "fail"),
        (quality.tracker_off, 60, (366, -2), "fail"),
        (quality.tracker_off, 60, (366, 24), "pass"),
        (quality.tracker_off, 60, (364, 0), "pass"),
        (quality.tracker_off, 86, (366, 0), "not tested"),
        (quality.light_by_day, 60, (1,), "fail"),
        (quality.light_by_day, 60, (5,), "pass"),
        (quality.light_by_day, 85, (0,), "not tested"),
    ],
)
def test_each_side_of_each_limit(test, zenith, values, expected):
    assert outcome(test, *values, last=sun_at_zenith(zenith)) == expected


def test_the_beam_ceiling_rises_with_altitude():
    assert outcome(quality.kn_ceiling, 900, 1120, last=0) == "fail"
    assert outcome(quality.kn_ceiling, 900, 1120, last=1000) == "pass"
