"""Whether the station is well, in a word and a sentence."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from station_daemon.alerts.wording import headline
from station_daemon.archive.alerts import Alert
from station_daemon.archive.archive import Archive
from station_daemon.archive.layouts import RESULT
from station_daemon.checks.live.parts import silence_limit
from station_daemon.config.station import Station
from station_daemon.products.status import Status, station_status
from station_daemon.qc.flags import Quality
from station_daemon.times import HOUR, duration

_GRAVITY = ("critical", "warning", "info")
_MOST_NAMES = 4


class Verdict(NamedTuple):
    state: Literal["good", "missing", "stale", "warning", "critical"]
    title: str
    detail: str


@dataclass(frozen=True)
class Present:
    station: Station
    minute: int
    status: Status
    stale: Sequence[str]
    """The channels whose next value is overdue, or that never had one."""
    stalled: Sequence[str]
    """The daemon's loops that have stopped turning."""

    @property
    def newest(self) -> int | None:
        """The latest minute of any channel."""
        minutes = (channel.minute for channel in self.status.channels.values())
        return max((minute for minute in minutes if minute is not None), default=None)

    @property
    def alerts(self) -> list[Alert]:
        """The open ones, gravest first."""
        return sorted(self.status.alerts, key=lambda alert: _GRAVITY.index(alert.severity))

    @property
    def verdict(self) -> Verdict:
        if self.stalled:
            detail = f"Its {_listed(self.stalled)} has stopped. Read the log, and restart it."
            return Verdict("critical", "The daemon is stalled", detail)
        alerts = [alert for alert in self.alerts if alert.severity != "info"]
        if alerts:
            detail = f"{_listed([headline(alert) for alert in alerts], '; ')}. {self._age()}"
            if alerts[0].severity == "critical":
                return Verdict("critical", "Fault", detail)
            return Verdict("warning", "Needs attention", detail)
        if self.newest is None:
            detail = "The daemon is running. Values appear when their minute has closed."
            return Verdict("missing", "Waiting for the first data", detail)
        if self.stale:
            return Verdict("stale", "Data is stale", self._age())
        channels = self.status.channels
        flagged = [name for name, channel in channels.items() if channel.qc != Quality.GOOD.word]
        if flagged:
            detail = f"The latest value is flagged on {_listed(flagged)}; no alert so far."
            return Verdict("good", "No fault found", detail)
        return Verdict("good", "All is well", "Every channel is up to date and passes its tests.")

    def _age(self) -> str:
        if self.newest is None:
            return "No data has come yet."
        if len(self.stale) == len(self.status.channels):
            return f"The newest value is {duration(self.minute - self.newest)} old."
        return f"No fresh data from {_listed(self.stale)}." if self.stale else ""


def read_present(station: Station, archive: Archive, now: float, stalled: Sequence[str]) -> Present:
    status, minute = station_status(station, archive, now), int(now // 60)
    stale = [
        name
        for name, channel in status.channels.items()
        if channel.minute is None
        or minute - channel.minute > _patience(station, archive, name, channel.minute)
    ]
    return Present(station, minute, status, stale, stalled)


def _patience(station: Station, archive: Archive, name: str, last: int) -> int:
    """The minutes after which a channel's next value is overdue."""
    rows = np.flatnonzero(archive.series.read(RESULT, name, range(last - HOUR, last + 1))["span"])
    interval = int(rows[-1] - rows[-2]) if len(rows) > 1 else 1
    return silence_limit(station, station.channels[name].source, interval)


def _listed(names: Sequence[str], separator: str = ", ") -> str:
    more = len(names) - _MOST_NAMES
    return separator.join(names[:_MOST_NAMES]) + (f" and {more} more" if more > 0 else "")
