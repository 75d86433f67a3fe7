"""A chart, and the SVG paths of what it shows.

Paths are in the data's own units and are stretched by the browser, so one drawing fits any width,
and the page's script reads values back from it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeVar
from zlib import crc32

import numpy as np

from station_daemon.charts.axes import Axis
from station_daemon.solar.arrays import Floats, Ints, Mask

_Item = TypeVar("_Item")

Size = Literal["large", "wide", "small", "square", "map"]

_COLOURS = 8
"""The style sheet has the classes c0 to c7."""


def colour(index: int) -> str:
    return f"c{index % _COLOURS}"


def few_at_a_time(series: Sequence[_Item]) -> list[Sequence[_Item]]:
    """In groups within which no colour repeats."""
    return [series[start : start + _COLOURS] for start in range(0, len(series), _COLOURS)]


@dataclass(frozen=True)
class Trace:
    """Points of one series. Those with a NaN are left out."""

    shape: Literal["line", "dashes", "halo", "dots", "beads", "whiskers", "bars"]
    x: Floats
    y: Floats
    colour: str
    """A class of the style sheet."""
    label: str = ""
    reach: float = np.inf
    """A line is broken between points that are further apart than this."""
    spread: Floats | None = None
    """For whiskers: half their length."""

    def __bool__(self) -> bool:
        return bool(np.isfinite(self.x + self.y).any())


class Band(NamedTuple):
    """Stretches of the horizontal axis, shaded from top to bottom."""

    starts: Floats
    ends: Floats
    colour: str
    label: str = ""


class Picture(NamedTuple):
    """A raster image over the whole plot. With a colour, it is that colour's opacity."""

    uri: str
    colour: str = ""
    label: str = ""

    @property
    def id(self) -> str:
        return f"picture-{crc32(self.uri.encode()):x}"


class ColourScale(NamedTuple):
    uri: str
    axis: Axis


@dataclass(frozen=True)
class Chart:
    title: str
    x: Axis
    y: Axis
    traces: Sequence[Trace] = ()
    bands: Sequence[Band] = ()
    pictures: Sequence[Picture] = ()
    scale: ColourScale | None = None
    notes: Sequence[str] = ()
    size: Size = "small"

    @property
    def view_box(self) -> str:
        across, up = 10**self.x.decimals, 10**self.y.decimals
        box = (
            self.x.low * across,
            -self.y.high * up,
            (self.x.high - self.x.low) * across,
            (self.y.high - self.y.low) * up,
        )
        return " ".join(f"{number:.10g}" for number in box)

    @property
    def scales(self) -> dict[str, object]:
        """What the page's script needs to turn a path back into times and values."""
        return {
            "x": self.x.decimals,
            "y": self.y.decimals,
            "clock": self.x.clock,
            "minutes": self.x.minutes_per_unit,
        }

    @property
    def is_empty(self) -> bool:
        measured = (trace for trace in self.traces if trace.shape != "dashes")
        return not self.pictures and not any(measured)

    @property
    def legend(self) -> list[tuple[str, str, str]]:
        """Shape, colour and label of all that is drawn and labelled, each label once."""
        keys = [
            *(("dots", picture.colour, picture.label) for picture in self.pictures),
            *((trace.shape, trace.colour, trace.label) for trace in self.traces if trace),
            *(("band", band.colour, band.label) for band in self.bands if len(band.starts)),
        ]
        first = {key[2]: key for key in reversed(keys)}
        # Series come before the marks that lie under them.
        ordered = sorted(keys, key=lambda key: key[0] in ("dashes", "halo", "band"))
        return list(dict.fromkeys(first[label] for _, _, label in ordered if label))

    def path(self, trace: Trace) -> str:
        present = np.isfinite(trace.x + trace.y)
        x, y = trace.x[present], trace.y[present]
        across = self.x.steps(x)
        if trace.shape == "bars":
            return self._boxes(x - 0.4, x + 0.4, np.zeros(len(x)), y)
        if trace.spread is not None:
            spread = np.nan_to_num(trace.spread[present])
            ends = zip(across, -self.y.steps(y - spread), -self.y.steps(y + spread), strict=True)
            return "".join(f"M{at} {start}V{end}" for at, start, end in ends)
        apart = np.diff(x, prepend=-np.inf) > trace.reach
        apart[:1] = True
        return _lines(across, -self.y.steps(y), apart | (trace.shape in ("dots", "beads")))

    def band_path(self, band: Band) -> str:
        edges = (np.full(len(band.starts), edge) for edge in (self.y.low, self.y.high))
        return self._boxes(band.starts, band.ends, *edges)

    def _boxes(self, left: Floats, right: Floats, bottom: Floats, top: Floats) -> str:
        corners = (*map(self.x.steps, (left, right)), -self.y.steps(bottom), -self.y.steps(top))
        return "".join(f"M{a} {c}H{b}V{d}H{a}z" for a, b, c, d in zip(*corners, strict=True))


def band_where(mask: Mask, colour: str, label: str = "") -> Band:
    """Over the minutes of a time axis for which `mask` holds."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).astype(np.float64)
    return Band(edges[::2], edges[1::2], colour, label)


def level(x: Axis, value: float, label: str = "") -> Trace:
    """A dashed line across the chart."""
    return Trace("dashes", np.array([x.low, x.high]), np.full(2, value), "guide", label)


def _lines(x: Ints, y: Ints, starts: Mask) -> str:
    """Each part begins with a step of no length, so that a lone point shows as a dot."""
    points = (values.tolist() for values in (x, y, np.diff(x, prepend=0), np.diff(y, prepend=0)))
    return "".join(
        f"M{across} {up}l0 0" if start else f" {right} {rise}"
        for start, across, up, right, rise in zip(starts.tolist(), *points, strict=True)
    )
