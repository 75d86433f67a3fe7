"""The words of a decision. The archive stores their numbers, so numbers never change."""

from enum import IntEnum

NO_OVERRIDE = -1


class _Term(IntEnum):
    @property
    def word(self) -> str:
        return self.name.lower()


class Decision(_Term):
    """Where the tracker is to be during the next minute."""

    NIGHT = 0
    TRACK = 1
    FLAT = 2
    WIND = 3


class Reason(_Term):
    SUN_DOWN = 0
    SUNLIGHT = 1
    CLOUD_NOT_YET_WORTH_A_MOVE = 2
    OVERCAST = 3
    NO_IRRADIANCE = 4
    GUST = 5
    WIND_HOLD = 6
    WIND_UNKNOWN = 7
    OVERRIDE = 8

    @property
    def phrase(self) -> str:
        return _PHRASES[self]


class Evidence(_Term):
    """What the gain of lying flat was worked out from, weakest first."""

    NONE = 0
    GHI = 1
    IN_PLANE = 2
    COMPONENTS = 3


_PHRASES = {
    Reason.SUN_DOWN: "the sun is down",
    Reason.SUNLIGHT: "tracking collects more",
    Reason.CLOUD_NOT_YET_WORTH_A_MOVE: "cloudy, but not yet worth a move",
    Reason.OVERCAST: "overcast: lying flat collects more",
    Reason.NO_IRRADIANCE: "no trustworthy irradiance",
    Reason.GUST: "a gust above the stow speed",
    Reason.WIND_HOLD: "waiting for the wind to stay down",
    Reason.WIND_UNKNOWN: "the wind sensor is stale or bad",
    Reason.OVERRIDE: "manual override",
}
