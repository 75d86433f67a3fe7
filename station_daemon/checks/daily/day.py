"""One day's irradiance in evenly spaced rows, as the daily methods take it."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Self

import numpy as np

from station_daemon.archive.archive import Archive
from station_daemon.archive.daily import DailyResult
from station_daemon.checks.daily.roles import SOLAR
from station_daemon.config.station import Station
from station_daemon.minutes import site_sky
from station_daemon.minutes.block import Block, read_block
from station_daemon.minutes.days import SolarDay, solar_day
from station_daemon.qc.flags import BAD, Flag
from station_daemon.solar.arrays import Floats, Ints, Mask, ratio
from station_daemon.solar.clear_periods import CALM_RIPPLE, sunny
from station_daemon.solar.clearsky import Components
from station_daemon.solar.geometry import Sun, sun_at
from station_daemon.solar.robust import median
from station_daemon.solar.transposition import complete_components
from station_daemon.times import DAY, HOUR

_SHORTEST_STEP = 5
"""Minutes. Such means lose nothing that the methods need, and calm a noisy sensor."""
_BAD_AT_ANY_HOUR = Flag.STUCK | Flag.DEVICE | Flag.MAINTENANCE
_POSSIBLE_AT_ANY_HOUR = (-50.0, 2500.0)


@dataclass(frozen=True)
class Day:
    """The 24 hours up to a day's due time, in rows of five minutes, or its slowest channel's."""

    station: Station
    solar_day: SolarDay
    step: int
    """Minutes from one row to the next."""
    minutes: Ints
    """The end of each row."""
    seconds: Floats
    """The middle of each row."""
    sun: Sun
    trusted: Mapping[str, Floats]
    """NaN where bad or behind the skyline. Suspect values stay: a loss makes them suspect."""
    timeless: Mapping[str, Floats]
    """NaN only where bad at any time of day: a wrong clock makes sound values fail the rest."""

    @classmethod
    def of(cls, block: Block, solar_day: SolarDay) -> Self:
        station, site = block.station, block.station.site
        channels = station.measuring(*SOLAR)
        grid = _Grid.of(block, channels, solar_day.due)
        sun = sun_at(grid.seconds, site.latitude, site.longitude, site.altitude)
        # The evening before is there for its twilight, and has had its own checks.
        hidden = site_sky.behind_horizon(site, sun) | (grid.minutes < solar_day.period.start)
        trusted, timeless = {}, {}
        for name in channels:
            trusted[name] = np.where(hidden, np.nan, grid.means(block.usable(name, BAD)))
            values = grid.means(block.usable(name, _BAD_AT_ANY_HOUR))
            possible = (values > _POSSIBLE_AT_ANY_HOUR[0]) & (values < _POSSIBLE_AT_ANY_HOUR[1])
            timeless[name] = np.where(possible, values, np.nan)
        return cls(
            station, solar_day, grid.step, grid.minutes, grid.seconds, sun, trusted, timeless
        )

    @classmethod
    def read(cls, station: Station, archive: Archive, when: date) -> Self:
        day = solar_day(station.site, when)
        return cls.of(read_block(station, archive, day.checked, station.measuring(*SOLAR)), day)

    @cached_property
    def clear(self) -> Components:
        return site_sky.clear_sky(self.station.site, self.minutes, self.sun)

    @cached_property
    def measured(self) -> Components:
        """The trusted values of the first GHI, DNI and DHI channels."""
        return self.components(self.trusted)

    @cached_property
    def sunshine(self) -> Mask:
        """Rows with calm sunshine on GHI, unless a pyrheliometer denies it."""
        ghi, dni, _ = self.measured
        return sunny(ghi, self.clear.ghi, self.step, CALM_RIPPLE) & ~(dni < 0.4 * self.clear.dni)

    @cached_property
    def sky(self) -> Components:
        """Measured GHI, split by DNI, else by DHI, else as a clear sky splits it."""
        ghi, dni, dhi = self.measured
        # In sunshine, a DHI nearly as large as GHI has lost its shade.
        dhi = np.where(dhi < 0.7 * ghi, dhi, ghi * ratio(self.clear.dhi, self.clear.ghi))
        return complete_components(self.sun, ghi, dni, np.where(np.isnan(dni), dhi, np.nan))

    def components(self, values: Mapping[str, Floats]) -> Components:
        """The first GHI, DNI and DHI channels among `values`; NaN for one that is not there."""
        nothing = np.full(len(self.minutes), np.nan)
        firsts = map(self.station.primary, Components._fields)
        return Components(*(values.get(name or "", nothing) for name in firsts))

    def result(self, name: str, channel: str, /, **figures: float) -> DailyResult:
        # Rounded, so that the last bits of a float never look like a change worth forwarding.
        rounded = {key: round(value, 5) for key, value in figures.items()}
        return DailyResult(self.solar_day.date, self.solar_day.due, name, channel, rounded)

    def no_result(self, name: str, channel: str, reason: str) -> DailyResult:
        return self.result(name, channel)._replace(reason=reason)


@dataclass(frozen=True)
class _Grid:
    """Rows that end where those of the slowest channel do."""

    step: int
    span: int
    """The minutes that a value of the slowest channel covers: fewer than `step` for samples."""
    minutes: Ints
    block_start: int

    @classmethod
    def of(cls, block: Block, channels: list[str], due: int) -> Self:
        step, span, last = _SHORTEST_STEP, _SHORTEST_STEP, due
        for name in channels:
            spans = block.span(name)
            present = np.flatnonzero(spans)
            if len(present) < 6:
                continue
            spacing = int(median(np.diff(present).astype(np.float64)))
            if step <= spacing <= HOUR:
                phase = int(np.bincount(block.minutes[present] % spacing).argmax())
                step, span = spacing, min(spacing, int(spans.max()))
                last = due - (due - phase) % step
        return cls(step, span, last - step * np.arange(DAY // step)[::-1], block.period.start)

    @property
    def seconds(self) -> Floats:
        """The middle of what each row covers."""
        return self.minutes * 60.0 - self.span * 30.0

    def means(self, values: Floats) -> Floats:
        """A block's values on these rows."""
        index = self.minutes[:, np.newaxis] - np.arange(self.span) - self.block_start
        inside = (index >= 0) & (index < len(values))
        picked = np.where(inside, values.take(index, mode="clip"), np.nan)
        counts = np.isfinite(picked).sum(axis=1)
        # The mean of part of a row belongs to another time of day.
        whole = counts >= 0.7 * counts.max()
        return ratio(np.nansum(picked, axis=1), counts * whole)
