"""Time of day against date, in which shading, clock errors and gaps make shapes."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from station_daemon.charts.axes import Axis, Tick, value_axis
from station_daemon.charts.chart import Chart, ColourScale, Picture, Trace
from station_daemon.config.quantities import SHORTWAVE
from station_daemon.config.station import Station
from station_daemon.minutes.block import Block
from station_daemon.qc.flags import Quality, quality
from station_daemon.report.png import image_uri
from station_daemon.solar.arrays import Floats, previous_index, ratio
from station_daemon.times import DAY, HOUR

_CELL = 6
"""Minutes."""
_HOURS = Axis(0, 24, tuple(Tick(hour, f"{hour:02}:00") for hour in range(0, 25, 6)))
_LIGHT = ("#161a3a", "#34428a", "#2b7f98", "#3fb37f", "#b5d84a", "#fff3a8")
_SIGNED = ("#1b4fa0", "#6fa6dc", "#f7f7f2", "#ee9a62", "#b02428")
_VERDICTS = ("#8fcfa9", "#f2b01e", "#c62f2f")
_VERDICT_AXIS = Axis(0, 2, tuple(Tick(level, level.word) for level in list(Quality)[:3]))


class HeatMaps:
    """Collects whole solar days, a block at a time. Each array has a row for each day."""

    def __init__(self, station: Station) -> None:
        self._station = station
        self._light: dict[str, list[Floats]] = defaultdict(list)
        self._closure: list[Floats] = []
        self._verdicts: list[Floats] = []
        self._daylight: list[Floats] = []

    def add(self, block: Block) -> None:
        names = self._station.measuring(*SHORTWAVE)
        if not names:
            return
        for name in names:
            self._light[name].append(_means(block.value(name)))
        levels = (quality(block.results[name]) for name in names)
        worst = np.fmax.reduce([np.where(each == Quality.MISSING, np.nan, each) for each in levels])
        self._verdicts.append(np.fmax.reduce(_cells(worst), axis=2))
        self._closure.append(_means(100 * (block.closure - 1)))
        up = (block.sun.zenith < 90).reshape(-1, DAY)
        edges = np.column_stack([up.argmax(axis=1), DAY - up[:, ::-1].argmax(axis=1)]) / HOUR
        self._daylight.append(np.where(edges % 24 == 0, np.nan, edges))

    def charts(self, dates: Axis) -> list[Chart]:
        if not self._light:
            return []
        daylight = np.concatenate(self._daylight)
        days = np.arange(len(daylight), dtype=np.float64)
        horizon = [Trace("dashes", days, edge, "horizon", reach=1) for edge in daylight.T]

        def chart(title: str, cells: Floats, scale: Axis, colours: Sequence[str]) -> Chart:
            shares = (cells.T[::-1] - scale.low) / (scale.high - scale.low)
            key = ColourScale(image_uri(np.linspace(0, 1, 64)[np.newaxis], colours), scale)
            picture = Picture(image_uri(shares, colours))
            return Chart(title, dates, _HOURS, horizon, pictures=[picture], scale=key, size="map")

        charts = []
        for name, parts in self._light.items():
            cells = np.concatenate(parts)
            charts.append(chart(name, cells, _brightness(cells), _LIGHT))
        if np.isfinite(closure := np.concatenate(self._closure)).any():
            charts.append(chart("Closure", closure, value_axis(-10, 10, "%", ticks=4), _SIGNED))
        verdicts = np.concatenate(self._verdicts)
        return [*charts, chart("Worst verdict on sunlight", verdicts, _VERDICT_AXIS, _VERDICTS)]


def _brightness(cells: Floats) -> Axis:
    """From dark to nearly the brightest cell, so that one spike does not dim the rest."""
    lit = cells[np.isfinite(cells)]
    brightest = max(50.0, float(np.percentile(lit, 99.8)) if len(lit) else 0.0)
    ticks = value_axis(0, brightest, ticks=3).ticks
    return Axis(0, brightest, tuple(tick for tick in ticks if tick.value <= brightest), "W/m²")


def _cells(values: Floats) -> Floats:
    """By day, cell and minute. A row also fills the minutes since the one before is due."""
    backwards = np.isfinite(values[::-1])
    spacing = np.diff(np.flatnonzero(backwards))
    reach = min(np.median(spacing), HOUR) if len(spacing) else 1
    source = previous_index(backwards)
    near = (source >= 0) & (np.arange(len(values)) - source < reach)
    return np.where(near, values[::-1][source], np.nan)[::-1].reshape(-1, DAY // _CELL, _CELL)


def _means(values: Floats) -> Floats:
    cells = _cells(values)
    return ratio(np.nansum(cells, axis=2), np.isfinite(cells).sum(axis=2))
