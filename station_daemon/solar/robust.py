"""Statistics that a few wrong values cannot move."""

from typing import NamedTuple

import numpy as np

from station_daemon.solar.arrays import Floats, Mask

MAD_TO_SIGMA = 1.4826
_TUKEY = 4.685
_ROUNDS = 4


class LinearFit(NamedTuple):
    coefficients: Floats
    inliers: Mask
    scatter: float
    """Robust standard deviation of the residuals."""
    leverage: Floats
    """How far each coefficient can be moved by a systematic error of 1 (rms) in the data."""


def median(values: Floats) -> float:
    """The median of finite values, at a tenth of numpy's overhead: daily fits take thousands."""
    ordered = np.sort(values)
    return float(ordered[len(ordered) // 2] + ordered[(len(ordered) - 1) // 2]) / 2


def robust_deviation(values: Floats) -> float:
    """The standard deviation, from the median absolute deviation."""
    return MAD_TO_SIGMA * median(np.abs(values - median(values)))


def quantile_fit(columns: list[Floats], observed: Floats, quantile: float, noise: float) -> Floats:
    """The coefficients that leave this share of `observed` below the fit, give or take `noise`."""
    design = np.column_stack(columns)
    weights = np.ones(len(observed))
    for _ in range(3 * _ROUNDS):
        weighted = design.T * weights
        coefficients = np.linalg.solve(weighted @ design, weighted @ observed)
        residual = observed - design @ coefficients
        weights = np.where(residual > 0, quantile, 1 - quantile) / np.hypot(residual, noise)
    return np.asarray(coefficients, dtype=np.float64)


def robust_fit(columns: list[Floats], observed: Floats, noise: float) -> LinearFit | None:
    """Regress `observed` on `columns` with Tukey's biweight; None if they cannot be told apart.

    `observed` must be a residual: a first guess that is right but for a constant has been taken
    off. Residuals of the size of `noise` are never outliers.
    """
    design = np.column_stack(columns)
    residual = observed - median(observed)
    for _ in range(_ROUNDS):
        scale = max(MAD_TO_SIGMA * median(np.abs(residual)), noise)
        weights = np.maximum(1 - (residual / (_TUKEY * scale)) ** 2, 0.0) ** 2
        weighted = design.T * weights
        try:
            inverse = np.linalg.inv(weighted @ design)
        except np.linalg.LinAlgError:
            return None
        coefficients = inverse @ (weighted @ observed)
        residual = observed - design @ coefficients
    variances = np.diag(inverse) * weights.sum()
    if not np.all(variances > 0):
        return None
    scatter = MAD_TO_SIGMA * median(np.abs(residual))
    return LinearFit(coefficients, weights > 0.3, scatter, np.sqrt(variances))
