"""Rows that cover several minutes, and the minutes that they cover."""

import numpy as np
from numpy.typing import NDArray

from station_daemon.solar.arrays import Floats, Ints, Mask, ratio


def covering_row(span: NDArray[np.integer]) -> Ints:
    """For each minute, the index of the earliest row that covers it; -1 if none does."""
    covering = np.full(len(span), -1)
    rows = np.flatnonzero(span)
    if not len(rows):
        return covering
    minutes = np.arange(rows[-1] + 1)
    # A long row may reach back over shorter ones; those keep their own minutes.
    starts = rows - span[rows] + 1
    following = np.searchsorted(rows, minutes)
    covering[minutes] = np.where(starts[following] <= minutes, rows[following], -1)
    return covering


def spread(values: Floats, span: NDArray[np.integer]) -> Floats:
    """Each row's value in every minute that it covers; NaN elsewhere."""
    covering = covering_row(span)
    return np.where(covering >= 0, values[covering], np.nan)


def spread_mask(mask: Mask, span: NDArray[np.integer]) -> Mask:
    """The minutes that the marked rows cover."""
    covering = covering_row(span)
    return np.asarray((covering >= 0) & mask[covering])


def sums_by(group: Ints, values: Floats | Mask, groups: int = 0) -> Floats:
    """The sum of the values in each group. Groups are numbered from 0."""
    return np.asarray(np.bincount(group, values, groups), dtype=np.float64)


def row_sums(values: Floats | Mask, span: NDArray[np.integer]) -> Floats:
    """At each row, the sum over the minutes that it covers; 0 where there is no row."""
    covering = covering_row(span)
    inside = covering >= 0
    return sums_by(covering[inside], values[inside], len(span))


def row_means(values: Floats, span: NDArray[np.integer], least: float = 1.0) -> Floats:
    """At each row, the mean over its minutes, if at least this share of them has a value."""
    count = row_sums(~np.isnan(values), span)
    return ratio(row_sums(np.nan_to_num(values), span), np.where(count >= least * span, count, 0))
