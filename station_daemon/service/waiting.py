"""Polled samples that are not on disk yet."""

from typing import NamedTuple

import numpy as np

from station_daemon.minutes.statistics import minutes_of
from station_daemon.runtime.timekeeper import STEP_SECONDS
from station_drivers.readings import Readings, joined

_MOST_VALUES = 1_000_000
"""8 MB: sixteen channels, polled every second for 16 hours."""

_ROWS_A_PIECE = 600


class Stamped(NamedTuple):
    """Readings that this machine's clock has stamped."""

    readings: Readings
    booted: float
    """`Clock.booted` at the time, which tells how the clock was set."""


class WaitingSamples:
    """Bounded, for a disk that stays full: the oldest are thinned out, and only then dropped."""

    def __init__(self) -> None:
        self._packed: list[Stamped] = []
        self._loose: list[Stamped] = []
        self.dropped = 0
        """Rows that had to go."""

    def add(self, stamped: Stamped) -> None:
        self._loose.append(stamped)
        if len(self._loose) >= _ROWS_A_PIECE:
            self.put_back(self.take())

    def take(self) -> list[Stamped]:
        taken = _packed([*self._packed, *self._loose])
        self._packed, self._loose = [], []
        return taken

    def put_back(self, taken: list[Stamped]) -> None:
        """Those that could not be written."""
        pieces = self._packed = taken + self._packed
        excess = sum(_values_in(piece.readings) for piece in pieces) - _MOST_VALUES
        for index, (readings, booted) in enumerate(pieces):
            if excess <= 0:
                return
            pieces[index] = Stamped(thinned := _one_a_minute(readings), booted)
            excess -= _values_in(readings) - _values_in(thinned)
            self.dropped += len(readings) - len(thinned)
        while excess > 0:
            oldest = pieces.pop(0).readings
            excess -= _values_in(oldest)
            self.dropped += len(oldest)


def _packed(pieces: list[Stamped]) -> list[Stamped]:
    """A single row costs twenty times as much memory as one among many."""
    runs: list[list[Stamped]] = []
    rows = 0
    for piece in pieces:
        rows += len(piece.readings)
        if (
            not runs
            or rows > _ROWS_A_PIECE
            or abs(piece.booted - runs[-1][0].booted) > STEP_SECONDS
        ):
            runs.append([])
            rows = len(piece.readings)
        runs[-1].append(piece)
    return [
        Stamped(readings, run[0].booted)
        for run in runs
        for readings in (joined(each.readings for each in run) if run[1:] else [run[0].readings])
    ]


def _one_a_minute(readings: Readings) -> Readings:
    """The first row of each minute, and more where a field has its first value later."""
    minutes = minutes_of(readings.times)
    keep = np.zeros(len(readings), dtype=bool)
    for column in readings.values.values():
        present = np.flatnonzero(np.isfinite(column))
        keep[present[np.unique(minutes[present], return_index=True)[1]]] = True
    return readings.select(keep)


def _values_in(readings: Readings) -> int:
    return len(readings) * (1 + len(readings.values))
