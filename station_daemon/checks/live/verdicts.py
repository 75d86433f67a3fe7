"""From a verdict on every minute to a few findings."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from station_daemon.archive.findings import Finding
from station_daemon.checks.live.windows import index_before
from station_daemon.solar.arrays import Mask, trailing_count
from station_daemon.times import DAY, HOUR, readable

REPEAT_FAULTY = 30
"""A lasting fault is stated again this often, in minutes, in case it was muted before."""

_SAME_RUN = 2 * HOUR
_LATELY = 3 * HOUR
_ONSET_WINDOW = 2 * HOUR


class Symptom(NamedTuple):
    proven: Mask
    """Where the evidence suffices for an alert."""
    describe: Callable[[int], str]
    """The message for a position in the block."""


class Assessment(NamedTuple):
    """One subject through a block. Where it is neither faulty nor sound, nothing is known."""

    kind: str
    subject: str
    channel: str | None
    symptoms: Sequence[Symptom]
    """The first one that is proven gives the message."""
    sound: Mask

    def findings(self, block: range, period: range) -> Iterator[Finding]:
        faulty = np.logical_or.reduce([symptom.proven for symptom in self.symptoms])
        judged = faulty | self.sound
        rows = np.flatnonzero(judged)
        rows = rows[rows >= period.start - block.start]
        before = index_before(judged, _SAME_RUN)[rows]
        # An alert that has come and gone is closed only by a later word that all is still well.
        mended = trailing_count(faulty, _LATELY)[rows] > 0
        repeat = np.where(mended, REPEAT_FAULTY, DAY)
        due = (rows + block.start) // repeat != (before + block.start) // repeat
        for row in rows[(before < 0) | (faulty[rows] != faulty[before]) | due].tolist():
            message = next((each.describe(row) for each in self.symptoms if each.proven[row]), "")
            yield Finding(
                block[row], self.kind, self.subject, bool(faulty[row]), self.channel, message
            )


def since(period: range, signs: Mask, row: int, window: int = _ONSET_WINDOW) -> str:
    """For a sentence: when the signs of a fault began, looking back from `row`."""
    first = max(row - window, 0)
    seen = first + np.flatnonzero(signs[first : row + 1])
    # Stray signs from well before belong to something else.
    breaks = np.flatnonzero(np.diff(seen) > max(window // 4, HOUR))
    onset = int(seen[breaks[-1] + 1 if len(breaks) else 0]) if len(seen) else row
    return f"since {readable(period[onset])}" + (" or earlier" if onset == row - window else "")
