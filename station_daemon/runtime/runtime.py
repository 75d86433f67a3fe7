"""What every task of the service is given."""

import logging
from collections.abc import Callable

from station_daemon.archive.findings import Finding
from station_daemon.config.station import Station
from station_daemon.runtime.clock import Clock
from station_daemon.runtime.health import Health, SourceHealth
from station_daemon.runtime.signal import Signal
from station_daemon.runtime.store import Store
from station_drivers.readings import Readings

_log = logging.getLogger(__name__)


class Runtime:
    """For the event loop's thread only."""

    def __init__(self, station: Station, store: Store, clock: Clock) -> None:
        self.station = station
        self.store = store
        self.clock = clock
        self.started = clock.now()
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
        self.store.write_later(lambda archive: archive.findings.add("service", finding))
        self.work.fire()
