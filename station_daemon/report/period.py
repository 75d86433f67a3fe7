"""The day, month or year of a report."""

import calendar
import re
from dataclasses import dataclass, replace
from datetime import date
from typing import Self

from station_daemon.archive.archive import Archive
from station_daemon.config.site import Site
from station_daemon.errors import UsageError
from station_daemon.minutes.days import day_of, solar_day
from station_daemon.times import HOUR

_STUB = 3 * HOUR
_PERIOD = re.compile(r"([12][0-9]{3})(?:-([0-9]{2})(?:-([0-9]{2}))?)?")


@dataclass(frozen=True)
class Period:
    """Whole solar days."""

    name: str
    title: str
    first: date
    last: date

    @classmethod
    def parse(cls, text: str) -> Self:
        problem = UsageError(
            f"Cannot read {text!r} as a period. Write 2025-06-21, 2025-06 or 2025."
        )
        match = _PERIOD.fullmatch(text)
        if not match:
            raise problem
        year, month, day = match.groups()
        try:
            first = date(int(year), int(month or 1), int(day or 1))
        except ValueError:
            raise problem from None
        if day:
            return cls(text, f"{first.day} {first:%B %Y}", first, first)
        if month:
            last = first.replace(day=calendar.monthrange(first.year, first.month)[1])
            return cls(text, f"{first:%B %Y}", first, last)
        return cls(text, text, first, date(first.year, 12, 31))

    @property
    def days(self) -> int:
        return (self.last - self.first).days + 1

    def minutes(self, site: Site) -> range:
        return range(
            solar_day(site, self.first).period.start, solar_day(site, self.last).period.stop
        )


def covered(site: Site, archive: Archive, wanted: Period | None) -> Period:
    """The days of `wanted` that the archive reaches; by default its last finished day."""
    extent = archive.extent()
    if not extent:
        raise UsageError("The archive has no data yet. Use `station-daemon run` or `replay` first.")
    first = day_of(site, extent.start).date
    if wanted is None:
        latest = day_of(site, extent[-1])
        if latest.due > extent[-1] and latest.date > first:
            latest = day_of(site, latest.period.start - 1)
        wanted = Period.parse(latest.date.isoformat())
    # Days on which a running daemon got nothing belong in the report.
    end = max(extent[-1], archive.frontier or 0)
    last = day_of(site, end).date
    if wanted.last < first or wanted.first > last:
        raise UsageError(f"No data for {wanted.name}: the archive runs from {first} to {last}.")
    # A file that ends at UTC midnight reaches an hour or two into another solar day.
    inner = day_of(site, extent.start + _STUB).date, day_of(site, end - _STUB).date
    if max(wanted.first, inner[0]) <= min(wanted.last, inner[1]):
        first, last = inner
    return replace(wanted, first=max(wanted.first, first), last=min(wanted.last, last))
