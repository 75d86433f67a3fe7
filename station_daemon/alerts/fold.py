"""Derives alerts from findings."""

from station_daemon.archive.alerts import Alert
from station_daemon.archive.archive import Archive
from station_daemon.config.station import Station
from station_daemon.times import ALL_TIME


def update_alerts(station: Station, archive: Archive) -> None:
    """Derive the alerts again from the earliest finding that has changed."""
    since = archive.findings.take_changed_from()
    if since is None:
        return
    period = range(since, ALL_TIME.stop)
    stored = archive.alerts.read(period)
    current = {
        (alert.kind, alert.subject): alert._replace(closed=None)
        for alert in stored
        if alert.opened < since
    }
    ended = []
    for minute, kind, subject, faulty, channel, message in archive.findings.read(period):
        if faulty and (kind, subject) not in current:
            current[kind, subject] = Alert(kind, subject, channel, "warning", minute, None, message)
        elif not faulty and (kind, subject) in current:
            ended.append(current.pop((kind, subject))._replace(closed=minute))
    archive.alerts.replace(stored, [*ended, *current.values()])
