"""Transposition models against tilted sensors, and silicon against thermopiles.

Both follow Mubarak et al. (2017).
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from station_daemon.archive.archive import Archive
from station_daemon.archive.layouts import RESULT
from station_daemon.config.quantities import SHORTWAVE
from station_daemon.config.station import Station
from station_daemon.minutes.site_sky import behind_horizon
from station_daemon.products.neighbour import same_view
from station_daemon.products.periods import batches, label
from station_daemon.products.spans import row_means
from station_daemon.products.timeline import Timeline
from station_daemon.qc.flags import BAD, Flag
from station_daemon.solar.arrays import Floats, ratio
from station_daemon.solar.clearsky import Components
from station_daemon.solar.comparison import Differences
from station_daemon.solar.transposition import (
    SkyModel,
    complete_components,
    estimate_components,
    transpose,
)
from station_daemon.times import HOUR, overlap
from station_daemon.tracking.plane import Pose, plane_of, tracking_pose
from station_daemon.tracking.sensors import sensors_of

MODELS: dict[str, SkyModel] = {
    "liu-jordan": "isotropic",
    "klucher": "klucher",
    "hay-davies": "haydavies",
    "reindl": "reindl",
    "perez": "perez",
}

Albedo = float | Literal["measured"]

_HIGHEST_ZENITH = 85.0
_LEFT_OUT = BAD | Flag.CLOSURE


@dataclass
class Comparisons:
    models: dict[str, dict[str, Differences]] = field(default_factory=dict)
    """By channel and model. A channel with nothing to compare has none."""
    silicon: dict[tuple[str, str], dict[str, Differences]] = field(default_factory=dict)
    """By silicon channel and thermopile, and by month. The thermopile counts as measured."""

    def best(self, names: Sequence[str]) -> str:
        """The model with the lowest rRMSD, on average over these channels."""
        return min(MODELS, key=lambda model: sum(self.models[name][model].rrmsd for name in names))

    def best_for_site(self, station: Station) -> str | None:
        """Thermopiles decide if there are any: a cell's own bias is as large as the models'."""
        thermopiles = [name for name in self.models if station.channels[name].sensor != "silicon"]
        return self.best(thermopiles or list(self.models)) if self.models else None


def silicon_pairs(station: Station) -> list[tuple[str, str]]:
    """Each silicon channel with the first thermopile in the same plane."""
    channels = {name: station.channels[name] for name in station.measuring(*SHORTWAVE)}
    pairs: dict[str, str] = {}
    for name, cell in channels.items():
        for other, channel in channels.items():
            if (cell.sensor, channel.sensor) == ("silicon", "thermopile") and same_view(
                cell, channel
            ):
                pairs.setdefault(name, other)
    return list(pairs.items())


def inputs(station: Station) -> list[str]:
    """The components that the models are fed with; empty if the station's do not suffice."""
    present = [part for part in Components._fields if station.primary(part)]
    return present if "ghi" in present or len(present) == 2 else []


def compare(
    station: Station,
    archive: Archive,
    period: range,
    names: Sequence[str],
    albedo: Albedo,
    on_progress: Callable[[float], None] = lambda _: None,
) -> Comparisons:
    models: dict[str, dict[str, Differences]] = {name: defaultdict(Differences) for name in names}
    silicon: dict[tuple[str, str], dict[str, Differences]] = defaultdict(dict)
    for (month,) in batches(station.site, period, "month"):
        part = overlap(month, period)
        rows = _Rows(station, archive, part)
        light = _light(rows.timeline)
        for name in names:
            plane, ground = _plane(rows.timeline, name), _albedo(rows.timeline, light, albedo)
            for model, sky in MODELS.items():
                modelled = transpose(rows.timeline.sun, light, *plane, ground, sky).total
                models[name][model] += rows.differences(name, rows.value(name), modelled)
        for cell, thermopile in silicon_pairs(station):
            found = rows.differences(cell, rows.value(thermopile), rows.value(cell))
            if found.measured > 0:
                silicon[cell, thermopile][label(station.site, month, "month")] = found
        on_progress((part.stop - period.start) / len(period))
    judged = {name: dict(found) for name, found in models.items() if found["perez"].measured > 0}
    return Comparisons(judged, dict(silicon))


class _Rows:
    """Compares on a channel's own rows, with the sun high enough and clear of the skyline."""

    def __init__(self, station: Station, archive: Archive, period: range) -> None:
        wide = range(period.start - HOUR, period.stop)
        self.timeline = Timeline(station, archive, wide, unless=_LEFT_OUT)
        self._archive = archive
        sun = self.timeline.sun
        self._lit = (sun.zenith < _HIGHEST_ZENITH) & ~behind_horizon(station.site, sun)

    def value(self, name: str) -> Floats:
        value = self.timeline.value(name)
        return np.where(self._lit & (value >= 0), value, np.nan)

    def differences(self, name: str, measured: Floats, modelled: Floats) -> Differences:
        span = self._archive.series.read(RESULT, name, self.timeline.period)["span"]
        return Differences.between(*(row_means(each, span)[HOUR:] for each in (measured, modelled)))


def _light(timeline: Timeline) -> Components:
    """Cleaned as in the paper: no negative GHI or DHI, and no DHI above GHI."""
    ghi, dni, dhi = timeline.components()
    ghi, dhi = (np.where(part < 0, np.nan, part) for part in (ghi, dhi))
    complete = estimate_components if inputs(timeline.station) == ["ghi"] else complete_components
    return complete(timeline.sun, ghi, np.maximum(dni, 0.0), np.where(dhi > ghi, ghi, dhi))


def _albedo(timeline: Timeline, light: Components, albedo: Albedo) -> Floats | float:
    if albedo == "measured":
        return np.clip(ratio(timeline.first("reflected"), light.ghi), 0.0, 1.0)
    return albedo


def _plane(timeline: Timeline, name: str) -> tuple[Floats | float, Floats | float]:
    """Fixed, or as its tracker reports it, or else as the tracker ought to stand."""
    station = timeline.station
    channel = station.channels[name]
    if channel.plane:
        return channel.plane
    tracker = station.trackers[str(channel.tracker)]
    reported = sensors_of(station, str(channel.tracker))
    ideal = tracking_pose(tracker, timeline.sun)
    pose = (
        timeline.value(channels[0]) if channels else angle
        for channels, angle in zip((reported.angle, reported.azimuth), ideal, strict=True)
    )
    return plane_of(tracker, Pose(*pose))
