"""The daily results and the maintenance notes as one series of events."""

import math
from collections.abc import Iterable, Mapping
from datetime import date
from itertools import chain
from typing import NamedTuple

from pvlib.solarposition import declination_cooper69

from station_daemon.archive.daily import DailyResult
from station_daemon.archive.notes import Note
from station_daemon.config.station import Station
from station_daemon.minutes.days import day_of

Figures = Mapping[str, float]

_SNOWY_NOON = 40.0
"""Degrees of zenith angle. With the noon sun higher than this, snow seldom lies for days."""
_COOLING_DAYS = 45
"""For how long the sun must have been that low in autumn before the ground holds snow."""


class JudgedDay(NamedTuple):
    day: date
    minute: int
    """When it was due."""
    figures: Mapping[tuple[str, str], Figures]
    """By the result's name and channel. Methods that could not judge the day are left out."""


class Work(NamedTuple):
    """Maintenance, after which the past says nothing about an instrument."""

    day: date
    minute: int
    """When it ended."""
    kind: str
    channels: frozenset[str]

    def describe(self, channel: str) -> str:
        return f"{channel} was {self.kind}; its baseline starts afresh."


Event = JudgedDay | Work


def judged_days(results: Iterable[DailyResult]) -> list[JudgedDay]:
    days: dict[tuple[int, date], dict[tuple[str, str], Figures]] = {}
    for result in results:
        figures = days.setdefault((result.minute, result.day), {})
        if result.figures:
            figures[result.name, result.subject] = result.figures
    return [JudgedDay(day, minute, days[minute, day]) for minute, day in sorted(days)]


def winter_error(station: Station, day: JudgedDay, fit: Figures) -> float:
    """The share by which winter may put a fitted plane's model off; 0 in other seasons.

    It is what lying snow would add, and more without DNI: in a low sun's haze, GHI alone says
    little about the beam.
    """
    today = day.day.timetuple().tm_yday
    if not _has_low_noon(station, today):
        return 0.0
    snow = 1.0 if _has_low_noon(station, today - _COOLING_DAYS) else 0.0
    haze = 0.0 if station.primary("dni") else 0.8
    return fit["snow_gain"] * (snow + haze)


def _has_low_noon(station: Station, day_of_year: int) -> bool:
    declination = math.degrees(declination_cooper69(day_of_year))
    return abs(station.site.latitude - declination) > _SNOWY_NOON


def work_done(station: Station, notes: Iterable[Note]) -> list[Work]:
    """The notes that change an instrument. One to disregard a period only flags its minutes."""
    return [
        work_at(station, note.period[-1], note.kind, note.channels or station.channels)
        for note in notes
        if note.kind != "disregard"
    ]


def work_at(station: Station, minute: int, kind: str, channels: Iterable[str]) -> Work:
    return Work(day_of(station.site, minute).date, minute, kind, frozenset(channels))


def in_order(*events: Iterable[Event]) -> list[Event]:
    return sorted(chain(*events), key=lambda event: event.minute)
