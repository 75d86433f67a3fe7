"""The ESRA clear-sky model (Rigollier, Bauer and Wald 2000), without the 2002 altitude revision."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval

from station_daemon.solar.arrays import Floats


class Components(NamedTuple):
    """Irradiance in W/m²."""

    ghi: Floats
    dni: Floats
    dhi: Floats


def component_sum(dni: Floats, dhi: Floats, cos_zenith: Floats) -> Floats:
    """The GHI that beam and diffuse light add up to."""
    return dni * cos_zenith + dhi


def airmass(elevation: Floats, altitude: float = 0.0) -> Floats:
    """Kasten and Young's air mass at `altitude` (m) for a geometric elevation; NaN at night."""
    angle = np.radians(np.where(elevation > 0, elevation, np.nan))
    refraction = (
        0.061359
        * polyval(angle, (0.1594, 1.1230, 0.065656))
        / polyval(angle, (1.0, 28.9344, 277.3971))
    )
    apparent = angle + refraction
    path = np.sin(apparent) + 0.50572 * (np.degrees(apparent) + 6.07995) ** -1.6364
    return np.asarray(np.exp(-altitude / 8434.5) / path)


def rayleigh_thickness(mass: Floats) -> Floats:
    """Rayleigh optical thickness δR at an air mass (Kasten 1996)."""
    high_sun = polyval(mass, (6.6296, 1.7513, -0.1202, 0.0065, -0.00013))
    return 1 / np.where(mass <= 20, high_sun, 10.4 + 0.718 * mass)


def beam_depth(elevation: Floats, altitude: float = 0.0) -> Floats:
    """Optical depth of the beam's path per unit of Linke turbidity; NaN at night."""
    mass = airmass(elevation, altitude)
    return 0.8662 * mass * rayleigh_thickness(mass)


def esra(
    elevation: Floats,
    linke_turbidity: Floats | float,
    altitude: float,
    dni_extra: Floats | float,
) -> Components:
    """Clear-sky irradiance for a geometric solar elevation (degrees); zero at night."""
    up = elevation > 0
    sine = np.sin(np.radians(elevation))
    dni = np.where(up, dni_extra * np.exp(-linke_turbidity * beam_depth(elevation, altitude)), 0.0)
    transmission = polyval(linke_turbidity, (-0.015843, 0.030543, 0.0003797))
    a0 = np.maximum(polyval(linke_turbidity, (0.26463, -0.061581, 0.0031408)), 0.002 / transmission)
    a1 = polyval(linke_turbidity, (2.0402, 0.018945, -0.011161))
    a2 = polyval(linke_turbidity, (-1.3025, 0.039231, 0.0085079))
    dhi = np.where(up, dni_extra * transmission * (a0 + a1 * sine + a2 * sine**2), 0.0)
    return Components(ghi=component_sum(dni, dhi, sine), dni=dni, dhi=dhi)
