"""Tells the operator what the minute loop has found of the machine's clock."""

import logging
import math

from station_daemon.runtime.runtime import Runtime
from station_daemon.runtime.timekeeper import EARLIEST, Verdict
from station_daemon.times import duration, readable

_log = logging.getLogger(__name__)

_KEY = "system_clock", "system time"
_GRACE_SECONDS = 45.0
"""A box with no clock battery is wrong after every boot, until it reaches a time server."""

_STEP_WORTH_TELLING = 600.0
_STEP_TOLD_SECONDS = 3600.0


class ClockWatch:
    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        self._doubt: str | None = None
        self._steady = range(0)
        """The minutes that have closed since the start or the last step."""
        self._step_told_until = -math.inf

    def note(self, verdict: Verdict, frontier: int | None) -> None:
        """Take in the verdict of a commit."""
        runtime = self._runtime
        runtime.timekeeper.note(verdict)
        if verdict.fault:
            if self._doubt is None:
                _log.warning("The clock shows %s, which is not believed", readable(verdict.minute))
            self._doubt = _explain(verdict, frontier)
            return
        if verdict.step or self._doubt:
            self._believe(verdict)
        start = self._steady.start or verdict.minute
        self._steady = range(start, verdict.minute + 1)
        if verdict.uptime >= self._step_told_until:
            runtime.report(*_KEY, None)

    def alert_if_lasting(self) -> None:
        runtime, doubted = self._runtime, self._runtime.timekeeper.doubted
        if doubted and runtime.clock.uptime() - doubted.uptime >= _GRACE_SECONDS:
            runtime.report(*_KEY, self._doubt)

    def _believe(self, verdict: Verdict) -> None:
        step = f", after a step of {verdict.step:+.0f} s" if verdict.step else ""
        _log.info("The clock shows %s%s, which is believed", readable(verdict.minute), step)
        self._runtime.clock_stepped.fire()
        self._doubt, self._step_told_until = None, -math.inf
        if verdict.step >= _STEP_WORTH_TELLING and len(self._steady) > 1:
            self._step_told_until = verdict.uptime + _STEP_TOLD_SECONDS
            self._runtime.report(
                *_KEY,
                "This machine's clock was stepped forward. If it is right now, the minutes that it "
                f"stamped from {readable(self._steady[0])} to {readable(self._steady[-1])} are "
                f"{round(verdict.step / 60)} min early; a [[clock_corrections]] entry and "
                "`station-daemon reprocess` move them. A clock battery prevents this.",
            )
        if verdict.step:
            self._steady = range(0)


def _explain(verdict: Verdict, frontier: int | None) -> str:
    shows = f"This machine's clock shows {readable(verdict.minute)}"
    waiting = "No minute is closed meanwhile; samples wait on disk for their right time."
    if verdict.fault == "ahead":
        return (
            f"{shows}, after a step forward of {duration(verdict.step / 60)}. {waiting} "
            "Check its time server. If the clock stays there, it is believed in five minutes."
        )
    if frontier is None or verdict.minute < EARLIEST:
        return f"{shows}, so it has not been set. {waiting} Check its time server and battery."
    return (
        f"{shows}, but the archive has already reached {readable(frontier)}. {waiting} Set the "
        "clock. If it is right now, and was ahead before, run `station-daemon rewind`."
    )
