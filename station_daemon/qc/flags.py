"""The bits of a minute's `flags`, and what they add up to. A bit never changes its meaning."""

from enum import IntEnum, IntFlag

import numpy as np
from numpy.typing import NDArray

from station_daemon.archive.series import Rows


class Flag(IntFlag):
    """One test each. Set in `flags` if it failed, and in `tested` if it passed or failed."""

    IMPOSSIBLE = 1 << 0
    RARE = 1 << 1
    CLOSURE = 1 << 2
    CLOSURE_ABSOLUTE = 1 << 3
    DIFFUSE_RATIO = 1 << 4
    KN_KT = 1 << 5
    KN = 1 << 6
    KT = 1 << 7
    K_KT = 1 << 8
    TRACKER_OFF = 1 << 9
    BEAM_LOST = 1 << 10
    STUCK = 1 << 11
    SPIKE = 1 << 12
    DARK = 1 << 13
    DEVICE = 1 << 14
    UNCORRECTED = 1 << 15
    UNCALIBRATED = 1 << 16
    MAINTENANCE = 1 << 17


BAD = Flag.IMPOSSIBLE | Flag.BEAM_LOST | Flag.STUCK | Flag.DARK | Flag.DEVICE | Flag.MAINTENANCE
"""Each of these makes a value bad. Any other makes it suspect."""

WORDS = {
    Flag.IMPOSSIBLE: "outside what is physically possible",
    Flag.RARE: "extremely rare",
    Flag.CLOSURE: "components do not add up",
    Flag.CLOSURE_ABSOLUTE: "components differ by too many W/m²",
    Flag.DIFFUSE_RATIO: "diffuse exceeds global",
    Flag.KN_KT: "beam exceeds global",
    Flag.KN: "beam too strong for the altitude",
    Flag.KT: "global too strong for the sun's height",
    Flag.K_KT: "all diffuse under a bright sky",
    Flag.TRACKER_OFF: "no beam under a bright sky",
    Flag.BEAM_LOST: "tracker has lost the sun",
    Flag.STUCK: "stuck",
    Flag.SPIKE: "sudden jump",
    Flag.DARK: "no signal by day",
    Flag.DEVICE: "device reports a fault",
    Flag.UNCORRECTED: "not corrected for temperature",
    Flag.UNCALIBRATED: "before its first calibration",
    Flag.MAINTENANCE: "under maintenance",
}


class Quality(IntEnum):
    GOOD = 0
    SUSPECT = 1
    BAD = 2
    MISSING = 3

    @property
    def word(self) -> str:
        return self.name.lower()


def quality(results: Rows) -> NDArray[np.uint8]:
    """The Quality of each row of a result series."""
    flags = results["flags"]
    level = (flags != 0).astype(np.uint8) + ((flags & int(BAD)) != 0)
    return np.where(np.isnan(results["value"]), np.uint8(Quality.MISSING), level)


def in_words(flags: int) -> list[str]:
    """What failed."""
    return [words for flag, words in WORDS.items() if int(flags) & flag]
