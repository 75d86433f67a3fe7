"""Hands out what InfluxDB has yet to get, and ticks it off in the archive."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np

from station_daemon.archive.alerts import Alert
from station_daemon.archive.archive import Archive
from station_daemon.archive.queues import Entry, MinuteQueue
from station_daemon.forwarding.minute_points import hours_per_batch, minute_lines
from station_daemon.forwarding.record_points import alert_line, record_lines
from station_daemon.runtime.runtime import Runtime

_SHOWN_OPEN = "influxdb.open_alerts"
_RECORD_HOURS = 100


@dataclass(frozen=True)
class Batch:
    minutes: list[Entry]
    records: list[Entry]
    lines: list[str]
    open_alerts: list[Alert]
    """Those among the lines."""

    def __bool__(self) -> bool:
        return bool(self.minutes or self.records)


def alerts_shown_open(archive: Archive) -> set[Alert]:
    """The alerts that InfluxDB may have as open."""
    return {Alert(*fields) for fields in archive.state.get(_SHOWN_OPEN, [])}


class Cursor:
    """Its ticks ride on the archive's next commit.

    If a crash loses them the points go again, and replace themselves. All cursors of a daemon
    share one `shown_open`.
    """

    def __init__(self, runtime: Runtime, shown_open: set[Alert]) -> None:
        self._runtime = runtime
        self._shown_open = shown_open
        self._sent_minutes: set[Entry] = set()
        self._sent_records: set[Entry] = set()

    async def take(self, within: range) -> Batch:
        """The newest of what waits in a period."""
        batch = await self._runtime.store.read(partial(self._read, within, list(self._shown_open)))
        # Noted beforehand: a write can land although its answer never comes.
        self._note_shown_open(self._shown_open.union(batch.open_alerts))
        return batch

    def tick_off(self, batch: Batch) -> None:
        if batch:
            self._sent_minutes.update(batch.minutes)
            self._sent_records.update(batch.records)
            # Not the batch itself: a backlog's worth of lines would wait for the next commit.
            self._runtime.store.write_later(partial(_tick, batch.minutes, batch.records))
            others = self._shown_open.difference(_opened_in(batch.records, self._shown_open))
            self._note_shown_open(others.union(batch.open_alerts))

    def _note_shown_open(self, alerts: set[Alert]) -> None:
        if alerts != self._shown_open:
            self._shown_open.clear()
            self._shown_open.update(alerts)
            self._runtime.store.write_later(lambda it: it.state.set(_SHOWN_OPEN, list(alerts)))

    def _read(self, within: range, shown_open: list[Alert], archive: Archive) -> Batch:
        station = self._runtime.station
        hours = hours_per_batch(station)
        minutes = _newest(archive.unsent_minutes, self._sent_minutes, hours, within)
        records = _newest(archive.unsent_records, self._sent_records, _RECORD_HOURS, within)
        changed = np.array([minute for entry in reversed(minutes) for minute in entry.minutes])
        lines = minute_lines(station, archive, changed)
        alerts = _opened_in(records, archive.alerts.read()) if records else []
        for entry in records:
            lines += record_lines(station, archive, range(entry.minutes[0], entry.minutes[-1] + 1))
        # Late data can disprove an alert. A point cannot be deleted, so it gets no duration.
        known = {(alert.opened, alert.kind, alert.subject, alert.channel) for alert in alerts}
        for alert in _opened_in(records, shown_open):
            if (alert.opened, alert.kind, alert.subject, alert.channel) not in known:
                lines.append(alert_line(station, alert._replace(closed=alert.opened)))
        return Batch(minutes, records, lines, [alert for alert in alerts if alert.closed is None])


def _tick(minutes: list[Entry], records: list[Entry], archive: Archive) -> None:
    archive.unsent_minutes.done(minutes)
    archive.unsent_records.done(records)


def _newest(queue: MinuteQueue, sent: set[Entry], hours: int, within: range) -> list[Entry]:
    """Skips the entries whose ticks are not on disk yet, and forgets those whose ticks are."""
    waiting = queue.peek(hours + len(sent), newest=True, within=within)
    sent.intersection_update(waiting)
    return [entry for entry in waiting if entry not in sent][:hours]


def _opened_in(entries: list[Entry], alerts: Iterable[Alert]) -> list[Alert]:
    minutes = {minute for entry in entries for minute in entry.minutes}
    return [alert for alert in alerts if alert.opened in minutes]
