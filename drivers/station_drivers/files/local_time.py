"""A logger's clock into UTC, across both summer-time changes."""

from datetime import UTC, datetime, timedelta, tzinfo

import numpy as np
from numpy.typing import NDArray

from station_drivers.files.times import DAY, HOUR, MINUTE

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MILLISECOND = timedelta(milliseconds=1)
_DISORDER = 5 * MINUTE
"""A row may be this much older than the one before without the clock having been put back."""


class LocalClock:
    """Converts a file's stamps, block after block.

    A stamp in the hour that comes twice is placed by the rows before it, so `recent`, the last two
    instants read, is all that has to outlive a restart.
    """

    def __init__(self, zone: tzinfo, recent: tuple[int, ...] = ()) -> None:
        self.zone = zone
        self.recent = recent
        self._seen_once: set[int] = set()

    def to_utc(self, wall: NDArray[np.int64]) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
        """The instants, and which stamps exist in the zone."""
        early, late = self._candidates(wall)
        exists = early <= late
        times = early.copy()
        twice = np.flatnonzero(early < late)
        if len(twice):
            steps = np.diff(wall)
            forward = int(np.sum((steps > 0) & (steps <= HOUR)))
            backward = int(np.sum((steps < 0) & (steps >= -HOUR)))
            if _out_of_sequence(wall, twice, max(forward, backward)):
                self._place_by_count(times, late, twice)
            elif backward > max(forward, 1):
                times = -_place_in_sequence(-late, -early, twice, [-t for t in self.recent])
            else:
                times = _place_in_sequence(early, late, twice, list(self.recent))
        self.recent = (*self.recent, *times[exists][-2:].tolist())[-2:]
        return times, exists

    def _offset(self, wall: int, fold: int) -> int:
        moment = (_EPOCH + wall * _MILLISECOND).replace(tzinfo=self.zone, fold=fold)
        return (moment.utcoffset() or timedelta()) // _MILLISECOND

    def _candidates(self, wall: NDArray[np.int64]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """Each stamp by the offset before and after a change: the same, except during one."""
        if (fixed := self.zone.utcoffset(None)) is not None:
            times = wall - fixed // _MILLISECOND
            return times, times
        days, day_of = np.unique(wall // DAY, return_inverse=True)
        opening = np.array([self._offset(day * DAY - 1, 0) for day in days.tolist()], np.int64)
        closing = np.array([self._offset((day + 1) * DAY, 1) for day in days.tolist()], np.int64)
        early = wall - opening[day_of]
        late = early.copy()
        for row in np.flatnonzero((opening != closing)[day_of]).tolist():
            stamp = int(wall[row])
            early[row], late[row] = stamp - self._offset(stamp, 0), stamp - self._offset(stamp, 1)
            # The last row before the clock jumps ahead may still be stamped 02:00, not 03:00.
            if early[row] > late[row] and self._offset(stamp - 1, 0) == self._offset(stamp - 1, 1):
                late[row] = early[row]
            # Likewise, the last one before it is put back may be stamped 03:00, not 02:00.
            elif 0 < row < len(wall) - 1 and 0 < stamp - wall[row + 1] < HOUR:
                still_summer = stamp - self._offset(stamp - 1, 0)
                if wall[row - 1] < stamp and still_summer < early[row]:
                    early[row] = still_summer
        return early, late

    def _place_by_count(
        self, times: NDArray[np.int64], late: NDArray[np.int64], twice: NDArray[np.intp]
    ) -> None:
        for row in twice.tolist():
            stamp = int(times[row])
            if stamp in self._seen_once:
                times[row] = late[row]
            self._seen_once ^= {stamp}


def _out_of_sequence(wall: NDArray[np.int64], twice: NDArray[np.intp], in_step: int) -> bool:
    """Whether rows are shuffled, or sorted by their stamps so that the two hours interleave."""
    interleaved = np.sum(np.diff(wall[twice]) == 0) > max(1, len(twice) / 3)
    return bool(interleaved or (len(wall) > 20 and in_step < 0.75 * len(wall)))


def _place_in_sequence(
    early: NDArray[np.int64], late: NDArray[np.int64], twice: NDArray[np.intp], before: list[int]
) -> NDArray[np.int64]:
    """Take the first pass of the hour until that would mean going back in time."""
    times = np.concatenate([np.array(before, np.int64), early])
    for row in twice.tolist():
        at = row + len(before)
        if at == 0:
            continue
        behind = times[at - 1] - early[row]
        hourly = at < 2 or times[at - 1] - times[at - 2] >= late[row] - early[row]
        if _DISORDER < behind <= 2 * HOUR or (behind == 0 and hourly):
            times[at] = late[row]
    return times[len(before) :]
