"""`clock_offset`: a source's stamps disagree with the sun."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from datetime import date
from statistics import fmean, median
from typing import NamedTuple

from station_daemon.archive.findings import Finding
from station_daemon.checks.daily import names, roles
from station_daemon.checks.daily.history import JudgedDay
from station_daemon.config.station import Station

_KIND = "clock_offset"
_REMEMBERED = 12
"""Days."""
_ZONE_STEP = 30
"""Minutes. Nearly all time zones are multiples of it apart."""


class _Reading(NamedTuple):
    day: date
    offset: float
    uncertainty: float
    by_sun: bool


class _Run(NamedTuple):
    """The latest days, as far back as they agree."""

    readings: list[_Reading]
    offset: float
    margin: float
    """By how much the offset must clear a limit."""
    uncertainty: float


def judge_clocks(
    station: Station, days: Sequence[JudgedDay]
) -> tuple[list[Finding], list[JudgedDay]]:
    """The findings, and the days on which no clock is in doubt."""
    judges = [_ClockJudge(station, *pair) for pair in roles.clock_channels(station).items()]
    findings, on_time = [], []
    for day in days:
        findings += [finding for judge in judges if (finding := judge.take(day))]
        if not any(judge.in_doubt for judge in judges):
            on_time.append(day)
    return findings, on_time


class _ClockJudge:
    def __init__(self, station: Station, source: str, channel: str) -> None:
        self._source, self._channel = source, channel
        self._limit = station.daily.clock_offset
        self._readings: deque[_Reading] = deque(maxlen=_REMEMBERED)
        self._sun_less_twilight: deque[float] = deque(maxlen=_REMEMBERED)
        self._told: _Run | None = None
        self._since = date.min
        self._suspected = False

    @property
    def in_doubt(self) -> bool:
        return self._suspected or self._told is not None

    def take(self, day: JudgedDay) -> Finding | None:
        reading = self._read(day)
        if reading is None:
            self._suspected = False
            return None
        self._readings.append(reading)
        doubt = 0.0 if reading.by_sun else 1.5 * reading.uncertainty
        self._suspected = abs(reading.offset) > self._limit + doubt
        runs = list(self._runs())
        if wrong := [run for run in runs if self._is_wrong(run)]:
            return self._report(day, max(wrong, key=self._significance))
        if self._told and any(self._is_right(run, self._told) for run in runs):
            self._told = None
            message = f"The stamps of source {self._source} agree with the sun again."
            return Finding(day.minute, _KIND, self._source, False, None, message)
        return None

    def _read(self, day: JudgedDay) -> _Reading | None:
        sun = day.figures.get((names.CLOCK, self._channel))
        twilight = day.figures.get((names.TWILIGHT, self._channel))
        if sun and twilight and twilight["uncertainty"] < 8:
            self._sun_less_twilight.append(sun["offset"] - twilight["offset"])
        if sun:
            return _Reading(day.day, sun["offset"] - self._lean(), sun["uncertainty"], True)
        if twilight:
            return _Reading(day.day, twilight["offset"], twilight["uncertainty"], False)
        return None

    def _lean(self) -> float:
        """The offset that a pyranometer out of level feigns by day, and cannot at twilight."""
        if not self._sun_less_twilight:
            return 0.0
        difference = median(self._sun_less_twilight)
        chance = 1.5 + 3 / math.sqrt(len(self._sun_less_twilight))
        return math.copysign(max(abs(difference) - chance, 0.0), difference)

    def _runs(self) -> Iterator[_Run]:
        run = _run_of([self._readings[-1]])
        for reading in list(self._readings)[-2::-1]:
            if abs(reading.offset - run.offset) > 3 * math.hypot(
                reading.uncertainty, run.uncertainty
            ):
                return
            run = _run_of([reading, *run.readings])
            yield run

    def _is_wrong(self, run: _Run) -> bool:
        if abs(run.offset) <= self._limit + run.margin:
            return False
        # No single day may carry the verdict.
        rest = _run_of(sorted(run.readings, key=lambda reading: reading.uncertainty)[1:])
        doubt = (
            rest.uncertainty if any(reading.by_sun for reading in rest.readings) else rest.margin
        )
        return abs(rest.offset) > self._limit + doubt / 2

    def _is_right(self, run: _Run, told: _Run) -> bool:
        nearer_zero = abs(run.offset) + run.margin < max(self._limit, abs(told.offset) / 2)
        return nearer_zero and abs(run.offset) < self._limit

    def _significance(self, run: _Run) -> float:
        return (abs(run.offset) - self._limit) / run.uncertainty

    def _report(self, day: JudgedDay, run: _Run) -> Finding | None:
        told = self._told
        if told is None:
            self._since = run.readings[0].day
        else:
            moved = abs(run.offset - told.offset) > max(self._limit, 2 * run.margin)
            if not moved and run.uncertainty > 0.6 * told.uncertainty:
                return None
        self._told = run
        return Finding(day.minute, _KIND, self._source, True, None, self._message(run))

    def _message(self, run: _Run) -> str:
        zone = round(run.offset / _ZONE_STEP) * _ZONE_STEP
        if zone and abs(run.offset - zone) <= 2 + 2 * run.uncertainty:
            minutes = float(zone)
            advice = (
                "That looks like a wrong time zone or summer time: check the logger's clock, and "
                f"the time zone of sources.{self._source}."
            )
        else:
            minutes = run.offset
            advice = (
                "Set the logger's clock. If it is right, check the station's longitude, which end "
                f"of its interval a stamp marks, and that {self._channel} is level."
            )
        return (
            f"The stamps of source {self._source} are off by {minutes:+.0f} min "
            f"({'ahead of' if minutes > 0 else 'behind'} the sun) since {self._since}. "
            f"{len(run.readings)} days of {self._channel} agree on it, to within "
            f"±{math.ceil(2 * run.uncertainty)}. {advice} "
            "Then mend the past with [[clock_corrections]]."
        )


def _run_of(readings: list[_Reading]) -> _Run:
    weights = [reading.uncertainty**-2 for reading in readings]
    offset = fmean([reading.offset for reading in readings], weights)
    best = min(reading.uncertainty for reading in readings)
    if any(reading.by_sun for reading in readings):
        uncertainty = max(sum(weights) ** -0.5, best / 2)
        return _Run(readings, offset, 1.5 * uncertainty, uncertainty)
    # A hill, or cloud that builds up every afternoon, moves twilight the same way each day.
    return _Run(readings, offset, 2.5 * best, max(sum(weights) ** -0.5, 0.7 * best))
