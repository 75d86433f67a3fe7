"""The sun and the clear sky of a site, for minutes of the archive."""

from functools import cache

import numpy as np
import pandas as pd
from pvlib import clearsky

from station_daemon.config.site import Site
from station_daemon.solar.arrays import Floats, Ints, Mask
from station_daemon.solar.clearsky import Components, esra
from station_daemon.solar.geometry import Sun, sun_at
from station_daemon.times import DAY

_YEAR = 365.2425 * DAY


def sun_of_minutes(site: Site, minutes: Ints, span: Ints | int = 1) -> Sun:
    """The sun at the middle of intervals of `span` minutes that end with `minutes`."""
    seconds = minutes * 60.0 - np.maximum(span, 1) * 30.0
    return sun_at(seconds, site.latitude, site.longitude, site.altitude)


def linke_turbidity(site: Site, minutes: Ints) -> Floats:
    """The configured turbidity, or the climatology of Remund et al. (2003) that pvlib ships."""
    if site.linke_turbidity is not None:
        return np.full(len(minutes), site.linke_turbidity)
    months = minutes % _YEAR / _YEAR * 12
    monthly = _monthly_turbidity(site.latitude, site.longitude)
    return np.asarray(np.interp(months, np.arange(12) + 0.5, monthly, period=12))


def clear_sky(site: Site, minutes: Ints, sun: Sun) -> Components:
    return esra(sun.elevation, linke_turbidity(site, minutes), site.altitude, sun.dni_extra)


def behind_horizon(site: Site, sun: Sun) -> Mask:
    """Where the sun is below the configured skyline, or has set."""
    if not site.horizon:
        return sun.apparent_zenith > 90
    azimuths, elevations = zip(*site.horizon, strict=True)
    skyline = np.interp(sun.azimuth, azimuths, elevations, period=360)
    return np.asarray(90 - sun.apparent_zenith < skyline)


@cache
def _monthly_turbidity(latitude: float, longitude: float) -> Floats:
    months = pd.date_range("2001-01-01", periods=12, freq="MS", tz="UTC")
    found = clearsky.lookup_linke_turbidity(months, latitude, longitude, interp_turbidity=False)
    # ESRA's diffuse light turns negative in the cleanest cells of the climatology.
    return np.maximum(np.asarray(found, dtype=np.float64), 1.5)
