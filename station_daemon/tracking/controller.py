"""What to command now. It keeps a wind guard of its own, which hears live samples only."""

from typing import NamedTuple

import numpy as np

from station_daemon.config.trackers import TrackerSettings
from station_daemon.solar.arrays import Floats, Mask
from station_daemon.tracking.decisions import LIGHT_PATIENCE, wind_cases
from station_daemon.tracking.terms import Decision, Reason
from station_daemon.tracking.wind import GuardState, Wind, guard, plausible


class Order(NamedTuple):
    decision: Decision
    """TRACK, also at night, leaves the tracker to its own controller."""
    reason: Reason


_GUST = Order(Decision.WIND, Reason.GUST)


class Memory(NamedTuple):
    """What outlives a restart."""

    decision: int = Decision.TRACK
    holding: bool = False


class Controller:
    """Times are seconds since 1970 UTC. It does no I/O."""

    def __init__(
        self, tracker: TrackerSettings, wind_interval: int | None, memory: Memory, now: float
    ) -> None:
        """`wind_interval` is the seconds between wind readings; None if no sensor guards it."""
        self._tracker = tracker
        self._guarded = wind_interval is not None
        self._now = int(now)
        self._decision = Decision(memory.decision)
        # Nobody watched the wind while the daemon was down, so a hold begins anew. A tracker that
        # was not stowed gives the sensor the usual time to be heard.
        usual = self._now + (wind_interval or 0) + 60 * tracker.wind_stale_minutes
        known_until = self._now if self._decision == Decision.WIND else usual
        self._guard = GuardState(memory.holding, known_until, self._now)
        self._first_due = usual
        self._wind: Order | None = None
        self._lit_until = now + 60 * LIGHT_PATIENCE if self._decision == Decision.FLAT else 0.0

    @property
    def memory(self) -> Memory:
        return Memory(self._decision, self._guard.holding)

    @property
    def wind_lost(self) -> bool:
        """Whether good wind readings are overdue, as of the last call."""
        return self._guarded and self._now >= max(self._guard.known_until, self._first_due)

    def hear_wind(
        self, now: float, times: Floats, speeds: Floats, trusted: Mask, interval: float = 0.0
    ) -> None:
        """Take readings in m/s, each covering `interval` seconds. A backlog begins no stow."""
        age, speeds = np.maximum(now - times, 0.0), plausible(speeds)
        live = np.isfinite(speeds) & (age < 60 * self._tracker.wind_stale_minutes)
        if self._decision == Decision.WIND:
            # When a link comes back, the calm at the end of its backlog must not hide the storm.
            heeded = np.isfinite(speeds) & (age < 60 * self._tracker.wind_hold_minutes) | live
        else:
            heeded = live
        if heeded.any():
            good = trusted & live
            due = interval - age[good].min() if good.any() else 0.0
            self._advance(now, float(speeds[heeded].max()), bool(good.any()), due)

    def hear_light(self, now: float, time: float, interval: float = 0.0) -> None:
        """Note a reading of irradiance, taken at `time`. Only live ones let the sky decide."""
        until = min(time, now) + max(interval, 60) + 60 * LIGHT_PATIENCE
        self._lit_until = max(self._lit_until, until)

    def order(self, now: float, overcast_until: float, override: Decision | None) -> Order:
        """`overcast_until` is when the archive's latest verdict of overcast goes stale."""
        self._advance(now, np.nan, False, 0.0)
        if self._wind:
            order = self._wind
        elif override is not None:
            order = Order(override, Reason.OVERRIDE)
        elif now >= self._lit_until:
            order = Order(Decision.TRACK, Reason.NO_IRRADIANCE)
        elif now < overcast_until:
            order = Order(Decision.FLAT, Reason.OVERCAST)
        else:
            order = Order(Decision.TRACK, Reason.SUNLIGHT)
        self._decision = order.decision
        return order

    def _advance(self, now: float, gust: float, trusted: bool, due: float) -> None:
        if not self._guarded:
            return
        holding, known_until, windy_at = self._guard
        # A clock that is set back must not make a dead sensor look fresh.
        step_back = max(self._now - int(now), 0)
        self._now = int(now)
        self._first_due -= step_back
        before = GuardState(holding, known_until - step_back, windy_at - step_back)
        reading = Wind(*(np.array([x]) for x in (self._now, gust, trusted, int(due))))
        found = guard(self._tracker, reading, before)
        self._guard = GuardState(
            bool(found.holding[0]), int(found.known_until[0]), int(found.windy_at[0])
        )
        cases = (Order(decision, reason) for when, decision, reason in wind_cases(found) if when[0])
        order = next(cases, None)
        # Time passing is no reading: a gust stays the reason until the next one.
        still_gusting = np.isnan(gust) and self._wind == _GUST and not found.unknown[0]
        self._wind = _GUST if still_gusting else order
