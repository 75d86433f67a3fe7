"""Hourly, daily and monthly values (Ineichen 2013, section 4)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from pvlib import atmosphere

from station_daemon.archive.archive import Archive
from station_daemon.config.quantities import BEARINGS, SHORTWAVE
from station_daemon.config.station import Station
from station_daemon.products.periods import Interval, batches
from station_daemon.products.timeline import Timeline
from station_daemon.solar.arrays import Floats, Ints, Mask, ratio
from station_daemon.solar.clearsky import Components
from station_daemon.solar.transposition import complete_components, estimate_components, transpose
from station_daemon.times import HOUR

SUNSHINE = 120.0
"""W/m² of DNI above which the sun shines (WMO)."""

_END_OF_TWILIGHT = 96.0
_DEGREES_A_MINUTE = 0.25


class Plane(NamedTuple):
    """Tilt, and azimuth clockwise from north. With no tilt it faces the sun."""

    tilt: float | None = None
    azimuth: float = 180.0

    @property
    def column(self) -> str:
        return "perez_sun" if self.tilt is None else f"perez_{self.tilt:g}_{self.azimuth:g}"


class Figure(NamedTuple):
    """One element for each period."""

    value: Floats
    """Wh/m² of irradiance, hours of sunshine, otherwise the mean. NaN if nothing is known."""
    mean: Floats
    """Over the minutes that count, in the stored unit."""
    completeness: Floats
    """0 to 1. For sunlight it is the share of the daylight minutes."""
    filled: Floats
    """The part of `completeness` that rests on filled values."""


@dataclass(frozen=True)
class Aggregates:
    periods: list[range]
    channels: dict[str, Figure]
    derived: dict[str, Figure]
    """`sunshine_hours`, `precipitable_water`, a lacking component such as `dhi_derived`, and
    `Plane.column`: whichever of these the station's channels allow."""

    @property
    def ends(self) -> Ints:
        """The last minute of each period, which is its stamp."""
        return np.array([period[-1] for period in self.periods], dtype=np.int64)


def aggregate(
    station: Station,
    archive: Archive,
    period: range,
    interval: Interval,
    *,
    planes: Sequence[Plane] = (),
    filled: bool = False,
) -> Aggregates:
    """Every hour, day or month that the period touches, each one whole."""
    parts = list(aggregate_parts(station, archive, period, interval, planes=planes, filled=filled))
    if not parts:
        nothing = Figure(*np.empty((len(Figure._fields), 0)))
        derived = dict.fromkeys(derived_columns(station, planes), nothing)
        return Aggregates([], dict.fromkeys(station.channels, nothing), derived)
    return Aggregates(
        [each for part in parts for each in part.periods],
        _joined([part.channels for part in parts]),
        _joined([part.derived for part in parts]),
    )


def aggregate_parts(
    station: Station,
    archive: Archive,
    period: range,
    interval: Interval,
    *,
    planes: Sequence[Plane] = (),
    filled: bool = False,
) -> Iterator[Aggregates]:
    """As `aggregate`, a few weeks at a time."""
    for periods in batches(station.site, period, interval):
        whole = range(periods[0].start, periods[-1].stop)
        sums = _Sums(Timeline(station, archive, whole, filled=filled), periods)
        channels = {name: sums.channel(name) for name in station.channels}
        yield Aggregates(periods, channels, dict(_derived(sums, planes)))


def with_only(station: Station, name: str) -> Station:
    """The station with one channel, so that no time is spent on the others."""
    return station.model_copy(update={"channels": {name: station.channels[name]}})


def derived_columns(station: Station, planes: Sequence[Plane]) -> list[str]:
    """The keys of `Aggregates.derived`."""
    lacking = _lacking(station)
    columns = ["sunshine_hours"] if len(lacking) < 2 or "dni" not in lacking else []
    if station.primary("air_temperature") and station.primary("relative_humidity"):
        columns.append("precipitable_water")
    if len(lacking) == 1:
        columns.append(f"{lacking[0]}_derived")
    if len(lacking) < 2 or "ghi" not in lacking:
        columns += dict.fromkeys(plane.column for plane in planes)
    return columns


class _Sums:
    """Turns a timeline's minutes into figures for the periods that it is cut into."""

    def __init__(self, timeline: Timeline, periods: list[range]) -> None:
        self.timeline = timeline
        self._starts = np.array([period.start - timeline.period.start for period in periods])
        self._lengths = np.array([len(period) for period in periods], dtype=np.float64)

    def channel(self, name: str) -> Figure:
        value, span, filled = self.timeline.track(name)
        quantity = self.timeline.station.channels[name].quantity
        if quantity in SHORTWAVE:
            return self.sunlight(value, span, filled)
        if quantity in BEARINGS:
            return self._bearing(value, filled)
        figure = self.mean(value, filled)
        if quantity == "longwave":
            return figure._replace(value=figure.mean * figure.completeness * self._lengths / HOUR)
        return figure

    def mean(self, value: Floats, filled: Mask) -> Figure:
        known = ~np.isnan(value)
        count = self._sum(known)
        mean = ratio(self._sum(np.nan_to_num(value)), count)
        return Figure(mean, mean, count / self._lengths, self._sum(known & filled) / self._lengths)

    def sunlight(self, value: Floats, span: Ints, filled: Mask) -> Figure:
        """The night adds nothing, and what is missing or bad in it takes nothing away."""
        zenith = self.timeline.sun.zenith
        day = zenith < 90
        dark = zenith > _END_OF_TWILIGHT + span * _DEGREES_A_MINUTE / 2
        known = ~np.isnan(value)
        total = self._sum(np.where(known & ~dark, np.maximum(value, 0.0), 0.0))
        # A period with no daylight is as complete as its record, good or bad.
        has_day = self._sum(day) > 0
        due = np.where(has_day, self._sum(day), self._lengths)
        completeness = np.where(has_day, self._sum(day & known), self._sum(span > 0)) / due
        stood_in = np.where(has_day, self._sum(day & known & filled), self._sum(filled)) / due
        total[completeness == 0] = np.nan
        return Figure(total / HOUR, ratio(total, self._sum(known | ~day)), completeness, stood_in)

    def _bearing(self, value: Floats, filled: Mask) -> Figure:
        east, north = (self.mean(part(np.radians(value)), filled) for part in (np.sin, np.cos))
        # Rounded first, so that a hair west of north does not come out as 360.
        mean = np.asarray(np.round(np.degrees(np.arctan2(east.mean, north.mean)), 9) % 360, float)
        mean[np.hypot(east.mean, north.mean) < 1e-9] = np.nan
        return east._replace(value=mean, mean=mean)

    def _sum(self, values: Floats | Mask) -> Floats:
        return np.add.reduceat(values, self._starts, dtype=np.float64)


def _derived(sums: _Sums, planes: Sequence[Plane]) -> Iterator[tuple[str, Figure]]:
    timeline = sums.timeline
    by_column = {plane.column: plane for plane in planes}
    for column in derived_columns(timeline.station, planes):
        if column == "precipitable_water":
            inputs = ("air_temperature", "relative_humidity")
            water = np.asarray(atmosphere.gueymard94_pw(*map(timeline.first, inputs)))
            yield column, sums.mean(water, _coverage(timeline, inputs)[1])
            continue
        light = _components(timeline)
        if column == "sunshine_hours":
            value = np.where(np.isnan(light.dni), np.nan, light.dni > SUNSHINE)
        elif column in by_column:
            value = _on_plane(timeline, light, by_column[column])
        else:
            value = getattr(light, column.removesuffix("_derived"))
        yield column, sums.sunlight(value, *_coverage(timeline, Components._fields))


def _components(timeline: Timeline) -> Components:
    measured = (np.maximum(part, 0.0) for part in timeline.components())
    alone = _lacking(timeline.station) == ["dni", "dhi"]
    return (estimate_components if alone else complete_components)(timeline.sun, *measured)


def _on_plane(timeline: Timeline, light: Components, plane: Plane) -> Floats:
    sun, albedo = timeline.sun, timeline.station.site.albedo
    if plane.tilt is None:
        return transpose(sun, light, np.minimum(sun.zenith, 90), sun.azimuth, albedo).total
    return transpose(sun, light, plane.tilt, plane.azimuth, albedo).total


def _coverage(timeline: Timeline, quantities: Sequence[str]) -> tuple[Ints, Mask]:
    """The span of the inputs of a derived value, and where any of them is filled."""
    names = filter(None, map(timeline.station.primary, quantities))
    _, spans, filled = zip(*map(timeline.track, names), strict=True)
    return np.max(spans, axis=0), np.any(filled, axis=0)


def _lacking(station: Station) -> list[str]:
    return [quantity for quantity in Components._fields if not station.primary(quantity)]


def _joined(parts: list[dict[str, Figure]]) -> dict[str, Figure]:
    return {name: Figure(*np.hstack([part[name] for part in parts])) for name in parts[0]}
