"""Channels and the sky, in the terms that the live checks share."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from station_daemon.checks.live.windows import LONG, taken, trailing_range
from station_daemon.minutes.block import Block
from station_daemon.qc.flags import Flag
from station_daemon.qc.sequence import row_before, run_lengths
from station_daemon.solar.arrays import Floats, Ints, Mask, trailing_count

NOISE = 4.0
"""W/m² from peak to peak that the input of a logger can show with no signal on it."""

SUNSHINE = 120.0
"""W/m² of DNI, as the WMO defines it."""

LOWEST_OFFSET = -30.0
"""W/m². A thermopile's night-time offset stays above this."""


class Trace:
    """One channel. Rows under a maintenance note count as missing."""

    def __init__(self, block: Block, name: str) -> None:
        self.block = block
        self.name = name
        self.channel = block.station.channels[name]
        self.span = np.where(block.failed(name, Flag.MAINTENANCE), 0, block.span(name))
        self.value = np.where(self.span > 0, block.value(name), np.nan)
        self.present = ~np.isnan(self.value)

    def failed(self, flags: Flag) -> Mask:
        return self.block.failed(self.name, flags) & (self.span > 0)

    def minutes(self, holds: Mask, window: int) -> Ints:
        """The minutes covered by those rows of a trailing window for which `holds`."""
        return trailing_count(holds * self.span, window)

    def lasted(self, holds: Mask) -> Ints:
        return run_lengths(holds, self.span)

    @cached_property
    def before(self) -> Ints:
        return row_before(self.span)

    @cached_property
    def step(self) -> Floats:
        """The change from the row before."""
        return self.value - taken(self.value, self.before)

    @cached_property
    def repeats(self) -> Mask:
        """Where the raw signal is exactly that of the row before."""
        signal = self.block.raw[self.name]["mean"]
        return np.asarray(signal == taken(signal, self.before))

    @cached_property
    def held(self) -> Ints:
        """The minutes for which the raw signal has had its present value."""
        return self.lasted(self.repeats) + self.span

    @cached_property
    def credible(self) -> Floats:
        """Irradiance that may testify about other channels; NaN elsewhere."""
        doubtful = self.failed(Flag.STUCK | Flag.DEVICE | Flag.SPIKE) | (self.value < LOWEST_OFFSET)
        return np.where(doubtful | (self.value > 2000), np.nan, self.value)

    @cached_property
    def responds(self) -> Mask:
        """Where a reading of light has lately moved, as one that is stuck would not."""
        window = 18
        expected = trailing_range(self.block.clear_sky.ghi, window)
        moved = trailing_range(self.value, window) > np.minimum(NOISE, 0.3 * expected)
        return np.where(self.span > 5, ~self.repeats, moved)


@dataclass(frozen=True)
class Scene:
    """A block's channels, and the station's three components."""

    block: Block

    @cached_property
    def traces(self) -> dict[str, Trace]:
        return {name: Trace(self.block, name) for name in self.block.station.channels}

    def measuring(self, *quantities: str) -> list[Trace]:
        return [self.traces[name] for name in self.block.station.measuring(*quantities)]

    def primary(self, quantity: str) -> Trace | None:
        return next(iter(self.measuring(quantity)), None)

    def beside(self, trace: Trace, other: Trace | None) -> Floats:
        """Another channel's credible values, where its rows cover the same minutes."""
        if other is None:
            return np.full(len(self.block), np.nan)
        return np.where(other.span == trace.span, other.credible, np.nan)

    def components(self, trace: Trace) -> tuple[Floats, Floats, Floats]:
        """GHI, DNI and DHI beside a channel, which stands for its own quantity."""
        ghi, dni, dhi = (
            self.beside(trace, trace if trace.channel.quantity == part else self.primary(part))
            for part in ("ghi", "dni", "dhi")
        )
        return ghi, dni, dhi

    @cached_property
    def mu(self) -> Floats:
        return self.block.sun.cos_zenith

    @cached_property
    def sun_clear_of_horizon(self) -> Mask:
        """Below 10°, unlisted obstacles and cosine errors spoil every comparison."""
        return (self.block.sun.elevation > 10) & ~self.block.shaded

    def mu_shifted(self, minutes: float) -> Floats:
        """μ as it would be if the stamps were wrong by this much."""
        return self._mu_at(self.block.sun.hour_angle + minutes / 4)

    @cached_property
    def mu_at_noon(self) -> Floats:
        return self._mu_at(np.zeros(len(self.block)))

    @cached_property
    def clock_in_doubt(self) -> Mask:
        """Daylight in the dead of night shows that the stamps are hours off."""
        night = self.block.sun.elevation < -6
        lit = np.zeros(len(self.block), dtype=bool)
        for trace in self.measuring("ghi", "dhi", "gti"):
            lit |= night & (trace.value > 15) & ~trace.repeats
        return trailing_count(lit, LONG) >= 3

    def _mu_at(self, hour_angle: Floats) -> Floats:
        latitude = np.radians(self.block.station.site.latitude)
        declination = np.radians(self.block.sun.declination)
        swing = np.cos(latitude) * np.cos(declination) * np.cos(np.radians(hour_angle))
        return np.asarray(np.maximum(np.sin(latitude) * np.sin(declination) + swing, 0.0))
