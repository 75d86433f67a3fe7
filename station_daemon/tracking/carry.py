"""Carrying a state forward over rows, starting from the state before the first."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from station_daemon.solar.arrays import Ints, Mask


def latest(happened: Mask, times: Ints, before: int) -> Ints:
    """For each row, the latest of the `times` so far at which something happened."""
    return np.maximum.accumulate(np.maximum(np.where(happened, times, 0), before))


def carried(present: Mask, values: NDArray[Any], before: Any) -> NDArray[Any]:
    """For each row, the last value so far. `values` has one entry for each `present` row."""
    return np.concatenate([[before], values])[np.cumsum(present)]


def shifted(values: NDArray[Any], before: Any) -> NDArray[Any]:
    """For each row, the value of the row before it."""
    return np.concatenate([[before], values])[:-1]
