"""From a sensor's signal to irradiance."""

from collections.abc import Sequence

import numpy as np
from numpy.polynomial.polynomial import polyval
from pvlib import iam

from station_daemon.solar.arrays import Floats
from station_daemon.solar.transposition import PlaneIrradiance


def thermopile_irradiance(millivolts: Floats, sensitivity: float) -> Floats:
    """W/m², for a sensitivity in µV per W/m²."""
    return millivolts * 1000 / sensitivity


def silicon_irradiance(millivolts: Floats, millivolts_at_1000: float) -> Floats:
    """W/m² at 25 °C. Divided by `silicon_response`, it is equation 1 of Mubarak et al. (2017)."""
    return millivolts * 1000 / millivolts_at_1000


def silicon_response(temperature: Floats, coefficient: float) -> Floats:
    """A silicon sensor's signal at `temperature` (°C), relative to that at 25 °C."""
    return 1 + coefficient * (temperature - 25)


def thermopile_response(temperature: Floats, polynomial: Sequence[float]) -> Floats:
    """A thermopile's relative sensitivity, from a polynomial in °C with its constant first."""
    return np.asarray(polyval(temperature, polynomial))


def angular_response(light: PlaneIrradiance, aoi: Floats, tilt: float, a_r: float) -> Floats:
    """The share of the light that passes a flat cover (Martin and Ruiz 2001); 1 in the dark.

    Beam, sky and ground light each have their own loss.
    """
    diffuse = iam.martin_ruiz_diffuse(tilt, a_r)
    beam, sky, ground = (np.maximum(part, 0.0) for part in light)
    passed = beam * iam.martin_ruiz(aoi, a_r) + sky * diffuse["sky"] + ground * diffuse["ground"]
    total = beam + sky + ground
    return np.asarray(np.divide(passed, total, out=np.ones_like(total), where=passed > 0))


def shadow_ring_factor(
    declination: Floats, latitude: float, width_to_radius: float, *, u_profile: bool = False
) -> Floats:
    """Makes up for the part of an isotropic sky that a polar ring hides (Drummond 1956).

    Seen from the sensor, a flat band narrows with cos²δ. A U profile does not.
    """
    delta, phi = np.radians(declination), np.radians(latitude)
    sunset = np.arccos(np.clip(-np.tan(phi) * np.tan(delta), -1.0, 1.0))
    arc = sunset * np.sin(phi) * np.sin(delta) + np.cos(phi) * np.cos(delta) * np.sin(sunset)
    hidden = 2 * width_to_radius / np.pi * np.cos(delta) ** (1 if u_profile else 3) * arc
    return np.asarray(1 / (1 - hidden))
