"""Samples into one row a minute."""

import numpy as np
from numpy.typing import NDArray

from station_daemon.archive.layouts import RAW
from station_daemon.archive.series import Rows
from station_daemon.solar.arrays import Floats, Ints

MINUTE_MS = 60_000
FRACTION = np.uint64(1 << 60)
"""In a raw row's `seconds`: a stamp lay between two full seconds."""


def minutes_of(times: Ints) -> Ints:
    """The minute of each time in ms. A sample on the full minute belongs to the one it ends."""
    return -(-times // MINUTE_MS)


def second_bits(times: Ints) -> NDArray[np.uint64]:
    """For each time in ms, the bit of its second in a raw row's `seconds`."""
    return np.uint64(1) << ((times - 1) % MINUTE_MS // 1000).astype(np.uint64)


def summarise(samples: Rows, turn: float | None) -> tuple[Ints, Rows]:
    """The minutes of samples in order of time, and their raw rows.

    With `turn`, the values are angles with that full circle, and their mean is a vector mean.
    """
    values = samples["value"]
    minutes, starts, counts = np.unique(
        minutes_of(samples["time"]), return_index=True, return_counts=True
    )
    rows = RAW.empty(len(minutes))
    if not len(minutes):
        return minutes, rows
    several = counts > 1
    mean = np.add.reduceat(values, starts) / counts
    if turn:
        phase = np.add.reduceat(np.exp(2j * np.pi * values / turn), starts)
        mean = np.angle(phase) / (2 * np.pi) * turn % turn
    lowest, highest = np.minimum.reduceat(values, starts), np.maximum.reduceat(values, starts)
    # A constant signal must stay exactly constant, or it could not be seen to be stuck.
    rows["mean"] = np.where(lowest == highest, lowest, mean)
    deviation = _difference(values, np.repeat(rows["mean"], counts), turn)
    spread = np.sqrt(np.add.reduceat(deviation**2, starts) / counts)
    for field, figure in (("min", lowest), ("max", highest), ("std", spread)):
        rows[field] = np.where(several, figure, np.nan)
    rows["count"] = counts
    bits = second_bits(samples["time"]) | FRACTION * (samples["time"] % 1000 != 0)
    rows["seconds"] = np.bitwise_or.reduceat(bits, starts)
    return minutes, rows


def pool(first: Rows, second: Rows, turn: float | None) -> Rows:
    """Raw rows for the samples of both, where the single samples are no longer at hand."""
    rows = first.copy()
    rows["count"] = first["count"] + second["count"]
    share = second["count"] / rows["count"]
    shift = _difference(second["mean"], first["mean"], turn)
    mean = first["mean"] + share * shift
    rows["mean"] = mean % turn if turn else mean
    before, added = (np.nan_to_num(part["std"]).astype(np.float64) ** 2 for part in (first, second))
    rows["std"] = np.sqrt((1 - share) * before + share * added + share * (1 - share) * shift**2)
    rows["min"] = np.fmin(extremes(first)[0], extremes(second)[0])
    rows["max"] = np.fmax(extremes(first)[1], extremes(second)[1])
    rows["seconds"] = first["seconds"] | second["seconds"]
    return rows


def extremes(rows: Rows) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """The lowest and highest sample of raw rows, also of those with a single one."""
    single, value = rows["count"] == 1, rows["mean"].astype(np.float32)
    return np.where(single, value, rows["min"]), np.where(single, value, rows["max"])


def _difference(first: Floats, second: Floats, turn: float | None) -> Floats:
    return (first - second + turn / 2) % turn - turn / 2 if turn else first - second
