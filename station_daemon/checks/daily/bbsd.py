"""Method BBSD on the minutes of the archive."""

from collections.abc import Mapping, Set
from datetime import date

import numpy as np

from station_daemon.archive.archive import Archive
from station_daemon.checks.daily import roles
from station_daemon.checks.daily.day import Day
from station_daemon.config.station import Station
from station_daemon.solar.arrays import Floats
from station_daemon.solar.azimuth.bbsd import LEAST_MEANS, Bbsd, bbsd_azimuth, interval_means
from station_daemon.solar.azimuth.plane import TurningPlane
from station_daemon.solar.clear_periods import CALM_RIPPLE, steady
from station_daemon.solar.clearsky import Components
from station_daemon.solar.geometry import sun_at

_HIGHEST_ZENITH = 80.0
_TOO_FEW = f"it needs {LEAST_MEANS} clear 10-minute means, free of shade, on two days or more"


def bbsd_by_channel(
    station: Station, archive: Archive, periods: Mapping[str, Set[date]]
) -> dict[str, Bbsd | str]:
    """For each channel, the estimate over its days, or the reason why there is none."""
    if station.primary("ghi") is None:
        return dict.fromkeys(periods, "it needs a `ghi` channel")
    means: dict[str, list[Floats]] = {name: [] for name in periods}
    for when in sorted(set[date]().union(*periods.values())):
        day = Day.read(station, archive, when)
        for name, days in periods.items():
            if when in days and (found := _clear_means(day, name)).size:
                means[name].append(found)
    return {name: _estimate(station, name, days) or _TOO_FEW for name, days in means.items()}


def _clear_means(day: Day, name: str) -> Floats:
    """Rows of time, GTI, GHI, DNI and DHI."""
    gti = day.trusted[name]
    clear = day.sunshine & steady(day.sky.ghi, day.step) & steady(gti, day.step, CALM_RIPPLE)
    clear &= (day.sun.zenith < _HIGHEST_ZENITH) & (gti > 0)
    return interval_means(np.stack([day.seconds, gti, *day.sky]), clear, day.step)


def _estimate(station: Station, name: str, days: list[Floats]) -> Bbsd | None:
    if len(days) < 2:
        return None
    seconds, gti, *sky = np.concatenate(days, axis=1)
    site, (tilt, nominal) = station.site, roles.planes(station)[name]
    sun = sun_at(seconds, site.latitude, site.longitude, site.altitude)
    plane = TurningPlane.under(sun, Components(*sky), tilt, roles.glazed(station.channels[name]))
    numbers = np.repeat(np.arange(len(days)), [means.shape[1] for means in days])
    return bbsd_azimuth(plane, gti, numbers, nominal)
