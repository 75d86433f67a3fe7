"""Derives alerts from findings."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from station_daemon.alerts import causes
from station_daemon.archive.alerts import Alert, Key
from station_daemon.archive.archive import Archive
from station_daemon.archive.findings import Finding
from station_daemon.archive.notes import Note
from station_daemon.config.alert_kinds import kind_of
from station_daemon.config.station import Station
from station_daemon.times import ALL_TIME, DAY, HOUR, overlap, split

_BASIS = "alerts.basis"
_READ_AT_ONCE = 30 * DAY


class _Damping(NamedTuple):
    """After so many alerts within a time, the next one closes only after a calm spell."""

    earlier: int
    within: int
    calm: int


_DAMPING = {
    "source_silent": _Damping(2, 6 * HOUR, 2 * HOUR),
    "sensor_fault": _Damping(1, 2 * DAY, 30 * HOUR),
    "tracker_off": _Damping(1, 2 * DAY, 30 * HOUR),
    "closure": _Damping(1, 3 * DAY, 3 * DAY),
}
_BETWEEN_SUNNY_DAYS = _Damping(2, 10 * DAY, 10 * DAY)
"""A shadow that falls on a pyrheliometer at one hour of the day is hidden by any cloud."""
_MEMORY = max(
    causes.LONGEST_AFTERMATH, *(each.within for each in (*_DAMPING.values(), _BETWEEN_SUNNY_DAYS))
)


def update_alerts(station: Station, archive: Archive) -> None:
    """Derive the alerts again from the earliest finding, note or setting that has changed."""
    notes = archive.notes.read()
    changes = [_basis_changed_from(station, archive, notes), archive.findings.take_changed_from()]
    since = min((minute for minute in changes if minute is not None), default=None)
    if since is None:
        return
    period = range(since, ALL_TIME.stop)
    earliest = min([since, *(alert.opened for alert in archive.alerts.derived(period))])
    stored = archive.alerts.derived(range(earliest - _MEMORY, ALL_TIME.stop))
    fold = _Fold(station, notes)
    for alert in stored:
        if alert.closed is not None and alert.closed < since:
            fold.closed.append(alert)
        elif alert.opened < since:
            fold.resume(alert._replace(closed=None), archive.alerts.latest_evidence(alert, since))
    for part in split(overlap(period, archive.alerts.evidence_extent()), _READ_AT_ONCE):
        for finding in sorted(archive.findings.read(part), key=_turn):
            fold.take(finding)
    archive.alerts.replace(stored, [*fold.closed, *fold.open.values()])


def end_alert(alert: Alert, archive: Archive) -> None:
    """Close an alert about something that no check watches any longer."""
    minute = max(archive.frontier or 0, archive.alerts.latest_evidence(alert).minute + 1)
    archive.findings.add("service", Finding(minute, *alert.key, False, alert.channel))


class _Fold:
    def __init__(self, station: Station, notes: Sequence[Note]) -> None:
        self._station, self._notes = station, notes
        self.open: dict[Key, Alert] = {}
        self.closed: list[Alert] = []
        self._last_faulty: dict[Key, int] = {}

    def resume(self, alert: Alert, evidence: Finding) -> None:
        """Have an alert open, with this as the latest finding that bears it out."""
        # A daily check learns the size of a fault; the first word on a sudden one dates it best.
        if kind_of(alert.kind).evidence != "minutes":
            alert = alert._replace(message=evidence.message)
        self.open[alert.key] = alert
        self._last_faulty[alert.key] = evidence.minute

    def take(self, finding: Finding) -> None:
        alert = self.open.get((finding.kind, finding.subject))
        if alert is None:
            if finding.faulty and not self._excused(finding):
                self._raise(finding)
        elif finding.faulty:
            self.resume(alert, finding)
        elif finding.minute - self._last_faulty[alert.key] >= self._calm_needed(alert):
            self._close(alert, finding.minute)

    def _raise(self, finding: Finding) -> None:
        minute, kind, subject, _, channel, message = finding
        severity = self._station.alerts.severity_of(kind)
        alert = Alert(kind, subject, channel, severity, minute, None, message)
        for earlier in list(self.open.values()):
            if causes.supersedes(self._station, alert, earlier):
                self._close(earlier, minute)
        self.resume(alert, finding)

    def _close(self, alert: Alert, minute: int) -> None:
        self.closed.append(self.open.pop(alert.key)._replace(closed=minute))

    def _excused(self, finding: Finding) -> bool:
        return self._under_note(finding) or any(
            (
                cause.closed is None
                or finding.minute < cause.closed + causes.aftermath(cause, finding)
            )
            and causes.explains(self._station, cause, finding)
            and not self._only_lingers(cause, finding)
            for cause in (*self.open.values(), *self.closed)
        )

    def _only_lingers(self, cause: Alert, finding: Finding) -> bool:
        """A sensor's alert that is held open against flapping must not hide a stopped tracker."""
        if (cause.kind, cause.closed, finding.kind) != ("sensor_fault", None, "tracker_off"):
            return False
        quiet = finding.minute - self._last_faulty[cause.key]
        return quiet > 2 * HOUR and self._calm_needed(cause) > 0

    def _under_note(self, finding: Finding) -> bool:
        """Rows under a note are kept from the checks, but a gap has no rows."""
        return finding.kind == "source_silent" and any(
            finding.minute in note.period and note.concerns(finding.channel or "")
            for note in self._notes
        )

    def _calm_needed(self, alert: Alert) -> int:
        damping = _DAMPING.get(alert.kind)
        if damping is None or _is_gone(self._station, alert):
            return 0
        calm = self._calm_by(damping, alert)
        if alert.subject.endswith(causes.NEED_SUNSHINE):
            return max(calm, self._calm_by(_BETWEEN_SUNNY_DAYS, alert))
        return calm

    def _calm_by(self, damping: _Damping, alert: Alert) -> int:
        earlier = sum(
            other.key == alert.key and (other.closed or 0) > alert.opened - damping.within
            for other in self.closed
        )
        return damping.calm if earlier >= damping.earlier else 0


def _turn(finding: Finding) -> tuple[int, int]:
    rank = causes.ORDER.index(finding.kind) if finding.kind in causes.ORDER else len(causes.ORDER)
    return finding.minute, rank


def _basis_changed_from(station: Station, archive: Archive, notes: Sequence[Note]) -> int | None:
    """Besides findings, alerts depend on the notes and on the station file."""
    basis: dict[str, Any] = {
        "notes": [[note.period.start, note.period.stop, *note.channels] for note in notes],
        "severities": station.alerts.severities,
        "channels": {name: channel.source for name, channel in station.channels.items()},
    }
    known = archive.state.get(_BASIS)
    if known == basis:
        return None
    archive.state.set(_BASIS, basis)
    if known and {**known, "notes": basis["notes"]} == basis:
        changed = set(map(tuple, known["notes"])) ^ set(map(tuple, basis["notes"]))
        return min((note[0] for note in changed), default=None)
    for alert in archive.alerts.open():
        if _is_gone(station, alert):
            end_alert(alert, archive)
    return ALL_TIME.start


def _is_gone(station: Station, alert: Alert) -> bool:
    """No check will ever speak again of what has left the station file."""
    if alert.channel is not None:
        return alert.channel not in station.channels
    if alert.kind == "closure":
        return not all(map(station.primary, ("ghi", "dni", "dhi")))
    of_source = alert.kind in ("source_silent", "sensor_fault", "clock_offset")
    return of_source and not station.channels_of(causes.source_named(alert.subject))
