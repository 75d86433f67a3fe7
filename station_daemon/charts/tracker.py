"""A PV tracker's decisions over a day or a week, and what they rest on."""

import numpy as np

from station_daemon.archive.archive import Archive
from station_daemon.archive.series import Rows
from station_daemon.charts.axes import fitted_axis
from station_daemon.charts.chart import Chart, band_where, level
from station_daemon.charts.plotter import Plotter
from station_daemon.solar.arrays import Floats
from station_daemon.times import DAY, split
from station_daemon.tracking.series import DECISIONS
from station_daemon.tracking.terms import Decision

_SHADED = {Decision.TRACK: "tracking", Decision.FLAT: "flat", Decision.WIND: "wind stow"}
_SHOWN = ("decided", "decision", "span", "critical", "tracked", "ghi", "angle", "target", "gust")


def tracker_charts(plotter: Plotter, archive: Archive, name: str) -> list[Chart]:
    rows = _read_shown(archive, name, plotter.block.period)
    tracker = plotter.block.station.trackers[name]
    bands = [plotter.night] + [
        band_where((rows["decided"] > 0) & (rows["decision"] == decision), decision.word, label)
        for decision, label in _SHADED.items()
    ]

    def column(field: str) -> Floats:
        return np.asarray(rows[field], dtype=np.float64)

    span = max(1, int(rows["span"].max()))
    light = [
        plotter.guide(column("critical"), "guide", "critical irradiance", span),
        plotter.line(column("tracked"), "c1", "on the tracking plane", span),
        plotter.line(column("ghi"), "c0", "GHI", span),
    ]
    y = fitted_axis(*(trace.y for trace in light), label="W/m²", including=(0, 100))
    charts = [Chart(f"Decisions for {name}", plotter.axis, y, light, bands, size="wide")]
    if angle := plotter.line(column("angle"), "c0", "reported"):
        target = plotter.guide(column("target"), "guide", "target")
        y = fitted_axis(angle.y, target.y, label="°", including=(0, 10))
        title = "Tilt" if tracker.axes == 2 else "Rotation"
        charts.append(Chart(title, plotter.axis, y, [target, angle], [plotter.night]))
    if gust := plotter.line(column("gust"), "c0", "gust"):
        y = fitted_axis(gust.y, label="m/s", including=(0, tracker.stow_speed))
        limit = level(plotter.axis, tracker.stow_speed, "stow speed")
        charts.append(Chart("Gusts", plotter.axis, y, [limit, gust], [plotter.night]))
    return charts


def _read_shown(archive: Archive, name: str, period: range) -> dict[str, Rows]:
    """A day at a time, as a week of whole rows takes megabytes to unpack."""
    shown = {field: np.empty(len(period), DECISIONS.dtype[field]) for field in _SHOWN}
    for part in split(period, DAY):
        rows = archive.series.read(DECISIONS, name, part)
        for field, values in shown.items():
            values[part.start - period.start : part.stop - period.start] = rows[field]
    return shown
