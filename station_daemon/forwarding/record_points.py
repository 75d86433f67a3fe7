"""Daily results, alerts and notes as line protocol."""

from collections.abc import Iterator
from dataclasses import replace

from station_daemon.archive.alerts import Alert
from station_daemon.archive.archive import Archive
from station_daemon.archive.daily import DailyResult
from station_daemon.config.station import Station
from station_daemon.forwarding.schema import ALERT, DAILY, NOTE
from station_daemon.minutes.days import solar_day
from station_daemon.times import DAY


def record_lines(station: Station, archive: Archive, period: range) -> Iterator[str]:
    """The results that were due in a period, and the alerts and notes that began in it."""
    for result in archive.daily.read(period):
        yield _daily_line(station, result)
    for alert in archive.alerts.read(period):
        if alert.opened in period:
            yield alert_line(station, alert)
    for note in archive.notes.read(period):
        if note.period.start in period:
            for channel in note.channels or ("",):
                tags = {"station": station.site.id, "channel": channel, "kind": note.kind}
                yield NOTE.line(tags, note.period.start, text=note.text, until=note.period[-1] * 60)


def alert_line(station: Station, alert: Alert) -> str:
    tags = {"kind": alert.kind, "subject": alert.subject, "channel": alert.channel}
    return ALERT.line(
        {"station": station.site.id} | tags,
        alert.opened,
        open=alert.closed is None,
        severity=alert.severity,
        message=alert.message,
        closed=(alert.closed or 0) * 60,
    )


def _daily_line(station: Station, result: DailyResult) -> str:
    daily = replace(DAILY, fields={**dict.fromkeys(result.figures, float), **DAILY.fields})
    noon = solar_day(station.site, result.day).period.start - 1 + DAY // 2
    tags = {"station": station.site.id, "check": result.name, "subject": result.subject}
    return daily.line(tags, noon, **{**result.figures, "reason": result.reason or ""})
