"""Puts the minutes of a day or a week on a time axis."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Self

import numpy as np

from station_daemon.archive.archive import Archive
from station_daemon.archive.layouts import RESULT, SITE, SKY
from station_daemon.archive.series import Rows
from station_daemon.charts.axes import time_axis
from station_daemon.charts.chart import Band, Trace, band_where
from station_daemon.config.station import Station
from station_daemon.minutes.block import Block
from station_daemon.solar.arrays import Floats
from station_daemon.times import DAY, HOUR

_WEEK_STEP = 10
"""Minutes that a point of a week's curve is the mean of."""


def read_results(station: Station, archive: Archive, period: range) -> Block:
    """A block without its raw values, which no chart shows and which take longest to read."""
    results = {name: archive.series.read(RESULT, name, period) for name in station.channels}
    return Block(station, period, {}, results, archive.series.read(SKY, SITE, period))


class _OneAtATime(Mapping[str, Rows]):
    """Reads a channel's results when asked, so that a week's memory does not grow with channels."""

    def __init__(self, station: Station, archive: Archive, period: range) -> None:
        self._names, self._archive, self._period = station.channels.keys(), archive, period
        self._held: dict[str, Rows] = {}

    def __getitem__(self, name: str) -> Rows:
        if name not in self._held:
            self._held.clear()
            self._held[name] = self._archive.series.read(RESULT, name, self._period)
        return self._held[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


class Plotter:
    """Makes traces of arrays that have an element for each minute of its block."""

    def __init__(self, block: Block) -> None:
        self.block = block
        self.axis = time_axis(block.period, block.station.local_zone)
        self.step = 1 if len(block) <= 2 * DAY else _WEEK_STEP

    @classmethod
    def read(cls, station: Station, archive: Archive, period: range) -> Self:
        """The archive must stay open while charts are made."""
        # Of the stored sky, charts need only the spans, which place the sun.
        spans = archive.series.read(SKY, SITE, period)["span"].astype([("span", "u1")])
        return cls(Block(station, period, {}, _OneAtATime(station, archive, period), spans))

    @cached_property
    def night(self) -> Band:
        return band_where(self.block.sun.zenith > 90, "night")

    def points(self, values: Floats, span: int = 1) -> tuple[Floats, Floats, float]:
        """Each row at its middle, or the mean of each step; and how far apart neighbours lie."""
        rows = np.flatnonzero(np.isfinite(values))
        x, y = rows + 1.0 - span // 2, values[rows]
        if span < self.step:
            steps = rows // self.step
            means = np.bincount(steps, y) / np.maximum(np.bincount(steps), 1)
            filled = np.unique(steps)
            x, y = (filled + 0.5) * self.step, means[filled]
        usual = float(np.median(np.diff(x))) if len(x) > 2 else 0.0
        return x, y, 1.5 * max(min(usual, HOUR), span, self.step)

    def line(self, values: Floats, colour: str, label: str, span: int = 1) -> Trace:
        x, y, reach = self.points(values, span)
        return Trace("line", x, y, colour, label, reach)

    def dots(self, values: Floats, colour: str, label: str, span: int = 1) -> Trace:
        x, y, _ = self.points(values, span)
        return Trace("dots", x, y, colour, label)

    def guide(self, values: Floats, colour: str, label: str, span: int = 1) -> Trace:
        x, y, reach = self.points(values, span)
        return Trace("dashes", x, y, colour, label, reach)

    def span(self, name: str) -> int:
        """The usual length of a channel's rows."""
        return int(np.bincount(self.block.span(name), minlength=2)[1:].argmax()) + 1
