"""Whether an open alert is about the present, or may only be passing by in a backlog."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from station_daemon.alerts.causes import NEED_SUNSHINE, source_named
from station_daemon.archive.alerts import Alert
from station_daemon.archive.archive import Archive
from station_daemon.archive.layouts import RAW
from station_daemon.checks.live.parts import silence_limit
from station_daemon.checks.live.verdicts import REPEAT_FAULTY
from station_daemon.config.alert_kinds import kind_of
from station_daemon.config.station import Station
from station_daemon.runtime.runtime import Runtime
from station_daemon.times import ALL_TIME
from station_drivers.readings import Readings

_BRIEF_SECONDS = 4.0
_LULL_SECONDS = 20.0
"""A backlog has ended once it has paused for this long."""
_LIVE_MINUTES = 3
"""The latest minutes are queued again whenever one of their readings comes."""
_RECENT = REPEAT_FAULTY + _LIVE_MINUTES


class Newest(NamedTuple):
    """A source's latest row."""

    minute: int
    span: int


def newest_row(station: Station, archive: Archive, source: str, now: int) -> Newest | None:
    rows = []
    for name in station.channels_of(source):
        minute = archive.series.last(RAW, name, range(ALL_TIME.start, now + 2))
        if minute is not None:
            rows.append((minute, name))
    if not rows:
        return None
    minute, name = max(rows)
    return Newest(minute, int(archive.series.read(RAW, name, range(minute, minute + 1))["span"][0]))


@dataclass
class _Flow:
    """How one source's data has been arriving. Times are in seconds."""

    gained: float
    """When its newest row last leapt towards the present."""
    old_rows: float
    newest: Newest | None = None
    seen: float = 0.0


class Currency:
    """`observe` and `listen` belong to the event loop; the rest only reads what they left."""

    def __init__(self, runtime: Runtime, last_run_ended: int | None) -> None:
        self._runtime, self._station = runtime, runtime.station
        self._last_run_ended = last_run_ended
        started = runtime.started
        self._flows = {source: _Flow(started, started) for source in self._station.sources}
        self._days_pending = started

    def listen(self, source: str, readings: Readings) -> None:
        now = self._runtime.clock.now()
        if readings.times.min() / 1000 < now - readings.interval - 60 * _LIVE_MINUTES:
            self._flows[source].old_rows = now

    def observe(self, newest: Mapping[str, Newest | None], days_pending: bool) -> None:
        now = self._runtime.clock.now()
        if days_pending:
            self._days_pending = now
        for source, row in newest.items():
            flow = self._flows[source]
            if row and flow.newest:
                leap = row.minute - flow.newest.minute - (now - flow.seen) / 60
                leapt = leap > row.span + 1
            else:
                leapt = row is not None
            if leapt and flow.seen:
                flow.gained = now
            flow.newest, flow.seen = row, now

    def is_current(self, archive: Archive, alert: Alert) -> bool:
        """Whether people may be told of an open alert now."""
        if kind_of(alert.kind).evidence == "service" or self._runtime.troubles.get(alert.key):
            return True
        if not self._runtime.timekeeper.believed:
            return False
        evidence = archive.alerts.latest_evidence(alert).minute
        if not self._derived_since(archive, evidence) or archive.alerts.found_sound(
            alert, evidence
        ):
            return False
        if kind_of(alert.kind).evidence == "days" and (
            days_pending(archive) or self._within(self._days_pending, _LULL_SECONDS)
        ):
            return False
        sources = self._sources_of(alert)
        now = self._runtime.clock.minute()
        if any(
            newest_row(self._station, archive, s, now) != self._flows[s].newest for s in sources
        ):
            return False
        if alert.kind == "source_silent":
            return all(self._truly_silent(source, alert) for source in sources)
        return all(self._up_to_date(source, alert, evidence) for source in sources)

    def is_over(self, archive: Archive, told: Alert) -> bool:
        """Whether an alert that is no longer open will stay so once all is derived."""
        return kind_of(told.kind).evidence == "service" or self._derived_since(archive, told.opened)

    def _derived_since(self, archive: Archive, minute: int) -> bool:
        present = self._runtime.clock.minute() - _LIVE_MINUTES
        caught_up = (archive.frontier or 0) >= present
        return caught_up and not archive.underived.first_run(range(minute, max(minute, present)), 1)

    def _up_to_date(self, source: str, alert: Alert, evidence: int) -> bool:
        """Of a source that lags or is silent, nobody knows whether its faults still last."""
        flow, now = self._flows[source], self._runtime.clock.minute()
        if flow.newest is None or self._within(flow.gained, _BRIEF_SECONDS):
            return False
        if now - flow.newest.minute > max(self._limit(source), _RECENT):
            return False
        if evidence >= flow.newest.minute - flow.newest.span - _RECENT:
            return True
        # A sensor's own signal shows its fault again as soon as it matters. Other faults show
        # only under sunshine, which may be days away.
        shows_itself = alert.kind == "sensor_fault" and not alert.subject.endswith(NEED_SUNSHINE)
        return not shows_itself and not self._within(flow.old_rows, _LULL_SECONDS)

    def _truly_silent(self, source: str, alert: Alert) -> bool:
        """Only the time for which a daemon was listening counts against a source."""
        flow = self._flows[source]
        if self._within(flow.gained, _LULL_SECONDS):
            return False
        listened = (self._runtime.clock.now() - self._runtime.started) / 60
        if self._last_run_ended is None:
            # Files that were there before the first run show their silence by themselves.
            if self._station.sources[source].driver == "file":
                return True
        elif alert.opened <= self._last_run_ended:
            return True
        return listened >= self._limit(source)

    def _limit(self, source: str) -> int:
        newest = self._flows[source].newest
        return silence_limit(self._station, source, newest.span if newest else 1)

    def _within(self, moment: float, seconds: float) -> bool:
        return abs(self._runtime.clock.now() - moment) < seconds

    def _sources_of(self, alert: Alert) -> list[str]:
        station = self._station
        name = station.primary("ghi") if alert.kind == "closure" else alert.channel
        source = station.channels[name].source if name in station.channels else None
        source = source or source_named(alert.subject)
        return [source] if source in station.sources else []


def days_pending(archive: Archive) -> bool:
    return bool(archive.unchecked_days.first_run(archive.closed, 1))
