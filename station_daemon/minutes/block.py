"""A period's minutes, as every stage after intake sees them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from station_daemon.archive.archive import Archive
from station_daemon.archive.layouts import RESULT, SITE, SKY
from station_daemon.archive.series import Rows
from station_daemon.config.station import Station
from station_daemon.minutes import site_sky
from station_daemon.minutes.raw import read_raw
from station_daemon.qc.flags import BAD, Flag
from station_daemon.solar.arrays import Floats, Ints, Mask
from station_daemon.solar.clearsky import Components
from station_daemon.solar.geometry import Sun
from station_daemon.solar.quality import closure_ratio
from station_daemon.times import overlap


@dataclass(frozen=True)
class Block:
    """Every array has one element for each minute of `period`."""

    station: Station
    period: range
    raw: Mapping[str, Rows]
    """By channel, in the layout RAW."""
    results: Mapping[str, Rows]
    """By channel, in the layout RESULT."""
    sky: Rows
    """In the layout SKY."""

    def __len__(self) -> int:
        return len(self.period)

    @cached_property
    def minutes(self) -> Ints:
        return np.arange(self.period.start, self.period.stop)

    @cached_property
    def sun(self) -> Sun:
        """At the middle of each minute, or of the longer interval that irradiance rows cover."""
        return site_sky.sun_of_minutes(self.station.site, self.minutes, self.sky["span"])

    @cached_property
    def clear_sky(self) -> Components:
        """ESRA, for `sun`."""
        return site_sky.clear_sky(self.station.site, self.minutes, self.sun)

    @cached_property
    def shaded(self) -> Mask:
        """Where the sun is behind the configured skyline, or has set."""
        return site_sky.behind_horizon(self.station.site, self.sun)

    @cached_property
    def closure(self) -> Floats:
        """The closure ratio of the first GHI, DNI and DHI channels, whatever their flags."""
        ghi, dni, dhi = self.components(unless=Flag(0))
        return closure_ratio(ghi, dni, dhi, self.sun)

    def sun_of(self, name: str) -> Sun:
        """As `sun`, also for a channel whose rows have another length than the others'."""
        span = self.span(name)
        if np.all((span == 0) | (span == self.sky["span"])):
            return self.sun
        own = np.where(span > 0, span, self.sky["span"])
        return site_sky.sun_of_minutes(self.station.site, self.minutes, own)

    def clear_sky_of(self, name: str) -> Components:
        """ESRA, for `sun_of(name)`."""
        sun = self.sun_of(name)
        if sun is self.sun:
            return self.clear_sky
        return site_sky.clear_sky(self.station.site, self.minutes, sun)

    def span(self, name: str) -> Ints:
        """The minutes that each of a channel's rows covers; 0 where there is no row."""
        return np.asarray(self.results[name]["span"], dtype=np.int64)

    def value(self, name: str | None) -> Floats:
        """Corrected values whatever their flags; NaN where missing, and for no channel."""
        if name is None:
            return np.full(len(self), np.nan)
        return np.array(self.results[name]["value"])

    def failed(self, name: str, flags: Flag) -> Mask:
        """Where any of these tests failed."""
        return np.asarray((self.results[name]["flags"] & int(flags)) != 0)

    def tested(self, name: str, flags: Flag) -> Mask:
        """Where any of these tests passed or failed."""
        return np.asarray((self.results[name]["tested"] & int(flags)) != 0)

    def usable(self, name: str | None, unless: Flag = BAD) -> Floats:
        """As `value`, and NaN where one of the tests `unless` failed."""
        value = self.value(name)
        if name is not None:
            value[self.failed(name, unless)] = np.nan
        return value

    def components(self, unless: Flag = BAD) -> Components:
        """The usable values of the station's first GHI, DNI and DHI channels."""
        names = map(self.station.primary, Components._fields)
        return Components(*(self.usable(name, unless) for name in names))

    def cut(self, period: range) -> Self:
        """The part of this block inside a period."""
        inside = overlap(self.period, period)
        rows = slice(inside.start - self.period.start, inside.stop - self.period.start)
        part = type(self)(
            self.station,
            inside,
            {name: series[rows] for name, series in self.raw.items()},
            {name: series[rows] for name, series in self.results.items()},
            self.sky[rows],
        )
        if "sun" in self.__dict__:
            part.__dict__["sun"] = self.sun[rows]
        return part


def read_block(
    station: Station, archive: Archive, period: range, channels: Iterable[str] | None = None
) -> Block:
    """What the archive holds for a period, of all channels or of those named."""
    names = list(station.channels if channels is None else channels)
    return Block(
        station,
        period,
        raw={name: read_raw(station, archive, name, period) for name in names},
        results={name: archive.series.read(RESULT, name, period) for name in names},
        sky=archive.series.read(SKY, SITE, period),
    )
