"""The local solar day, which UTC midnight never cuts."""

from dataclasses import dataclass
from datetime import date
from functools import lru_cache

import numpy as np

from station_daemon.config.site import Site
from station_daemon.solar.geometry import sun_at
from station_daemon.times import DAY, minute_of, moment_of

CHECK_EVERY = 10
"""Days fall due on multiples of this many minutes."""

_AFTER_SUNSET = 30


@dataclass(frozen=True)
class SolarDay:
    """From one mean solar midnight to the next."""

    date: date
    period: range
    due: int
    """When the daily checks take it up: soon after sunset, or at its end in polar day."""

    @property
    def checked(self) -> range:
        """The minutes that the daily checks see: with the evening before, for a wrong clock."""
        return range(self.due - DAY + 1, self.due + 1)


def solar_day(site: Site, day: date) -> SolarDay:
    return _solar_day(site.latitude, site.longitude, day)


def day_of(site: Site, minute: int) -> SolarDay:
    """The day that a minute belongs to."""
    return solar_day(site, moment_of(minute - 1 + _ahead_of_utc(site.longitude)).date())


def days_in(site: Site, period: range) -> list[SolarDay]:
    """Every day that the period touches."""
    days = [day_of(site, period.start)] if period else []
    while days and days[-1].period.stop < period.stop:
        days.append(day_of(site, days[-1].period.stop))
    return days


def _ahead_of_utc(longitude: float) -> int:
    return round(4 * longitude)


@lru_cache(maxsize=512)
def _solar_day(latitude: float, longitude: float, day: date) -> SolarDay:
    start = minute_of(day) - _ahead_of_utc(longitude) + 1
    period = range(start, start + DAY)
    afternoon = np.arange(start + DAY // 2, period.stop) // CHECK_EVERY * CHECK_EVERY
    candidates = np.unique(afternoon).astype(np.float64)
    dark = sun_at((candidates - _AFTER_SUNSET) * 60.0, latitude, longitude).zenith > 90
    # Not before the evening: wind and clock faults do not keep the sun's hours.
    fit = dark & (candidates >= start + DAY * 3 // 4)
    return SolarDay(day, period, int(candidates[fit][0] if fit.any() else candidates[-1]))
