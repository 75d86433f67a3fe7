"""Finds the rows in which the sun shines undisturbed.

Reno and Hansen's detection compares the slope of the data with that of a model, so the very
faults that the daily checks look for (a wrong clock, a turned or dirty sensor) make it fail.
Here a row is sunny if its curve is smooth and it is about as bright as the day's best.
"""

import numpy as np

from station_daemon.solar.arrays import Floats, Mask, ratio

CLEAR_RIPPLE = 0.003
"""How far, as a share, a minute under a clear sky lies from the mean of its neighbours."""
CALM_RIPPLE = 0.015
"""The same where thin cloud does no harm, since two instruments see it alike."""
_NOISE = 2.0
"""W/m². Covers loggers that store whole numbers."""
_LEAST_CLEARNESS = 0.6
_SHARE_OF_BEST = 0.85


def steady(values: Floats, step: int, ripple: float = CLEAR_RIPPLE) -> Mask:
    """Rows around which irradiance follows a smooth curve. Rows are `step` minutes apart."""
    smooth = np.ones(len(values), dtype=np.bool_)
    for lag in {1, max(1, round(5 / step))}:
        minutes = lag * step
        bend = np.full(len(values), np.nan)
        bend[lag:-lag] = values[lag:-lag] - (values[: -2 * lag] + values[2 * lag :]) / 2
        # The last term is the clear day's own curvature.
        smooth &= np.abs(bend) <= _NOISE + ripple * np.sqrt(minutes) * values + 0.01 * minutes**2
    reach = 2 // step
    return np.asarray(np.convolve(~smooth, np.ones(2 * reach + 1), mode="same") == 0)


def bright(values: Floats, clear_sky: Floats, among: Mask) -> Mask:
    """Those of the rows `among` that are too bright for a smooth layer of cloud, or for shade."""
    clearness = ratio(values, clear_sky)
    rows = among & (clearness > _LEAST_CLEARNESS) & (clear_sky > 50)
    if not rows.any():
        return rows
    best = np.sort(clearness[rows])[rows.sum() * 3 // 4]
    return np.asarray(rows & (clearness > _SHARE_OF_BEST * min(best, 1.0)))


def sunny(values: Floats, clear_sky: Floats, step: int, ripple: float = CLEAR_RIPPLE) -> Mask:
    """Rows that are both steady and bright."""
    return bright(values, clear_sky, steady(values, step, ripple))
