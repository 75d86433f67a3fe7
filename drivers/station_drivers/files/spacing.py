"""The interval that each row covers, found from the stamps.

The interval of a row depends on the rows before it, not on how they were cut into blocks, so a
followed file and a replayed one agree.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from station_drivers.files.times import DAY, HOUR, SECOND
from station_drivers.source import SourceError

_DIVISORS = (1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30)
_USUAL = np.array([*_DIVISORS, *(60 * minutes for minutes in _DIVISORS), 3600, 0])
"""Seconds. A step is taken for the nearest of these; 0 stands for a gap."""
_BOUNDS = np.append(np.sqrt(_USUAL[:-2] * _USUAL[1:-1]), 5400) * SECOND
_STEPS_TO_SHORTEN = 3
_STEPS_TO_LENGTHEN = 6
"""More than to shorten, since lost rows look like a longer interval."""
_ASSUMED = 60


@dataclass(frozen=True)
class Spacing:
    """What the rows so far have shown."""

    seconds: int = 0
    """The interval; 0 until two rows have shown one."""
    last: int | None = None
    """The stamp of the last row."""
    step: int = 0
    """The last step between rows, in seconds."""
    repeats: int = 0
    """How often in a row that step was taken."""


def intervals(stamps: NDArray[np.int64], before: Spacing) -> tuple[NDArray[np.int64], Spacing]:
    """Seconds covered by each row, and the spacing to go on from."""
    if not len(stamps):
        return stamps, before
    turns = np.diff(stamps)
    if len(stamps) > 4 and min(np.sum(turns > 0), np.sum(turns < 0)) > len(stamps) / 5:
        # A block of a shuffled file is a thin sample of it, in which long steps mean nothing.
        found = _opening_interval(np.unique(stamps), len(stamps))
        seconds = min(filter(None, (found, before.seconds)), default=0)
        return np.full(len(stamps), seconds or _ASSUMED), Spacing(seconds, int(stamps.max()))
    order = np.argsort(stamps, kind="stable")
    lengths = np.empty_like(stamps)
    lengths[order], after = _in_order(stamps[order], before)
    return lengths, after


def _in_order(stamps: NDArray[np.int64], before: Spacing) -> tuple[NDArray[np.int64], Spacing]:
    earlier = np.append(stamps[0] if before.last is None else before.last, stamps)
    jumps, last = np.diff(earlier), int(stamps[-1])
    seconds = before.seconds or _opening_interval(np.unique(earlier), 10)
    moved = np.flatnonzero(jumps)
    if not seconds or not len(moved):
        kept = Spacing(seconds, last, before.step, before.repeats)
        return np.full(len(stamps), seconds or _ASSUMED), kept
    steps = _nearest_usual(np.abs(jumps[moved]))
    lengths, after = _follow_changes(steps, Spacing(seconds, last, before.step, before.repeats))
    # A row cannot cover time that the row before it covered.
    crowded = (steps > 0) & (2 * steps <= lengths) & (lengths > 60)
    lengths = np.append(seconds, np.where(crowded, np.maximum(steps, 60), lengths))
    return lengths[np.cumsum(jumps != 0)], after


def _nearest_usual(steps: NDArray[np.int64]) -> NDArray[np.int64]:
    usual: NDArray[np.int64] = _USUAL[np.searchsorted(_BOUNDS, steps)]
    return usual


def _opening_interval(stamps: NDArray[np.int64], count: int) -> int:
    """The shortest step that is common among the first `count`; 0 if there is none."""
    jumps = np.diff(stamps)
    steps = _nearest_usual(jumps)
    steps = steps[steps > 0][:count]
    if not len(steps):
        _refuse_coarse_rows(jumps)
        return 0
    lengths, counts = np.unique(steps, return_counts=True)
    seconds = int(lengths[counts >= min(len(steps) / 5, counts.max())][0])
    if seconds > 60 and np.sum(steps == seconds) < 3 and not np.any(stamps % (60 * SECOND)):
        return _grid_of(stamps[: count + 1] // SECOND, seconds)
    return seconds


def _grid_of(stamps: NDArray[np.int64], step: int) -> int:
    """The interval of rows too few to prove `step`, from the places of their stamps in the hour.

    12:01 and 12:11 are more likely two rows of a one-minute table than of a ten-minute one. Middle
    stamps, and zones such as +05:45, move a table's rows by a multiple of five minutes.
    """
    grid = int(np.gcd.reduce(np.append(np.diff(stamps), step)))
    return grid if stamps[0] % grid % 300 == 0 else 60


def _refuse_coarse_rows(jumps: NDArray[np.int64]) -> None:
    if len(jumps) >= 10 and np.sum(jumps == jumps.min()) > len(jumps) / 2:
        apart = f"{jumps.min() / HOUR:g} hours" if jumps.min() != DAY else "a day"
        raise SourceError(
            f"its rows are {apart} apart, and an hour is the most that can be stored: give daily "
            "and monthly sums to `tsy`, or set `interval` to the seconds that a row covers"
        )


def _follow_changes(steps: NDArray[np.int64], start: Spacing) -> tuple[NDArray[np.int64], Spacing]:
    """Keep the interval until another step has been taken several times in a row."""
    lengths = np.empty_like(steps)
    seconds, step, repeats = start.seconds, start.step, start.repeats
    edges = [0, *(np.flatnonzero(np.diff(steps)) + 1).tolist(), len(steps)]
    for begin, end in pairwise(edges):
        if steps[begin] != step:
            step, repeats = int(steps[begin]), 0
        lengths[begin:end] = seconds
        needed = (_STEPS_TO_SHORTEN if step < seconds else _STEPS_TO_LENGTHEN) - repeats
        if step and step != seconds and end - begin >= needed:
            lengths[begin + max(needed, 1) - 1 : end] = seconds = step
        repeats += end - begin
    return lengths, Spacing(seconds, start.last, step, repeats)
