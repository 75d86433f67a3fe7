"""Acknowledgements and silences: what people have asked not to be told."""

from collections.abc import Iterable
from typing import NamedTuple

from station_daemon.alerts.causes import source_named
from station_daemon.archive.alerts import Alert
from station_daemon.archive.archive import Archive

_ACKNOWLEDGED = "alerts.acknowledged"
_SILENCES = "alerts.silences"


class Selection(NamedTuple):
    """Alerts of a kind, about a name, or both. None stands for any."""

    kind: str | None = None
    name: str | None = None

    def covers(self, alert: Alert) -> bool:
        names = (None, alert.channel, alert.subject, source_named(alert.subject))
        return self.kind in (None, alert.kind) and self.name in names

    def __str__(self) -> str:
        what = f"{self.kind} alerts" if self.kind else "all alerts"
        return f"{what} about {self.name}" if self.name else what


class Hush(NamedTuple):
    acknowledgements: dict[tuple[str, str], int]
    """By key: it holds for an alert that had opened by this minute."""
    silences: dict[Selection, int]
    """Each with the minute at which it ends."""

    def acknowledged(self, alert: Alert) -> bool:
        until = self.acknowledgements.get(alert.key)
        return alert.closed is None and until is not None and alert.opened <= until

    def silenced(self, alert: Alert, minute: int) -> bool:
        return any(minute < end and each.covers(alert) for each, end in self.silences.items())


def read_hush(archive: Archive) -> Hush:
    return Hush(
        {(kind, subject): at for kind, subject, at in archive.state.get(_ACKNOWLEDGED, [])},
        {Selection(kind, name): end for kind, name, end in archive.state.get(_SILENCES, [])},
    )


def acknowledge(archive: Archive, alerts: Iterable[Alert]) -> None:
    """No more reminders of these open alerts."""
    still_open = {alert.key for alert in archive.alerts.open()}
    entries = read_hush(archive).acknowledgements
    # Late data can move an alert's start, but not beyond the present.
    entries |= {alert.key: max(alert.opened, archive.frontier or 0) for alert in alerts}
    kept = [[*key, at] for key, at in entries.items() if key in still_open]
    archive.state.set(_ACKNOWLEDGED, kept)


def silence(archive: Archive, selection: Selection, now: int, end: int) -> None:
    """Tell nobody of these alerts before the minute `end`. It replaces narrower silences."""
    entries = {
        other: until
        for other, until in read_hush(archive).silences.items()
        if not (selection.kind in (None, other.kind) and selection.name in (None, other.name))
    }
    entries[selection] = end
    archive.state.set(_SILENCES, [[*each, until] for each, until in entries.items() if until > now])
