"""The day or week that a request asks for."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta, tzinfo
from typing import Any
from urllib.parse import urlencode

from station_daemon.checks.daily import roles
from station_daemon.errors import UsageError
from station_daemon.times import minute_of, moment_of
from station_daemon.web.present import Present

Query = Mapping[str, str]

HISTORY_DAYS = 90
_DAYS = {"day": 1, "week": 7}
_YEARS = range(1900, 2200)


@dataclass(frozen=True)
class Selection:
    """Days of the station's local calendar."""

    zone: tzinfo
    latest: date
    """The last day with data, or today."""
    day: date | None
    """None follows the latest."""
    view: str
    plane: str | None

    @property
    def last(self) -> date:
        return self.day or self.latest

    @property
    def first(self) -> date:
        return self.last - timedelta(_DAYS[self.view] - 1)

    @property
    def period(self) -> range:
        return self.since(self.first)

    def since(self, first: date) -> range:
        start, end = (
            minute_of(datetime.combine(day, time(), self.zone))
            for day in (first, self.last + timedelta(1))
        )
        return range(start + 1, end + 1)

    def link(self, **changes: Any) -> str:
        """The address of the page with these fields changed."""
        other = replace(self, **changes)
        fields = {
            "day": other.day,
            "view": other.view != "day" and other.view,
            "plane": other.plane,
        }
        return "?" + urlencode({key: value for key, value in fields.items() if value})

    def step(self, direction: int) -> str:
        """The address of the period before or after."""
        day = self.last + timedelta(direction * _DAYS[self.view])
        return self.link(day=day if day < self.latest else None)


def select(present: Present, query: Query) -> Selection:
    zone, planes = present.station.local_zone, roles.planes(present.station)
    view, plane = query.get("view") or "day", query.get("plane") or None
    if view not in _DAYS:
        raise UsageError(f"view: use {' or '.join(_DAYS)}.")
    if plane and plane not in planes:
        raise UsageError(f"plane: use a fixed, tilted channel: {', '.join(planes) or 'none here'}.")
    newest = min(present.newest or present.minute, present.minute)
    latest = moment_of(newest - 1).astimezone(zone).date()
    return Selection(zone, latest, _day(query["day"]) if query.get("day") else None, view, plane)


def _day(text: str) -> date:
    try:
        day = date.fromisoformat(text)
    except ValueError:
        raise UsageError("day: write a date such as 2025-06-21.") from None
    if day.year not in _YEARS:
        raise UsageError(f"day: use a year from {_YEARS[0]} to {_YEARS[-1]}.")
    return day
