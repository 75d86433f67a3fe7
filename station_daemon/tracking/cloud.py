"""Whether cloud is worth a move.

A tally adds up the energy that the other position would have gained, and never falls below zero.
Lying flat gains tens of W/m² and a sunny break loses hundreds, so on the way to flat the gain
counts only as far as it exceeds the risk: a fading average of what flat would have lost of late.
A steady overcast is thus taken once the last sun has faded, and broken cloud not at all.
A sky that brightens is the sun coming through, so some of that is expected to follow as beam.

The sums are whole hundredths of a W/m², so that a stored state resumes exactly.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from station_daemon.solar.arrays import Floats, Ints, Mask

HUNDREDTHS = 100
_WORTH_A_MOVE = 30 * HUNDREDTHS  # W·min/m²
_TOLL = 1 * HUNDREDTHS  # a gain within a sensor's offset never adds up to a move
_BRIGHTENING_GOES_ON = 0.3
_RISK_ROWS = 6
_RISK_LONG_ROWS = 3
_LONGEST_WEIGHTED_SPAN = 15


class Tally(NamedTuple):
    flat: bool
    energy: int
    risk: int


def weigh(
    gain: Floats, threat: Floats, span: Ints, fresh_start: Mask, before: Tally
) -> NDArray[np.int64]:
    """The tally after each measurement, as rows of (flat, energy, risk).

    `gain` is flat less tracking in W/m², over `span` minutes; `threat` is what flat would lose
    if the latest rise of GHI came again, as beam. At a `fresh_start` the tracker is tracking and
    the past is forgotten.
    """
    # A long row says less about the next one than its minutes would about the next minute.
    weight = np.where(span <= _LONGEST_WEIGHTED_SPAN, np.sqrt(span), 1.0)
    memory = np.where(span == 1, _RISK_ROWS, _RISK_LONG_ROWS)
    loss, outlook = np.maximum(-gain, 0.0), gain - _BRIGHTENING_GOES_ON * threat
    amounts = np.rint(np.array([loss, outlook]) * HUNDREDTHS).astype(np.int64)
    columns = (*amounts, weight, memory, fresh_start)

    flat, energy, risk = before
    tallies: list[int] = []
    for lost, expected, minutes, rows, fresh in zip(*(c.tolist() for c in columns), strict=True):
        if fresh:
            flat, energy, risk = False, 0, 0
        risk += (lost - risk) // rows
        energy += int(minutes * (-expected if flat else expected - _TOLL - risk))
        if energy < 0:
            energy = 0
        elif energy > _WORTH_A_MOVE:
            flat, energy = not flat, 0
        tallies += flat, energy, risk
    return np.array(tallies, dtype=np.int64).reshape(-1, 3)
