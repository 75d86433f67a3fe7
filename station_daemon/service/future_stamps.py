"""Tells of a source whose stamps lie ahead of this machine's clock."""

from collections.abc import Sequence

from station_daemon.runtime.runtime import Runtime
from station_daemon.runtime.timekeeper import Verdict
from station_daemon.times import duration
from station_drivers.readings import Readings

KIND = "future_stamps"

_CALM_SECONDS = 900.0


class FutureStamps:
    def __init__(self, runtime: Runtime, source: str) -> None:
        self._runtime, self._source = runtime, source
        self._first: Verdict | None = None
        self._last: Verdict | None = None
        self._lead = 0.0

    def note(self, batch: Sequence[Readings], verdict: Verdict, *, set_aside: bool) -> None:
        """Take in how a batch that was just stored has fared."""
        newest = max((each.times.max() / 1000 for each in batch if len(each)), default=None)
        if newest is None or verdict.fault:
            return
        if set_aside:
            self._first, self._last = self._first or verdict, verdict
            self._lead = newest - verdict.now
            self._runtime.report(KIND, self._source, self._message())
        elif self._last is None or verdict.uptime - self._last.uptime >= _CALM_SECONDS:
            self._end()

    def explained_by(self, verdict: Verdict) -> range:
        """The stamps, in ms, that only seemed early because the clock has since stepped forward."""
        tolerance = 60 * self._runtime.station.service.future_tolerance
        if self._first is None or self._last is None or verdict.step <= 0:
            return range(0)
        if self._lead > verdict.booted - self._last.booted + tolerance:
            return range(0)
        stamps = range(round(1000 * self._first.now), round(1000 * (verdict.now + tolerance)))
        self._end()
        return stamps

    def _end(self) -> None:
        self._first = self._last = None
        self._runtime.report(KIND, self._source, None)

    def _message(self) -> str:
        return (
            f"Source {self._source} sends readings stamped {duration(self._lead / 60)} ahead of "
            f"this machine's clock. Check the logger's clock, sources.{self._source}.timezone and "
            "this machine's clock. The readings are set aside; `station-daemon readmit` takes "
            "them in."
        )
