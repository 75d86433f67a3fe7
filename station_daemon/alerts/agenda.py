"""Compares the open alerts with what people have been told."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby

from station_daemon.alerts import causes, courier, outbox, wording
from station_daemon.alerts.currency import Currency
from station_daemon.alerts.hush import read_hush
from station_daemon.archive.alerts import Alert, Key, Told
from station_daemon.archive.archive import Archive
from station_daemon.config.alerts import Recipient
from station_daemon.config.station import Station
from station_daemon.times import ALL_TIME, HOUR

_REMINDER_SCALE = {"critical": 1, "warning": 7}


@dataclass
class Agenda:
    new: list[Alert] = field(default_factory=list)
    due: list[Alert] = field(default_factory=list)
    """For a reminder."""
    over: list[Alert] = field(default_factory=list)
    superseded: list[Alert] = field(default_factory=list)
    """Closed, but not over: the alert that names the cause speaks for them."""
    held: bool = False
    """Whether something waits for a backlog to end."""

    def __bool__(self) -> bool:
        return bool(self.new or self.due or self.over or self.superseded)


def draw_up(
    station: Station, archive: Archive, currency: Currency, now: int, elsewhere: Collection[Key]
) -> Agenda:
    """What is to be said now, of all but the alerts that were sent `elsewhere`."""
    agenda, hush, told = Agenda(), read_hush(archive), archive.alerts.told()
    for alert in archive.alerts.open():
        known = told.pop(alert.key, None)
        unwanted = hush.acknowledged(alert) or hush.silenced(alert, now)
        if unwanted or alert.key in elsewhere or not recipients_of(station, [alert]):
            continue
        if known and not _reminder_due(station, alert, known, now):
            continue
        if currency.is_current(archive, alert):
            (agenda.due if known else agenda.new).append(alert)
        else:
            agenda.held = True
    for known in told.values():
        if currency.is_over(archive, known.alert):
            _add_ended(station, archive, known.alert, agenda)
        else:
            agenda.held = True
    return agenda


def carry_out(
    station: Station, archive: Archive, agenda: Agenda, now: int, more: Callable[[Alert], str]
) -> None:
    """Queue the letters and note that they were, so that one transaction does both or neither."""
    # Somebody who cannot be reached is not to find a pile of reminders afterwards.
    behind = [each for each in station.alerts.recipients if outbox.waiting(archive, each)]
    for group in _by_kind(agenda.over):
        outbox.queue(archive, recipients_of(station, group), wording.recovery(station, group), now)
    for group in _by_kind(agenda.new):
        letter = wording.raised(station, group, more)
        outbox.queue(archive, recipients_of(station, group), letter, now)
    for group in _by_kind(agenda.due):
        reached = [each for each in recipients_of(station, group) if each not in behind]
        outbox.queue(archive, reached, wording.reminder(station, group, more, now), now)
    for alert in (*agenda.over, *agenda.superseded):
        archive.alerts.note_ended(alert, now)
    for alert in (*agenda.new, *agenda.due):
        archive.alerts.note_told(alert, now)


def recipients_of(station: Station, alerts: Sequence[Alert]) -> list[Recipient]:
    """A URL that fails is not told so: it would hear of it only once that is over."""
    failing = {alert.subject for alert in alerts if alert.kind == courier.KIND}
    return [
        recipient
        for recipient in station.alerts.recipients
        if recipient.wants(alerts[0].severity) and recipient.key not in failing
    ]


def _reminder_due(station: Station, alert: Alert, told: Told, now: int) -> bool:
    every = station.alerts.remind_hours * HOUR * _REMINDER_SCALE.get(alert.severity, 0)
    return every > 0 and now - told.last_told >= every


def _add_ended(station: Station, archive: Archive, told: Alert, agenda: Agenda) -> None:
    later = archive.alerts.derived(range(told.opened, ALL_TIME.stop))
    closed = max((each.closed or 0 for each in later if each.key == told.key), default=None)
    replaced = any(
        cause.opened == closed and causes.supersedes(station, cause, told) for cause in later
    )
    (agenda.superseded if replaced else agenda.over).append(told._replace(closed=closed))


def _by_kind(alerts: Sequence[Alert]) -> Iterator[list[Alert]]:
    """Alerts of one kind that come together share a letter."""
    for _, group in groupby(sorted(alerts, key=lambda each: each.key), lambda each: each.kind):
        yield list(group)
