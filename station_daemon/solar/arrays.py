"""Array types and the small operations that the science shares."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]


def ratio(numerator: Floats, denominator: Floats) -> Floats:
    """The quotient, NaN where the denominator is not positive."""
    return numerator / np.where(denominator > 0, denominator, np.nan)


def wrap_degrees(angle: Floats) -> Floats:
    """The same angle within -180° to 180°."""
    return (angle + 180.0) % 360.0 - 180.0


def previous_index(mask: Mask) -> Ints:
    """For each position, the latest position at or before it where `mask` holds; -1 if none."""
    return np.maximum.accumulate(np.where(mask, np.arange(len(mask)), -1))


def trailing_count(counts: Mask | Ints, window: int) -> Ints:
    """The sum over each position and the `window` - 1 before it.

    Whole numbers only: their sum is exact, so it cannot depend on where the array starts.
    """
    total = np.cumsum(counts, dtype=np.int64)
    total[window:] = total[window:] - total[:-window]
    return total
