"""The scatter plots of Ineichen (2013): clearness indices, and closure, of every daylight row."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from station_daemon.charts.axes import COMPASS, value_axis
from station_daemon.charts.chart import Chart, Picture, Trace
from station_daemon.config.station import Station
from station_daemon.minutes.block import Block
from station_daemon.report.png import image_uri
from station_daemon.solar.arrays import Floats, ratio
from station_daemon.solar.clearsky import Components, esra
from station_daemon.solar.geometry import SOLAR_CONSTANT
from station_daemon.solar.quality import closure_tolerance
from station_daemon.solar.transposition import complete_components

_PIXELS = (400, 680)
_LOWEST_SUN = 2.0
_TURBIDITIES = (2.0, 3.0, 5.0)


class _Plot(NamedTuple):
    title: str
    x: str
    y: str


_PLOTS = (
    _Plot("Clearness index against elevation", "elevation", "kt"),
    _Plot("Beam index against elevation", "elevation", "kb"),
    _Plot("Beam index against clearness", "kt", "kb"),
    _Plot("Diffuse fraction against clearness", "kt", "kd"),
    _Plot("Closure against elevation", "elevation", "closure"),
    _Plot("Closure against the sun's azimuth", "azimuth", "closure"),
)


class Scatter:
    """Counts the rows in each pixel, a block at a time, so that a year takes no more room."""

    def __init__(self, station: Station, highest_sun: float) -> None:
        self._station = station
        self._highest_sun = max(highest_sun, 5 * _LOWEST_SUN)
        self._axes = {
            "elevation": value_axis(0, self._highest_sun, "Solar elevation, degrees", ticks=7),
            "azimuth": replace(COMPASS, label="Solar azimuth, degrees"),
            "kt": value_axis(0, 1.2, "Kt = GHI / extraterrestrial", ticks=6),
            "kb": value_axis(0, 1, "Kb = DNI / extraterrestrial"),
            "kd": value_axis(0, 1.2, "DHI / GHI", ticks=6),
            "closure": value_axis(0.7, 1.3, "GHI / (DNI·cos z + DHI)", ticks=6),
        }
        self._counts: dict[_Plot, Floats] = {}

    def add(self, block: Block) -> None:
        up = block.sun.elevation > _LOWEST_SUN
        sun = block.sun[up]
        measured = Components(
            *(block.value(self._station.primary(part))[up] for part in Components._fields)
        )
        # Only a component that the station lacks is derived; a gap in one that it has stays a gap.
        light = Components(
            *(
                own if self._station.primary(part) else derived
                for part, own, derived in zip(
                    Components._fields, measured, complete_components(sun, *measured), strict=True
                )
            )
        )
        values = _indices(light, sun.elevation, sun.dni_extra) | {
            "azimuth": sun.azimuth,
            "closure": block.closure[up],
        }
        for plot in _PLOTS:
            x, y = (self._pixel(values, key, size) for key, size in _sides(plot))
            inside = np.isfinite(x + y)
            if inside.any():
                counts = self._counts.setdefault(plot, np.zeros((2, *_PIXELS)))
                where = (sun.hour_angle > 0, y, x)
                np.add.at(counts, tuple(part[inside].astype(np.intp) for part in where), 1)

    def charts(self) -> list[Chart]:
        lacking = [part.upper() for part in Components._fields if not self._station.primary(part)]
        notes = [f"{lacking[0]} is derived from the other two."] if len(lacking) == 1 else []
        return [
            Chart(
                plot.title,
                self._axes[plot.x],
                self._axes[plot.y],
                traces=list(self._guides(plot)),
                pictures=_clouds(self._counts[plot]),
                notes=[note for note in notes if _uses(plot, lacking[0])],
                size="square",
            )
            for plot in _PLOTS
            if plot in self._counts
        ]

    def _pixel(self, values: dict[str, Floats], key: str, size: int) -> Floats:
        axis = self._axes[key]
        share = (values[key] - axis.low) / (axis.high - axis.low)
        # What is off the scale piles up at its edge, where it can still be seen.
        return np.floor(np.clip(share * size, 0, size - 1))

    def _guides(self, plot: _Plot) -> Iterator[Trace]:
        elevation = np.linspace(2 * _LOWEST_SUN, self._highest_sun, 180)
        if plot.y == "closure":
            for side in (1, -1) if plot.x == "elevation" else ():
                limit = 1 + side * closure_tolerance(90 - elevation)
                yield Trace("dashes", elevation, limit, "reference", "BSRN limit")
            return
        label = "clear sky, Linke turbidity " + ", ".join(f"{value:g}" for value in _TURBIDITIES)
        extra = np.full(len(elevation), SOLAR_CONSTANT)
        for turbidity in _TURBIDITIES:
            linke = np.full(len(elevation), turbidity)
            clear = _indices(
                esra(elevation, linke, self._station.site.altitude, extra), elevation, extra
            )
            yield Trace("dashes", clear[plot.x], clear[plot.y], "reference", label)


def _sides(plot: _Plot) -> tuple[tuple[str, int], ...]:
    return (plot.x, _PIXELS[1]), (plot.y, _PIXELS[0])


def _uses(plot: _Plot, component: str) -> bool:
    return {"GHI": "kt", "DNI": "kb", "DHI": "kd"}[component] in (plot.x, plot.y)


def _indices(light: Components, elevation: Floats, dni_extra: Floats) -> dict[str, Floats]:
    return {
        "elevation": elevation,
        "kt": ratio(light.ghi, dni_extra * np.sin(np.radians(elevation))),
        "kb": light.dni / dni_extra,
        "kd": ratio(light.dhi, light.ghi),
    }


def _clouds(counts: Floats) -> list[Picture]:
    """Few rows get large, solid dots; many get small, faint ones."""
    rows = counts.sum()
    width = 4 if rows < 3_000 else 2 if rows < 100_000 else 1
    spread = np.zeros_like(counts)
    padded = np.pad(counts, ((0, 0), *[(width // 2, width)] * 2))
    for down, right in np.ndindex(width, width):
        spread += padded[:, down : down + _PIXELS[0], right : right + _PIXELS[1]]
    faintest = 0.7 if width == 4 else 0.4
    opacity = faintest + (1 - faintest) * np.log(np.maximum(spread, 1)) / np.log(30)
    opacity[spread == 0] = np.nan
    return [
        Picture(image_uri(half[::-1], ("#000000", "#ffffff")), name, name)
        for name, half in zip(("morning", "afternoon"), opacity, strict=True)
    ]
