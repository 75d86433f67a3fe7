"""A day's measured and fitted curves, for people to look at."""

from datetime import date
from typing import NamedTuple

import numpy as np

from station_daemon.archive.archive import Archive
from station_daemon.checks.daily import roles
from station_daemon.checks.daily.day import Day
from station_daemon.checks.daily.measure_azimuth import fit_day
from station_daemon.config.station import Station
from station_daemon.solar.arrays import Floats, Ints, Mask


class Curves(NamedTuple):
    """Irradiance in W/m² over the hours of daylight. The models are NaN outside sunshine."""

    minutes: Ints
    measured: Floats
    fitted: Floats
    nominal: Floats
    """What the sensor would read at its configured azimuth."""
    used: Mask
    """The rows that the fit rests on."""
    azimuth: float


def fitted_day(station: Station, archive: Archive, channel: str, when: date) -> Curves | None:
    """The daily fit of a tilted channel; None if that day gave none."""
    if channel not in roles.planes(station):
        return None
    day = Day.read(station, archive, when)
    found = fit_day(day, channel)
    if found is None:
        return None
    fit, rows, plane = found
    models = np.full((2, len(day.minutes)), np.nan)
    azimuths = np.array([[fit.azimuth], [roles.planes(station)[channel][1]]])
    models[:, rows] = fit.gain * plane.irradiance(azimuths)
    used = np.zeros(len(day.minutes), dtype=np.bool_)
    used[rows[fit.inliers]] = True
    up = (day.sun.zenith < 90) & (day.minutes >= day.solar_day.period.start)
    fitted, nominal = models[:, up]
    return Curves(
        day.minutes[up], day.timeless[channel][up], fitted, nominal, used[up], fit.azimuth
    )
