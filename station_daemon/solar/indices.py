"""The clearness indices and sky classes of Ineichen (2013)."""

import numpy as np
from numpy.typing import NDArray
from pvlib import irradiance

from station_daemon.solar.arrays import Floats

SKY_CLASSES = ("unknown", "cloudy", "intermediate", "clear")


def modified_clearness(kt: Floats, airmass: Floats) -> Floats:
    """Kt′ (Perez et al. 1990), which hardly depends on the sun's height."""
    return np.asarray(irradiance.clearness_index_zenith_independent(kt, airmass))


def clean_sky_beam_index(kb: Floats, airmass: Floats, precipitable_water: Floats) -> Floats:
    """Kbc: the beam relative to that of an atmosphere free of aerosol. Water in cm."""
    clean_dry = -0.101 + 0.235 * airmass**-0.16
    vapour = 0.112 * airmass**-0.55 * precipitable_water**0.34
    return np.asarray(kb * np.exp(airmass * (clean_dry + vapour)))


def sky_class(kt_prime: Floats) -> NDArray[np.intp]:
    """An index into SKY_CLASSES. Sun brightened by clouds, with Kt′ above 1, counts as clear."""
    return np.asarray(np.sum([kt_prime > edge for edge in (0.0, 0.30, 0.65)], axis=0))
