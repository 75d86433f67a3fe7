"""The solar context that is stored with every minute."""

from collections.abc import Mapping

import numpy as np
from pvlib import atmosphere

from station_daemon.archive.layouts import SKY
from station_daemon.archive.series import Rows
from station_daemon.config.quantities import SHORTWAVE
from station_daemon.config.station import Station
from station_daemon.minutes.block import Block
from station_daemon.solar import indices
from station_daemon.solar.arrays import Floats, ratio
from station_daemon.solar.clearsky import airmass

_TYPICAL_WATER = 1.5
"""cm, for Kbc at a station that lacks temperature or humidity."""

_LOWEST_SUN = 88.0
"""Beyond this zenith angle the indices divide by next to nothing."""


def blank_sky(station: Station, raw: Mapping[str, Rows], length: int) -> Rows:
    """Sky rows that only know their span: that of the leading irradiance channel with a row."""
    sky = SKY.empty(length)
    sky["span"] = 1
    for quantity in reversed(SHORTWAVE):
        for name in reversed(station.measuring(quantity)):
            sky["span"] = np.where(raw[name]["span"] > 0, raw[name]["span"], sky["span"])
    return sky


def fill_sky(block: Block) -> None:
    """Write sun position, clear sky and indices into the sky rows of a checked block."""
    sun, sky = block.sun, block.sky
    sky["zenith"], sky["azimuth"] = sun.zenith, sun.azimuth
    sky["ghi_clear"], sky["dni_clear"], sky["dhi_clear"] = block.clear_sky
    ghi, dni, _ = (np.where(sun.zenith < _LOWEST_SUN, part, np.nan) for part in block.components())
    mass = airmass(sun.elevation, block.station.site.altitude)
    kt, kb = ratio(ghi, sun.ghi_extra), dni / sun.dni_extra
    kt_prime = indices.modified_clearness(kt, mass)
    water = np.nan_to_num(precipitable_water(block), nan=_TYPICAL_WATER)
    sky["kt"], sky["kt_prime"], sky["kb"] = kt, kt_prime, kb
    sky["kbc"] = indices.clean_sky_beam_index(kb, mass, water)
    sky["sky_class"] = indices.sky_class(kt_prime)


def precipitable_water(block: Block) -> Floats:
    """In cm, from air temperature and humidity (Gueymard 1994); NaN where either is missing."""
    temperature = block.usable(block.station.primary("air_temperature"))
    humidity = block.usable(block.station.primary("relative_humidity"))
    return np.asarray(atmosphere.gueymard94_pw(temperature, humidity))
