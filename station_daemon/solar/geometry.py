"""Where the sun is."""

from dataclasses import dataclass, fields
from functools import lru_cache
from typing import Self

import numpy as np
from numpy.typing import NDArray
from pvlib import atmosphere, spa

from station_daemon.solar.arrays import Floats, Mask, wrap_degrees

SOLAR_CONSTANT = 1367.0
"""W/m², as in the ESRA model."""

_KNOT_SECONDS = 3 * 3600
_KNOTS_PER_TABLE = 256
_DELTA_T = 69.0
_PARALLAX = 8.794 / 3600


@dataclass(frozen=True)
class Sun:
    """The sun at a series of instants. Angles in degrees, azimuth clockwise from north."""

    zenith: Floats
    """Geometric, without refraction."""
    apparent_zenith: Floats
    azimuth: Floats
    hour_angle: Floats
    """-180 to 180, negative before solar noon."""
    declination: Floats
    dni_extra: Floats
    """Extraterrestrial normal irradiance, W/m²."""

    @property
    def elevation(self) -> Floats:
        return 90.0 - self.zenith

    @property
    def cos_zenith(self) -> Floats:
        """μ: 0 while the sun is down."""
        return np.maximum(np.cos(np.radians(self.zenith)), 0.0)

    @property
    def ghi_extra(self) -> Floats:
        """Extraterrestrial horizontal irradiance, W/m²."""
        return self.dni_extra * self.cos_zenith

    def __getitem__(self, rows: Mask | NDArray[np.intp] | slice) -> Self:
        return type(self)(*(getattr(self, column.name)[rows] for column in fields(self)))


def sun_at(seconds: Floats, latitude: float, longitude: float, altitude: float = 0.0) -> Sun:
    """The sun at `seconds` since 1970 UTC, by NREL's SPA (Reda and Andreas 2004) through pvlib.

    The sun's slow motion is interpolated between fixed three-hourly knots. That is many times
    faster than SPA for each minute, and stays within 0.001° of it.
    """
    time_equation, declination, distance = _slow_motion(seconds)
    hour_angle = wrap_degrees(_mean_hour_angle(seconds) + time_equation + longitude)
    elevation = spa.topocentric_elevation_angle_without_atmosphere(
        latitude, declination, hour_angle
    )
    elevation = elevation - _PARALLAX * np.cos(np.radians(elevation))
    hectopascals = atmosphere.alt2pres(altitude) / 100
    refraction = spa.atmospheric_refraction_correction(hectopascals, 12.0, elevation, 0.5667)
    from_south = spa.topocentric_astronomers_azimuth(hour_angle, declination, latitude)
    return Sun(
        zenith=90.0 - elevation,
        apparent_zenith=90.0 - elevation - refraction,
        azimuth=spa.topocentric_azimuth_angle(from_south),
        hour_angle=hour_angle,
        declination=declination,
        dni_extra=SOLAR_CONSTANT / distance**2,
    )


def cos_incidence(sun: Sun, tilt: Floats | float, azimuth: Floats | float) -> Floats:
    """Cosine of the angle between the sun and a plane's normal; negative behind the plane."""
    zenith, slope = np.radians(sun.zenith), np.radians(tilt)
    sideways = np.sin(zenith) * np.sin(slope) * np.cos(np.radians(sun.azimuth - azimuth))
    return np.asarray(np.clip(np.cos(zenith) * np.cos(slope) + sideways, -1.0, 1.0))


def _mean_hour_angle(seconds: Floats) -> Floats:
    return seconds % 86400 / 240 - 180.0


def _slow_motion(seconds: Floats) -> Floats:
    position = seconds / _KNOT_SECONDS
    tables = (position // _KNOTS_PER_TABLE).astype(np.int64)
    result = np.empty((3, len(seconds)))
    for table in np.unique(tables).tolist():
        rows = tables == table
        knots, columns = _ephemeris(table)
        result[:, rows] = [np.interp(position[rows], knots, column) for column in columns]
    return result


@lru_cache(maxsize=32)
def _ephemeris(table: int) -> tuple[Floats, tuple[Floats, Floats, Floats]]:
    """Knots, and at each the equation of time (degrees), declination and distance (AU)."""
    knots = np.arange(_KNOTS_PER_TABLE + 1, dtype=np.float64) + table * _KNOTS_PER_TABLE
    seconds = knots * _KNOT_SECONDS
    sidereal, ascension, declination = spa.solar_position(
        seconds, 0, 0, 0, 0, 0, _DELTA_T, 0, numthreads=1, sst=True
    )
    time_equation = wrap_degrees(sidereal - ascension - _mean_hour_angle(seconds))
    return knots, (time_equation, declination, spa.earthsun_distance(seconds, _DELTA_T, 1))
