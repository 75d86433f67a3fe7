"""The wind guard. The same rule runs on archived minutes and on live samples."""

from typing import NamedTuple

import numpy as np

from station_daemon.config.trackers import TrackerSettings
from station_daemon.solar.arrays import Floats, Ints, Mask, previous_index
from station_daemon.tracking.carry import latest, shifted

# Above this (m/s) a reading is a logger's code for "no value", not a gust.
_HIGHEST_GUST = 75.0
# So that 60 km/h still reaches a limit of 60 km/h after conversion and storage.
_ROUNDING = 1e-4


class Wind(NamedTuple):
    """Readings in time order."""

    seconds: Ints
    gust: Floats
    """The highest speed in m/s, NaN if none. A doubtful reading can begin a stow, not end one."""
    trusted: Mask
    interval: Ints
    """Seconds until the next reading is due."""


class GuardState(NamedTuple):
    """Times are seconds since 1970 UTC. The default has never heard the wind."""

    holding: bool = False
    """A gust has stowed the tracker, and calm has not yet released it."""
    known_until: int = 0
    windy_at: int = 0
    """When the wind was last above the release speed, or unknown."""


class Guard(NamedTuple):
    """The `GuardState` after each reading, and what follows from it."""

    holding: Mask
    known_until: Ints
    windy_at: Ints
    gusting: Mask
    unknown: Mask
    stowed: Mask


def plausible(speed: Floats) -> Floats:
    """The speeds that wind can have; NaN for the rest."""
    return np.where((speed >= 0) & (speed <= _HIGHEST_GUST), speed, np.nan)


def guard(tracker: TrackerSettings, wind: Wind, before: GuardState) -> Guard:
    """Stow at a gust; release once the wind has been known and low for the hold time."""
    now = wind.seconds
    speed = wind.gust + _ROUNDING
    patience = wind.interval + 60 * tracker.wind_stale_minutes
    known_until = latest(wind.trusted, now + patience, before.known_until)
    was_known_until = shifted(known_until, before.known_until)
    lapsed = now >= was_known_until
    unknown = lapsed & ~wind.trusted
    windy = speed >= tracker.release_speed
    windy_at = latest(windy | lapsed, now, before.windy_at)

    cautious = tracker.wind_unknown == "stow"
    gusting = speed >= tracker.stow_speed
    # A tracker stowed for want of readings stays so if they come back above the release speed.
    kept = cautious & lapsed & windy & (was_known_until > 0)
    began = previous_index(gusting | kept)
    ended = previous_index(wind.trusted & (now - windy_at >= 60 * tracker.wind_hold_minutes))
    holding = np.where(began == ended, before.holding, began > ended)
    return Guard(holding, known_until, windy_at, gusting, unknown, holding | (unknown & cautious))
