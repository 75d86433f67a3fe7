"""Judges whether the machine's clock can be believed."""

from datetime import date
from typing import Literal, NamedTuple

from station_daemon.runtime.clock import Clock
from station_daemon.times import DAY, minute_of

EARLIEST = minute_of(date(2020, 1, 1))
"""A clock that shows less was never set."""

STEP_SECONDS = 2.0
"""A smaller step of the clock is not worth heeding."""

_FAR_SECONDS = 60.0 * DAY
_PROBATION_SECONDS = 300.0
_FURTHEST_BEHIND = 20 * 365 * DAY

ClockFault = Literal["behind", "ahead"]
"""It shows a time that has passed; or it has leapt far forward, and may yet be put back."""


class Verdict(NamedTuple):
    """The clock at one instant. Times are in seconds."""

    now: float
    booted: float
    step: float
    """How far it was stepped since it was last believed."""
    fault: ClockFault | None
    latest_possible: float
    """The latest that the true time can be."""

    @property
    def minute(self) -> int:
        return int(self.now // 60)

    @property
    def uptime(self) -> float:
        return self.now - self.booted


class Timekeeper:
    """Any thread may `judge`. The minute loop alone calls `note`, after each commit."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._believed: Verdict | None = None
        self._noted: Verdict | None = None
        self._doubted: Verdict | None = None
        """The first verdict against the clock as it is now set."""

    def judge(self, frontier: int | None) -> Verdict:
        now, booted = self._clock.now(), self._clock.booted()
        step = _step(self._believed, booted)
        passed = max(frontier or 0, EARLIEST)
        if now < 60 * passed - STEP_SECONDS:
            return Verdict(now, booted, step, "behind", 60.0 * (passed + _FURTHEST_BEHIND))
        doubted = self._doubted
        proven = doubted and not _step(doubted, booted) and now - doubted.now >= _PROBATION_SECONDS
        return Verdict(
            now, booted, step, "ahead" if step > _FAR_SECONDS and not proven else None, now
        )

    def note(self, verdict: Verdict) -> None:
        self._noted = verdict
        if verdict.fault is None:
            self._believed, self._doubted = verdict, None
        elif self._doubted is None or _step(self._doubted, verdict.booted):
            self._doubted = verdict

    @property
    def doubted(self) -> Verdict | None:
        """What was first held against the clock, if it was not believed at the last commit."""
        return self._doubted

    @property
    def believed(self) -> bool:
        """Whether the clock may be compared with the times in the archive."""
        return self._doubted is None and not self.has_changed()

    def has_changed(self) -> bool:
        """Whether the clock is new to the minute loop: just started, or stepped since."""
        return self._noted is None or bool(_step(self._noted, self._clock.booted()))


def _step(since: Verdict | None, booted: float) -> float:
    step = booted - since.booted if since else 0.0
    return step if abs(step) > STEP_SECONDS else 0.0
