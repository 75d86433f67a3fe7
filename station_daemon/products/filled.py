"""Filled values: a series of their own, and the minutes in which they may stand in."""

from enum import IntEnum

import numpy as np

from station_daemon.archive.archive import Archive
from station_daemon.archive.layouts import RESULT
from station_daemon.archive.series import Layout, Rows
from station_daemon.config.station import Station
from station_daemon.products.spans import row_sums, spread, spread_mask
from station_daemon.qc.flags import BAD, Flag
from station_daemon.solar.arrays import Floats, Mask, trailing_count
from station_daemon.times import HOUR

FILLED = Layout("filled", (("value", "<f8"), ("method", "<u1"), ("span", "<u1")))
"""Per channel. `method` is a number of `Method`."""

UNSHADED = 0.85
"""A diffuse sensor that reads more than this share of the global sees no shaded sun."""

_NO_BEAM = 20.0
"""W/m². A pyrheliometer that reads more has the sun in view, whatever alert is open."""

_ONSET = 2 * HOUR
"""A lost tracker is recognised only after a while, at most this long."""


class Method(IntEnum):
    """How a value was filled. A number never changes its meaning."""

    NONE = 0
    NEIGHBOUR = 1
    NEIGHBOUR_SHIFTED = 2
    DIRINDEX = 3
    CLOSURE = 4

    @property
    def word(self) -> str:
        return self.name.lower() if self else ""


def usable_values(results: Rows, unless: Flag = BAD) -> Floats:
    """The values of result rows, NaN where one of the tests `unless` failed."""
    return np.where(results["flags"] & int(unless), np.nan, results["value"])


def read_filled(station: Station, archive: Archive, name: str, period: range) -> Rows:
    """The filled rows that stand: none of their minutes has a measurement, as of now."""
    wide = range(period.start - HOUR, period.stop)
    rows = archive.series.read(FILLED, name, wide)
    if rows["span"].any():
        measured = row_sums(~unmeasured(station, archive, name, wide), rows["span"]) > 0
        rows[measured] = FILLED.empty(1)
    return rows[HOUR:]


def unmeasured(station: Station, archive: Archive, name: str, period: range) -> Mask:
    """The minutes whose value is missing or bad, or was taken with the tracker off the sun."""
    missing = np.isnan(_usable_by_minute(archive, name, period))
    return missing | off_the_sun(station, archive, name, period)


def off_the_sun(station: Station, archive: Archive, name: str, period: range) -> Mask:
    """The minutes in which a failed tracker left DNI without its beam, or DHI without its shade."""
    quantity, ghi = station.channels[name].quantity, station.primary("ghi")
    if quantity == "dni":
        return _beam_lost(archive, name, period)
    if quantity == "dhi" and ghi and (dni := station.primary("dni")):
        diffuse, total = (_usable_by_minute(archive, each, period) for each in (name, ghi))
        return _beam_lost(archive, dni, period) & (diffuse > UNSHADED * total)
    return np.zeros(len(period), dtype=bool)


def _beam_lost(archive: Archive, name: str, period: range) -> Mask:
    ahead = range(period.start, period.stop + _ONSET + HOUR)
    rows = archive.series.read(RESULT, name, ahead)
    minutes = np.arange(ahead.start, ahead.stop)
    known = (rows["flags"] & int(Flag.BEAM_LOST)) != 0
    for alert in archive.alerts.read(ahead):
        if alert.kind == "tracker_off":
            alerted = (minutes >= alert.opened) & (minutes < (alert.closed or ahead.stop))
            known |= alerted & (rows["value"] < _NO_BEAM)
    soon_known = trailing_count(known[::-1], _ONSET)[::-1] > 0
    onset = soon_known & ((rows["flags"] & int(Flag.TRACKER_OFF)) != 0)
    return spread_mask(known | onset, rows["span"])[: len(period)]


def _usable_by_minute(archive: Archive, name: str, period: range) -> Floats:
    rows = archive.series.read(RESULT, name, range(period.start, period.stop + HOUR))
    return spread(usable_values(rows), rows["span"])[: len(period)]
