"""What every task of the service is given."""

import logging
from collections.abc import Callable
from functools import partial

from station_daemon.archive.archive import Archive
from station_daemon.archive.findings import Finding
from station_daemon.config.station import Station
from station_daemon.runtime.clock import Clock
from station_daemon.runtime.health import Health, SourceHealth
from station_daemon.runtime.signal import Signal
from station_daemon.runtime.store import Store
from station_daemon.runtime.timekeeper import Timekeeper
from station_daemon.runtime.troubles import record
from station_drivers.readings import Readings

_log = logging.getLogger(__name__)

_STALLED_SECONDS = 180.0


class Runtime:
    """For the event loop's thread only."""

    def __init__(self, station: Station, store: Store, clock: Clock) -> None:
        self.station = station
        self.store = store
        self.clock = clock
        self.timekeeper = Timekeeper(clock)
        self._uptime_at_start = clock.uptime()
        self.clock_stepped = Signal()
        self.health = Health({name: SourceHealth() for name in station.sources})
        self.work = Signal()
        """Fire it after queueing work for the pipeline."""
        self.derived = Signal()
        """Fires after each commit of the pipeline, and so at least once a minute."""
        self.sample_listeners: list[Callable[[str, Readings], None]] = []
        """Each gets a source's name and its readings, old ones too, before they are stored."""
        self.page_url: str | None = None
        """Where the status page listens, once it does."""
        self.troubles: dict[tuple[str, str], str | None] = {}
        """What `report` was last told, by kind and subject."""

    @property
    def started(self) -> float:
        """By the clock as it is now set, so that no step of it changes the time since."""
        return self.clock.booted() + self._uptime_at_start

    def report(
        self, kind: str, subject: str, message: str | None, channel: str | None = None
    ) -> None:
        """Raise an alert about something only a running daemon sees; None ends it.

        Call it as often as is handy: only the start and the end are logged and stored. Report
        None once all is well after a start too, which ends an alert left by an earlier run.
        """
        key = (kind, subject)
        earlier = self.troubles.get(key)
        changed = key not in self.troubles or (earlier is None) != (message is None)
        self.troubles[key] = message
        if not changed:
            return
        if message is not None:
            _log.warning("%s", message)
        elif earlier is not None:
            _log.info("Over: %s", earlier)
        minute = self.clock.minute()
        finding = Finding(minute, kind, subject, message is not None, channel, message or "")
        self.store.write_later(partial(self._record, finding))
        self.work.fire()

    def stalled(self) -> list[str]:
        """The loops that hang. While the archive is salvaged, all wait with good reason."""
        if self.store.mending:
            for loop in self.health.beats:
                self.health.beat(loop)
        return self.health.stalled(_STALLED_SECONDS)

    def _record(self, finding: Finding, archive: Archive) -> None:
        """While the clock is wrong, data time stands still at the frontier."""
        frontier = archive.frontier
        verdict = self.timekeeper.judge(frontier)
        latest = frontier if verdict.fault and frontier else verdict.minute
        minute = min(max(finding.minute, frontier or 0), latest)
        record(archive, finding._replace(minute=minute))
