"""A day's ratio of one instrument to another, or to the clear sky (Ineichen 2013, 3.2 and 3.3)."""

from typing import NamedTuple

import numpy as np

from station_daemon.solar.arrays import Floats, Mask
from station_daemon.solar.robust import median, robust_deviation, robust_fit

_LEAST_MINUTES = 30
_WORST_SCATTER = 0.03
"""Dirt and miscalibration act alike all day; dew, frost, shade and a slipping tracker vary."""
_SNOW_ALBEDO_RISE = 0.6


class Ratio(NamedTuple):
    value: float
    uncertainty: float
    """Relative, one standard deviation from day to day."""


def daily_ratio(values: Floats, reference: Floats, rows: Mask, step: int) -> Ratio | None:
    """The median ratio over `rows`; None if they are too few or do not agree."""
    rows = rows & (values > 0) & (reference > 0)
    minutes = step * int(rows.sum())
    if minutes < _LEAST_MINUTES or rows.sum() < 3:
        return None
    logarithms = np.log(values[rows] / reference[rows])
    scatter = robust_deviation(logarithms)
    centre = median(logarithms)
    if scatter > _WORST_SCATTER + 0.1 * abs(centre):
        return None
    # A short spell can lie wholly inside a passing disturbance.
    uncertainty = np.linalg.norm((0.004, scatter / 2, 0.06 / np.sqrt(minutes)))
    return Ratio(float(np.exp(centre)), float(uncertainty))


def follows_air_mass(clearness: Floats, mu: Floats, most: float) -> bool:
    """Whether ln(clearness) changes by over `most` per air mass, or the rows cannot tell.

    Haze and smoke take more as the sun sinks (Langley's method); a dirty sensor loses one share.
    """
    mass = 1 / mu
    if len(mass) < 3 or np.ptp(mass) < 0.25:
        return True
    fit = robust_fit([mass, np.ones(len(mass))], np.log(clearness), 0.005)
    return fit is None or abs(fit.coefficients[0]) > most


def snow_gain(tilt: float, ghi: Floats, gti: Floats) -> float:
    """The share by which fresh snow on the ground would raise the light on a tilted plane."""
    ground_view = (1 - np.cos(np.radians(tilt))) / 2
    return float(_SNOW_ALBEDO_RISE * ground_view * median(ghi / gti))
