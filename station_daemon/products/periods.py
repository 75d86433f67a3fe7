"""Hours, days and months. Hours are those of UTC; days and months are those of local solar time."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import Literal

from station_daemon.config.site import Site
from station_daemon.minutes.days import day_of, solar_day
from station_daemon.times import DAY, HOUR

Interval = Literal["hour", "day", "month"]

BATCH = 14 * DAY
"""How many minutes the products hold in memory at a time; a month if they need one whole."""


def period_of(site: Site, minute: int, interval: Interval) -> range:
    """The hour, day or month that a minute belongs to."""
    if interval == "hour":
        start = (minute - 1) // HOUR * HOUR + 1
        return range(start, start + HOUR)
    day = day_of(site, minute)
    return day.period if interval == "day" else month_period(site, day.date)


def month_period(site: Site, day: date) -> range:
    """The minutes of the month that has this day."""
    first = day.replace(day=1)
    following = (first + timedelta(days=31)).replace(day=1)
    return range(solar_day(site, first).period.start, solar_day(site, following).period.start)


def batches(site: Site, period: range, interval: Interval) -> Iterator[list[range]]:
    """Every hour, day or month that the period touches, whole, a few at a time."""
    batch: list[range] = []
    minute = period.start
    while minute < period.stop:
        batch.append(period_of(site, minute, interval))
        minute = batch[-1].stop
        if minute - batch[0].start >= BATCH or minute >= period.stop:
            yield batch
            batch = []


def without_stubs(period: range, interval: Interval) -> range:
    """A period given in UTC dates, less the hours by which it reaches into other solar days."""
    if interval == "hour":
        return period
    trim = min(DAY // 2, (period.stop - period.start - 1) // 2)
    return range(period.start + trim, period.stop - trim)


def label(site: Site, period: range, interval: Interval) -> str:
    """The solar date of a period, as in `2025-06-21`, or `2025-06` for a month."""
    day = day_of(site, period[len(period) // 2]).date.isoformat()
    return day[:7] if interval == "month" else day
