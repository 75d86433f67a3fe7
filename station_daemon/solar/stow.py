"""When a tracker collects more lying flat (Quesada, Rousse, Drouin, Abella and Dutil).

The sky is isotropic, and the diffuse fraction follows Orgill and Hollands (1977). Equation numbers
are the paper's.
"""

import numpy as np

from station_daemon.solar.arrays import Floats, ratio
from station_daemon.solar.geometry import Sun, cos_incidence

# Equation 14 as the corners of its straight pieces.
_CLEARNESS = (0.0, 0.35, 0.75)
_DIFFUSE_FRACTION = (1.0, 0.913, 0.177)


def diffuse_fraction(clearness: Floats) -> Floats:
    """DHI over GHI for a clearness index (equation 14)."""
    return np.interp(clearness, _CLEARNESS, _DIFFUSE_FRACTION)


def plane_factors(
    sun: Sun, tilt: Floats | float, azimuth: Floats | float, albedo: Floats | float
) -> tuple[Floats, Floats]:
    """A plane's irradiance over GHI if all the light is beam, and if all is diffuse (equation 11).

    NaN while the sun is down.
    """
    sky_view = (1 + np.cos(np.radians(tilt))) / 2
    ground = albedo * (1 - sky_view)
    beam = ratio(np.maximum(cos_incidence(sun, tilt, azimuth), 0.0), sun.cos_zenith)
    return beam + ground, sky_view + ground + 0.0 * beam


def critical_clearness(beam_gain: Floats, diffuse_gain: Floats) -> Floats:
    """The clearness index below which lying flat collects more (equations 12 and 15).

    The gains are the `plane_factors` of the tracking plane less those of the flat one.
    """
    fraction = ratio(beam_gain, beam_gain - diffuse_gain)
    clearness = np.interp(fraction, _DIFFUSE_FRACTION[::-1], _CLEARNESS[::-1])
    # Where the tracking plane gets no less diffuse light than the flat one, flat never wins.
    return np.where(diffuse_gain >= 0, 0.0, clearness)


def tracking_advantage(flat: float, tracked: float) -> float:
    """How much more the tracking plane collects than the flat one, as a fraction (equation 1)."""
    return tracked / flat - 1
