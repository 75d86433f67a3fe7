"""The Linke turbidity that a measured beam implies (Ineichen 2013, section 3.3)."""

import numpy as np

from station_daemon.solar.arrays import Floats
from station_daemon.solar.clearsky import beam_depth
from station_daemon.solar.geometry import Sun


def linke_turbidity(sun: Sun, dni: Floats, altitude: float) -> Floats:
    """The turbidity at air mass 2 with which ESRA gives `dni`; NaN without sun or beam."""
    attenuation = np.log(sun.dni_extra / np.where(dni > 0, dni, np.nan))
    return np.asarray(attenuation / beam_depth(sun.elevation, altitude))
