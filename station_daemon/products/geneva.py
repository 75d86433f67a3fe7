"""The data file of the Geneva stations (Ineichen 2013, Figure 9)."""

from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from typing import NamedTuple, TextIO

import numpy as np

from station_daemon.config.site import Site
from station_daemon.config.station import Station
from station_daemon.minutes.site_sky import sun_of_minutes
from station_daemon.products.aggregates import Aggregates, Plane
from station_daemon.products.periods import Interval
from station_daemon.solar.arrays import Floats, ratio
from station_daemon.solar.geometry import sun_at
from station_daemon.times import DAY, HOUR

MISSING = -99
LEAST_COMPLETENESS = 0.9
"""The format has no place for completeness, so anything less is written as missing."""

PLANES = {
    "Gn": Plane(90, 0),
    "Ge": Plane(90, 90),
    "Gs": Plane(90, 180),
    "Gw": Plane(90, 270),
    "G35e": Plane(35, 90),
    "G35s": Plane(35, 180),
    "G35w": Plane(35, 270),
    "G45s": Plane(45, 180),
    "G35_45": Plane(35, 225),
    "Gtrack": Plane(),
}

_LEGEND = """\
# doY, year    : day of the year; for a month, its last day
# Io           : extraterrestrial normal irradiance [W/m2]
# time         : hour at which the period ends, {zone}; 24 for a solar day or month
# lt           : middle of the sunlit part of the hour, {zone}
# se, az       : elevation and azimuth of the sun at lt [deg]; south = 0, east negative
# Gh, Dh, Bn   : global and diffuse horizontal, and normal beam irradiation [Wh/m2]
#                one that the station does not measure comes from the other two
# Ta, HR       : air temperature [degC] and relative humidity [%]
# w            : precipitable water [cm]
# vv, dv       : wind speed [m/s], and direction: N = 0, W = 90, S = 180, E = 270
# pr           : pressure reduced to sea level [hPa]
#
# Irradiation on planes by the Perez model, with an albedo of {albedo:g} [Wh/m2]
# Gn Ge Gs Gw  : vertical, facing north, east, south and west
# G35e/s/w     : tilted 35 deg, facing east, south and west
# G45s         : tilted 45 deg, facing south
# G35_45       : tilted 35 deg, facing south-west
# Gtrack       : facing the sun
#
# sun          : sunshine duration [min]
# IRd          : incoming longwave irradiation [Wh/m2]
# missing data : {missing}, also where less than {least:.0%} of the period is known
"""
_WIDTH = 7
_FILLED = "# filled       : largest share of filled values in any column of the row [%]\n"


class _Field(NamedTuple):
    name: str
    values: Floats
    decimals: int = 0


def write_geneva(
    station: Station,
    parts: Iterable[Aggregates],
    interval: Interval,
    output: TextIO,
    *,
    filled: bool,
) -> None:
    """Write aggregates that were made with `PLANES`."""
    output.write(_header(station) + (_FILLED if filled else "") + "#\n")
    for index, part in enumerate(parts):
        fields = list(_fields(station, part, interval, filled))
        if index == 0:
            output.write(",".join(f"{field.name:>{_WIDTH}}" for field in fields) + "\n")
        output.writelines(",".join(row) + "\n" for row in zip(*map(_cells, fields), strict=True))


def _header(station: Station) -> str:
    site = station.site
    north = f"{abs(site.latitude):.4f} {'N' if site.latitude >= 0 else 'S'}"
    east = f"{abs(site.longitude):.4f} {'E' if site.longitude >= 0 else 'W'}"
    legend = _LEGEND.format(
        zone=f"UTC{_zone_hours(station):+d}",
        albedo=site.albedo,
        missing=MISSING,
        least=LEAST_COMPLETENESS,
    )
    place = f"Latitude : {north}  Longitude : {east}  altitude : {site.altitude:.0f}m"
    return f"# Station : {site.id}\n# {place}\n#\n{legend}"


def _zone_hours(station: Station) -> int:
    """Without summer time, and whole, since the rows are hours of UTC."""
    moment = datetime.now(station.local_zone)
    standard = (moment.utcoffset() or timedelta()) - (moment.dst() or timedelta())
    return round(standard / timedelta(hours=1))


def _fields(
    station: Station, part: Aggregates, interval: Interval, filled: bool
) -> Iterator[_Field]:
    def known(key: str) -> Floats:
        channel = station.primary(key)
        figure = part.channels[channel] if channel else part.derived.get(f"{key}_derived")
        figure = figure or part.derived.get(key)
        if figure is None:
            return np.full(len(part.periods), np.nan)
        return np.where(figure.completeness >= LEAST_COMPLETENESS, figure.value, np.nan)

    *calendar, year = _calendar(station, part, interval)
    yield from calendar
    yield _Field("Gh", known("ghi"))
    yield _Field("Dh", known("dhi"))
    yield _Field("Bn", known("dni"))
    temperature = known("air_temperature")
    yield _Field("Ta", temperature, 1)
    yield _Field("HR", known("relative_humidity"))
    yield _Field("w", known("precipitable_water"), 1)
    yield _Field("vv", known("wind_speed"), 1)
    yield _Field("dv", np.round(360 - known("wind_direction")) % 360)
    yield _Field("pr", _at_sea_level(known("pressure"), temperature, station.site.altitude), 1)
    yield from (_Field(name, known(plane.column)) for name, plane in PLANES.items())
    yield _Field("sun", known("sunshine_hours") * HOUR)
    yield _Field("IRd", known("longwave"))
    yield year
    if filled:
        shares = [figure.filled for figure in part.channels.values()]
        yield _Field("filled", np.ceil(100 * np.max(shares, axis=0)))


def _calendar(station: Station, part: Aggregates, interval: Interval) -> list[_Field]:
    site, ahead = station.site, _zone_hours(station) * HOUR
    hourly = interval == "hour"
    # The middle of the hour, or the noon of the last day.
    middle = part.ends - (HOUR if hourly else DAY) // 2
    days = ((middle + (ahead if hourly else round(4 * site.longitude))) // DAY).astype("M8[D]")
    years = days.astype("M8[Y]")
    seconds = _sunlit_middle(site, part) if hourly else middle.astype(float) * 60
    sun = sun_at(seconds, site.latitude, site.longitude, site.altitude)
    only_hourly = 1.0 if hourly else np.nan
    hour = ((middle + ahead) % DAY // HOUR + 1).astype(float)
    return [
        _Field("doY", (days - years).astype(float) + 1),
        _Field("Io", sun.dni_extra),
        _Field("time", hour if hourly else np.full(len(hour), 24.0)),
        _Field("lt", (seconds / 60 + ahead) % DAY / HOUR * only_hourly, 1),
        _Field("se", sun.elevation * only_hourly, 1),
        _Field("az", (sun.azimuth - 180) * only_hourly, 1),
        _Field("year", years.astype(float) + 1970),
    ]


def _sunlit_middle(site: Site, part: Aggregates) -> Floats:
    """In seconds, for each hour; its plain middle if the sun is down throughout."""
    minutes = part.ends[:, None] + np.arange(1 - HOUR, 1)
    up = (sun_of_minutes(site, minutes.ravel()).zenith < 90).reshape(minutes.shape)
    counted = up | ~up.any(axis=1, keepdims=True)
    return ratio((minutes * counted).sum(axis=1), counted.sum(axis=1)) * 60 - 30


def _at_sea_level(pressure: Floats, temperature: Floats, altitude: float) -> Floats:
    """By the barometric formula, with the standard atmosphere where the temperature is missing."""
    lapse = 0.0065 * altitude
    kelvin = np.where(np.isnan(temperature), 15.0 - lapse, temperature) + 273.15
    return np.asarray(pressure * (1 + lapse / kelvin) ** 5.257)


def _cells(field: _Field) -> list[str]:
    # -99.0 with decimals is a possible azimuth, and must not read as missing.
    values = np.round(field.values, field.decimals) + 0.0
    return [
        f"{value:{_WIDTH}.{field.decimals}f}" if value == value else f"{MISSING:{_WIDTH}}"
        for value in np.where(values == MISSING, MISSING + 0.1, values).tolist()
    ]
