"""Checks a calibration by each day's highest hourly value (Ineichen 2013, section 3.2)."""

from collections.abc import Callable
from datetime import date
from typing import NamedTuple

import numpy as np

from station_daemon.archive.archive import Archive
from station_daemon.config.station import Station
from station_daemon.errors import UsageError
from station_daemon.minutes.days import day_of
from station_daemon.minutes.site_sky import sun_of_minutes
from station_daemon.products.aggregates import aggregate_parts, with_only
from station_daemon.solar import indices
from station_daemon.solar.arrays import ratio
from station_daemon.solar.clearsky import airmass
from station_daemon.solar.comparison import Factor, regression_factor
from station_daemon.times import HOUR

_LEAST_COMPLETENESS = 0.95
_HIGHEST_ZENITH = 80.0
_SHARE_OF_CLEAREST = 0.9
_NEVER_CLEAR = 0.5
_LEAST_DAYS = 5
_FURTHEST_DATE = 5
"""Days. Two years are seldom clear on the very same date."""
_WATER = 1.5
"""cm. The same for both sets, so that it all but cancels."""
_OFF_NOON = 22.5
"""° of hour angle. A day whose best hour lies further from noon was cloudy or has a gap."""


class Peak(NamedTuple):
    value: float
    clearness: float
    """Kt′ of GHI, or Kbc of DNI."""


def daily_peaks(
    station: Station,
    archive: Archive,
    name: str,
    period: range,
    on_progress: Callable[[float], None] = lambda _: None,
) -> dict[date, Peak]:
    """The highest hourly mean of each day that had it about noon."""
    best: dict[date, tuple[float, float, float]] = {}
    for part in aggregate_parts(with_only(station, name), archive, period, "hour"):
        figure = part.channels[name]
        sun = sun_of_minutes(station.site, part.ends, HOUR)
        mass = airmass(sun.elevation, station.site.altitude)
        if station.channels[name].quantity == "dni":
            water = np.full(len(mass), _WATER)
            clearness = indices.clean_sky_beam_index(figure.mean / sun.dni_extra, mass, water)
        else:
            clearness = indices.modified_clearness(ratio(figure.mean, sun.ghi_extra), mass)
        fit = (figure.completeness >= _LEAST_COMPLETENESS) & (sun.zenith < _HIGHEST_ZENITH)
        for hour in np.flatnonzero(fit).tolist():
            day = day_of(station.site, int(part.ends[hour])).date
            found = (figure.mean[hour], clearness[hour], abs(sun.hour_angle[hour]))
            best[day] = max(best.get(day, found), found)
        on_progress(min(1.0, (part.periods[-1].stop - period.start) / len(period)))
    return {day: Peak(*found[:2]) for day, found in best.items() if found[2] <= _OFF_NOON}


def in_year(peaks: dict[date, Peak], year: int) -> dict[date, Peak]:
    """The peaks of one year, under the dates of another."""
    return {
        day.replace(year=year): peak
        for day, peak in peaks.items()
        if (day.month, day.day) != (2, 29)
    }


def compare_peaks(ours: dict[date, Peak], theirs: dict[date, Peak]) -> Factor:
    """Regress each clear day on the nearest clear date of the other set, under the same sun."""
    pairs = {}
    clear = sorted(_clear_days(theirs))
    for day in sorted(_clear_days(ours)):
        apart = [abs((other - day).days) for other in clear]
        if apart and min(apart) <= _FURTHEST_DATE:
            pairs[day] = ours[day], theirs[clear[apart.index(min(apart))]]
    if len(pairs) < _LEAST_DAYS:
        raise UsageError(
            f"The regression needs {_LEAST_DAYS} clear days with a clear counterpart, and there "
            f"are {len(pairs)}. Take a longer period."
        )
    sensor = np.array([own.value for own, _ in pairs.values()])
    reference = sensor * [other.clearness / own.clearness for own, other in pairs.values()]
    numbers = np.array([day.toordinal() for day in pairs])
    # One air mass lasts for days, so weeks are left out as well.
    return regression_factor(sensor, reference, numbers, numbers // 7)


def _clear_days(peaks: dict[date, Peak]) -> set[date]:
    """Judged by the set's own clearest days: a fixed limit would hide part of a loss."""
    if not peaks:
        return set()
    clearest = np.quantile([peak.clearness for peak in peaks.values()], 0.9)
    least = max(_SHARE_OF_CLEAREST * clearest, _NEVER_CLEAR)
    return {day for day, peak in peaks.items() if peak.clearness >= least}
