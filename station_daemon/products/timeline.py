"""A period minute by minute, whatever the length of its rows."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from station_daemon.archive.archive import Archive
from station_daemon.archive.layouts import RESULT, SITE, SKY
from station_daemon.config.station import Station
from station_daemon.minutes.site_sky import sun_of_minutes
from station_daemon.products.filled import off_the_sun, read_filled, usable_values
from station_daemon.products.spans import covering_row, spread
from station_daemon.qc.flags import BAD, Flag
from station_daemon.solar.arrays import Floats, Ints, Mask
from station_daemon.solar.clearsky import Components
from station_daemon.solar.geometry import Sun
from station_daemon.times import HOUR


class Track(NamedTuple):
    """One channel, with one element a minute."""

    value: Floats
    """NaN where bad or missing, or taken with the tracker off the sun."""
    span: Ints
    """Length of the row that covers the minute, good or bad; 0 if there is none."""
    filled: Mask


class Timeline:
    """Reads channels as they are asked for. A longer row's value holds in each of its minutes."""

    def __init__(
        self,
        station: Station,
        archive: Archive,
        period: range,
        *,
        filled: bool = False,
        unless: Flag = BAD,
    ) -> None:
        self.station = station
        self.period = period
        self.minutes = np.arange(period.start, period.stop)
        self._archive = archive
        self._filled = filled
        self._unless = unless
        # A row is stored at its last minute, which may lie beyond the period.
        self._ahead = range(period.start, period.stop + HOUR)
        self._tracks: dict[str, Track] = {}

    def track(self, name: str) -> Track:
        if name not in self._tracks:
            self._tracks[name] = self._read(name)
        return self._tracks[name]

    def value(self, name: str | None) -> Floats:
        """Usable values; all NaN for no channel."""
        return np.full(len(self.period), np.nan) if name is None else self.track(name).value

    def first(self, quantity: str) -> Floats:
        """Usable values of the station's first channel of a quantity."""
        return self.value(self.station.primary(quantity))

    def components(self) -> Components:
        return Components(*map(self.first, Components._fields))

    @cached_property
    def sun(self) -> Sun:
        """At the middle of the irradiance row that covers each minute."""
        span = self._archive.series.read(SKY, SITE, self._ahead)["span"]
        covering = covering_row(np.where(span > 1, span, 0))[: len(self.period)]
        row = np.where(covering >= 0, covering, np.arange(len(self.period)))
        return sun_of_minutes(self.station.site, row + self.period.start, span[row].astype(int))

    def _read(self, name: str) -> Track:
        rows = self._archive.series.read(RESULT, name, self._ahead)
        value = spread(usable_values(rows, self._unless), rows["span"])
        span = spread(rows["span"], rows["span"])
        value[off_the_sun(self.station, self._archive, name, self._ahead)] = np.nan
        filled = np.zeros(len(rows), dtype=bool)
        if self._filled:
            fills = read_filled(self.station, self._archive, name, self._ahead)
            stand_in = spread(fills["value"], fills["span"])
            filled = ~np.isnan(stand_in)
            value = np.where(filled, stand_in, value)
            span = np.where(filled, spread(fills["span"], fills["span"]), span)
        length = len(self.period)
        return Track(value[:length], np.nan_to_num(span[:length]).astype(int), filled[:length])
