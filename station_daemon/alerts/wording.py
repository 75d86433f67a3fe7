"""The text of notifications."""

from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

from station_daemon.archive.alerts import Alert
from station_daemon.config.alert_kinds import Severity, kind_of
from station_daemon.config.station import Station
from station_daemon.text import one_line
from station_daemon.times import duration, readable

Style = Literal["info", "success", "warning", "failure"]
"""Apprise's types of notification."""

_STYLES: dict[Severity, Style] = {"info": "info", "warning": "warning", "critical": "failure"}


class Letter(NamedTuple):
    severity: Severity
    style: Style
    title: str
    body: str


def about(alert: Alert) -> str:
    """The channel, source or part that an alert is about, as people know it."""
    if alert.kind == "tracker_off":
        return alert.subject.partition(":")[0]
    return alert.channel or alert.subject.partition(":")[0]


def headline(*alerts: Alert) -> str:
    """For one alert, or several of one kind."""
    return f"{kind_of(alerts[0].kind).title}: {', '.join(map(about, alerts))}"


def raised(station: Station, alerts: Sequence[Alert], more: Callable[[Alert], str]) -> Letter:
    """`more` gives what the running daemon knows besides."""
    lines = [f"{each.message} {more(each)}".strip() for each in alerts]
    first = alerts[0]
    footer = f"{first.kind}, {first.severity}, opened {readable(first.opened)}."
    return _letter(station, alerts, "", _STYLES[first.severity], [*lines, footer])


def reminder(
    station: Station, alerts: Sequence[Alert], more: Callable[[Alert], str], now: int
) -> Letter:
    lines = [
        f"Open for {duration(now - each.opened)}. {each.message} {more(each)}".strip()
        for each in alerts
    ]
    footer = f"To stop these reminders: station-daemon alerts ack {alerts[0].kind}"
    return _letter(station, alerts, "Reminder: ", _STYLES[alerts[0].severity], [*lines, footer])


def recovery(station: Station, alerts: Sequence[Alert]) -> Letter:
    """Those without `closed` left no trace: late data has disproved them, or they were brief."""
    lines = [
        f"{each.kind} on {about(each)}, opened {readable(each.opened)}, "
        + (
            "is over."
            if each.closed is None
            else f"is over since {readable(each.closed)}, "
            f"after {duration(each.closed - each.opened)}."
        )
        for each in alerts
    ]
    return _letter(station, alerts, "Recovered: ", "success", lines)


def _letter(
    station: Station, alerts: Sequence[Alert], prefix: str, style: Style, lines: Sequence[str]
) -> Letter:
    # A device's text may hold anything; it gets no line or header of its own.
    title = one_line(f"[{station.site.id}] {prefix}{headline(*alerts)}")
    return Letter(alerts[0].severity, style, title, "\n\n".join(map(one_line, lines)))
