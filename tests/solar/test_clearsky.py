import numpy as np
import pytest

from station_daemon.solar.clearsky import airmass, esra, rayleigh_thickness


# These values are reproduced by GRASS r.sun and by J. M. Bright's clear-sky-models.
@pytest.mark.parametrize(
    ("elevation", "turbidity", "altitude", "mass", "thickness", "dni", "dhi", "ghi"),
    [
        (90, 2, 0, 0.9997, 0.12097, 1108.62, 63.76, 1172.38),
        (60, 3, 0, 1.1538, 0.11765, 960.67, 108.93, 940.89),
        (30, 3, 0, 1.9925, 0.10319, 801.19, 89.80, 490.39),
        (45, 2.5, 2000, 1.1140, 0.11848, 1027.16, 84.38, 810.69),
        (10, 4, 500, 5.2224, 0.07504, 351.63, 57.55, 118.61),
        (1, 3, 0, 23.1667, 0.03699, 147.45, 15.45, 18.02),
        (20, 7, 100, 2.8630, 0.09257, 274.05, 146.20, 239.94),
    ],
)
def test_esra_reference_values(elevation, turbidity, altitude, mass, thickness, dni, dhi, ghi):
    angle = np.array([float(elevation)])
    assert airmass(angle, altitude)[0] == pytest.approx(mass, abs=1e-4)
    assert rayleigh_thickness(airmass(angle, altitude))[0] == pytest.approx(thickness, abs=1e-5)
    sky = esra(angle, turbidity, altitude, 1367)
    assert np.ravel(sky) == pytest.approx([ghi, dni, dhi], abs=0.01)


def test_the_night_is_dark():
    assert not np.any(esra(np.array([0.0, -5.0, -90.0]), 3, 0, 1367))
