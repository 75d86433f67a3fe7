"""The daily fit: the azimuth and gain with which Perez's model matches a tilted sensor.

Fed with the same day's measured GHI, the model follows the haze that misleads method PA.
"""

import math
from typing import NamedTuple

import numpy as np

from station_daemon.solar.arrays import Floats, Ints, Mask
from station_daemon.solar.azimuth.plane import TurningPlane
from station_daemon.solar.geometry import Sun, cos_incidence
from station_daemon.solar.robust import LinearFit, median, quantile_fit, robust_fit

HIGHEST_ZENITH = 78.0
_LEAST_COS_INCIDENCE = 0.3
_LEAST_MINUTES = 90
_LEAST_MINUTES_A_SIDE = 30
_MODEL_ERROR = 0.003
_ONE_SIDED = 5.0
"""Degrees. With the sun on one side of the plane only, errors of tilt, of cosine response and of
the beam's share pass for a turn and leave no misfit."""
_GAINS = (0.55, 1.6)
"""Beyond these a sensor is under snow, in shade or broken."""
_USUAL_GAIN_ERROR = 0.15
_BENEFIT_OF_DOUBT = 0.01
"""By how much better a plane that faces away from the nominal azimuth must fit: Perez's error."""
_SEARCH = np.arange(0.0, 360.0, 6.0)[:, np.newaxis]


class AzimuthFit(NamedTuple):
    azimuth: float
    uncertainty: float
    """Degrees, one standard deviation from day to day."""
    gain: float
    """Measured over modelled."""
    gain_uncertainty: float
    inliers: Ints
    """The rows that the result rests on."""


def fit_azimuth(plane: TurningPlane, gti: Floats, step: int, nominal: float) -> AzimuthFit | None:
    """Fit sunny rows of `step` minutes, whichever way the sensor points; None if too few fit."""
    azimuth = rough_azimuth(plane, gti, nominal)
    for _ in range(5):
        model, turned = plane.irradiance(azimuth + np.array([[0.0], [0.1]]))
        residual = np.log(gti / model)
        lit = plane.cos_incidence(azimuth) > _LEAST_COS_INCIDENCE
        rows = np.flatnonzero(_unshaded(residual, lit))
        if len(rows) < max(6, _LEAST_MINUTES / step):
            return None
        slope = np.log(turned[rows] / model[rows]) / 0.1
        fit = robust_fit([slope, np.ones(len(rows))], residual[rows], _MODEL_ERROR)
        if fit is None:
            return None
        azimuth += float(np.clip(fit.coefficients[0], -10, 10))
        if abs(fit.coefficients[0]) < 1:
            break
    else:
        return None
    gain = float(np.exp(fit.coefficients[1]))
    if not _GAINS[0] < gain < _GAINS[1] or fit.inliers.sum() < 0.6 * lit.sum():
        return None
    # Errors last for hours, so more rows do not average them away. About half acts as a turn.
    spread = math.hypot(fit.scatter, _MODEL_ERROR) / 2 * fit.leverage
    sides = np.bincount(slope[fit.inliers] > 0, minlength=2)
    if sides.min() * step < _LEAST_MINUTES_A_SIDE:
        spread = np.hypot(3 * spread, (_ONE_SIDED, 0.03))
    correction = _refinement(fit, slope, plane.sun.cos_zenith[rows], residual[rows])
    return AzimuthFit(
        (azimuth + correction) % 360,
        math.hypot(spread[0], correction / 3, step / 60),
        gain,
        float(spread[1]),
        rows[fit.inliers],
    )


def best_uncertainty(sun: Sun, tilt: float, azimuth: float) -> float:
    """The uncertainty that a whole day of sunshine would give; infinite if the plane gets none."""
    cosine, turned = cos_incidence(sun, tilt, azimuth + np.array([[0.0], [1.0]]))
    lit = (sun.zenith < HIGHEST_ZENITH) & (cosine > _LEAST_COS_INCIDENCE)
    if lit.sum() < 3:
        return np.inf
    slope = turned[lit] / cosine[lit] - 1
    spread = _MODEL_ERROR / 2 / max(float(slope.std()), 1e-9)
    return spread if slope.min() < 0 < slope.max() else math.hypot(3 * spread, _ONE_SIDED)


def _refinement(fit: LinearFit, slope: Floats, mu: Floats, residual: Floats) -> float:
    """Degrees to add for two errors that feign a turn for weeks on end.

    Dirt and thin shade take light at some hours and never add any, so the upper edge of the data
    is fitted. Spectrum and cosine response follow the sun's height, so that is a term of its own.
    This costs precision, and is done only as far as the day's rows can tell height from turn.
    """
    height = mu - mu.mean()
    overlap = float(np.corrcoef(slope, height)[0, 1]) ** 2
    if not overlap < 0.99:
        return 0.0
    upper = quantile_fit([slope, np.ones(len(mu)), height], residual, 0.8, _MODEL_ERROR)
    return math.sqrt(1 - overlap) * float(upper[0] - fit.coefficients[0])


def rough_azimuth(plane: TurningPlane, gti: Floats, nominal: float) -> float:
    """The azimuth to within a few degrees, whatever the sensor's gain and its shade.

    Near an equinox, and under a sun that passes overhead, a plane that faces north traces the same
    curve as one that faces south. Then the gain decides, or, if it cannot, the `nominal` azimuth.
    """
    some = slice(None, None, max(1, len(gti) // 30))
    residual = np.log(gti[some] / plane[some].irradiance(_SEARCH))
    gain = np.sort(residual, axis=1)[:, [residual.shape[1] // 2]]
    # A capped cost, so that hours of shade count no more than any other misfit.
    cost = np.minimum(np.abs(residual - gain), 0.1).mean(axis=1, keepdims=True)
    cost += 0.02 * np.abs(gain) + 0.3 * np.maximum(np.abs(gain) - _USUAL_GAIN_ERROR, 0.0)
    cost += _BENEFIT_OF_DOUBT * (np.cos(np.radians(_SEARCH - nominal)) < 0)
    return float(_SEARCH[cost.argmin(), 0])


def _unshaded(residual: Floats, lit: Mask) -> Mask:
    return lit & (np.abs(residual - median(residual[lit])) < 0.2) if lit.any() else lit
