"""The curves of a day or a week: irradiance over the clear sky, closure and the weather."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from station_daemon.charts.axes import COMPASS, fitted_axis, value_axis
from station_daemon.charts.chart import Chart, Trace, colour, few_at_a_time
from station_daemon.charts.groups import GROUPS
from station_daemon.charts.plotter import Plotter
from station_daemon.config.quantities import BEARINGS
from station_daemon.minutes.block import Block
from station_daemon.minutes.site_sky import clear_sky
from station_daemon.qc.flags import BAD, Flag, Quality, in_words, quality
from station_daemon.solar.arrays import Floats
from station_daemon.solar.clearsky import Components
from station_daemon.solar.quality import closure_tolerance
from station_daemon.solar.transposition import transpose
from station_daemon.times import duration
from station_daemon.tracking.plane import tracking_plane

_MOST_CLEAR_LINES = 4

_LEAST_RANGE = {"ghi": (0.0, 100.0), "relative_humidity": (0.0, 100.0), "wind_speed": (0.0, 2.0)}


def irradiance_charts(plotter: Plotter) -> list[Chart]:
    station = plotter.block.station
    level = station.measuring("ghi", "dni", "dhi", "reflected")
    groups = [("Irradiance", level), *_planes(plotter.block)]
    charts = [
        _curves(plotter, title, names, _clear_sky(plotter, names))
        for title, members in groups
        for names in few_at_a_time(members)
    ]
    if all(map(station.primary, Components._fields)):
        charts.append(_closure(plotter))
    return charts


def weather_charts(plotter: Plotter) -> list[Chart]:
    """All that is not sunlight."""
    station = plotter.block.station
    groups = [(title, station.measuring(*quantities)) for title, quantities in GROUPS.items()]
    groups += [(name, [name]) for name in station.measuring("other")]
    return [
        _curves(plotter, title, names, None)
        for title, members in groups
        for names in few_at_a_time(members)
    ]


def _planes(block: Block) -> Iterator[tuple[str, list[str]]]:
    names = block.station.measuring("gti")
    if len(names) <= _MOST_CLEAR_LINES:
        yield "Tilted planes", names
        return

    def title(name: str) -> str:
        channel = block.station.channels[name]
        return f"On {channel.tracker}" if channel.tracker else f"Planes at {channel.tilt:g}° tilt"

    for heading, members in groupby(sorted(names, key=title), title):
        yield heading, list(members)


def _clear_sky(plotter: Plotter, names: Sequence[str]) -> list[Trace]:
    block = plotter.block
    # A model needs no more than a point every few minutes.
    rows = np.arange(plotter.step // 2, len(block), max(5, plotter.step))
    sun = block.sun[rows]
    sky = clear_sky(block.station.site, rows + block.period.start, sun)
    x = rows + 1.0 - block.sky["span"][rows] // 2
    lines: dict[object, Trace] = {}
    for index, name in enumerate(names):
        channel = block.station.channels[name]
        if channel.quantity in Components._fields:
            values = getattr(sky, channel.quantity)
        elif channel.plane:
            values = transpose(sun, sky, *channel.plane, block.station.site.albedo).total
        elif channel.tracker:
            plane = tracking_plane(block.station.trackers[channel.tracker], sun)
            values = transpose(sun, sky, *plane, block.station.site.albedo).total
        else:
            continue
        line = Trace("dashes", x, values, colour(index), "clear sky")
        lines.setdefault((channel.quantity, channel.plane, channel.tracker), line)
    return list(lines.values()) if len(lines) <= _MOST_CLEAR_LINES else []


def _curves(plotter: Plotter, title: str, names: Sequence[str], clear: list[Trace] | None) -> Chart:
    block = plotter.block
    first = block.station.channels[names[0]]
    draw = plotter.dots if first.quantity in BEARINGS else plotter.line
    marks: list[Trace] = []
    curves: list[Trace] = []
    for index, name in enumerate(names):
        values = block.value(name)
        if first.quantity in BEARINGS:
            values = _one_per_step(values, plotter.step)
        curves.append(draw(values, colour(index), name, plotter.span(name)))
        marks += _flagged(plotter, name, curves[-1])
    # An impossible value would squeeze all others into a line.
    possible = [
        plotter.points(block.usable(name, Flag.IMPOSSIBLE | Flag.DEVICE))[1] for name in names
    ]
    y = fitted_axis(
        *possible,
        *(line.y for line in clear or ()),
        label=first.stored_unit,
        including=_LEAST_RANGE.get(first.quantity if clear is None else "ghi", ()),
    )
    return Chart(
        title,
        plotter.axis,
        COMPASS if first.quantity in BEARINGS else y,
        traces=[*marks, *(clear or ()), *curves],
        bands=[plotter.night],
        notes=[note for name in names if (note := _flag_note(block, name))],
        size="small" if clear is None else "large",
    )


def _one_per_step(bearings: Floats, step: int) -> Floats:
    """The mean of 359° and 1° is not 180°, so bearings are sampled."""
    rows = np.flatnonzero(np.isfinite(bearings))
    kept = np.full(len(bearings), np.nan)
    firsts = rows[np.unique(rows // step, return_index=True)[1]]
    kept[firsts] = bearings[firsts]
    return kept


def _flagged(plotter: Plotter, name: str, curve: Trace) -> Iterator[Trace]:
    """The stretches of a curve that hold a flagged row."""
    levels = quality(plotter.block.results[name])
    for verdict in (Quality.SUSPECT, Quality.BAD):
        x, _, _ = plotter.points(np.where(levels == verdict, 1.0, np.nan), plotter.span(name))
        y = curve.y[np.isin(curve.x, x)]
        if len(x) == len(y):
            yield Trace("halo", x, y, verdict.word, verdict.word, curve.reach)


def _flag_note(block: Block, name: str) -> str | None:
    flags, span = block.results[name]["flags"], np.maximum(block.span(name), 1)
    minutes: Counter[str] = Counter()
    for bits in np.unique(flags[flags != 0]).tolist():
        minutes.update(dict.fromkeys(in_words(bits), int(span[flags == bits].sum())))
    # What makes a value bad is named first, however short it was.
    ranked = sorted(minutes, key=lambda words: (words not in in_words(BAD), -minutes[words]))
    found = [f"{words} ({duration(minutes[words])})" for words in ranked[:3]]
    return f"{name}: {', '.join(found)}" if found else None


def _closure(plotter: Plotter) -> Chart:
    block = plotter.block
    span = plotter.span(block.station.primary("ghi") or "")
    excess = plotter.dots(100 * (block.closure - 1), "c0", "GHI", span)
    limit = np.where(block.sun.zenith < 90, 100 * closure_tolerance(block.sun.zenith), np.nan)
    return Chart(
        "Closure: GHI against DNI·cos z + DHI",
        plotter.axis,
        value_axis(-20, 20, "%"),
        traces=[*(plotter.guide(side * limit, "guide", "BSRN limit") for side in (1, -1)), excess],
        bands=[plotter.night],
        size="wide",
    )
