"""Trailing windows over a block. Each is exact, so none depends on where the block starts."""

import numpy as np

from station_daemon.solar.arrays import Floats, Ints, Mask, previous_index
from station_daemon.times import HOUR

LONG = 20 * HOUR
"""The longest window. It reaches from any time of day into the day or night before."""


def delayed(values: Floats, minutes: int) -> Floats:
    """Each value's predecessor by that many minutes; NaN before the start."""
    result = np.full(len(values), np.nan)
    result[minutes:] = values[: max(len(values) - minutes, 0)]
    return result


def trailing_range(values: Floats, window: int) -> Floats:
    """The largest less the smallest of the latest `window` values; NaN if there are none."""
    high, low, covered = values, values, 1
    while covered < window:
        step = min(covered, window - covered)
        high, low = np.fmax(high, delayed(high, step)), np.fmin(low, delayed(low, step))
        covered += step
    return high - low


def index_before(mask: Mask, within: int) -> Ints:
    """The latest earlier position where `mask` holds, at most `within` back; -1 if none."""
    before = np.concatenate(([-1], previous_index(mask)[:-1]))
    return np.where(np.arange(len(mask)) - before <= within, before, -1)


def taken(values: Floats, index: Ints) -> Floats:
    """The values at these positions; NaN where one is negative."""
    return np.where(index >= 0, values[np.maximum(index, 0)], np.nan)
