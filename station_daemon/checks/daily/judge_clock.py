"""`clock_offset`: a source's stamps disagree with the sun."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from datetime import date
from statistics import fmean, median
from typing import NamedTuple

from station_daemon.archive.findings import Finding
from station_daemon.checks.daily import names, roles
from station_daemon.checks.daily.history import Figures, JudgedDay
from station_daemon.config.station import Station
from station_daemon.times import HOUR

_KIND = "clock_offset"
_REMEMBERED = 12
"""Days."""
_TWILIGHT_BIAS = 8.0
"""Minutes by which a hill, or cloud that builds up every afternoon, may move twilight."""
_SURE_OF_LEAN = 3
"""How many more days must lean one way than the other."""
_TOO_VAGUE = 10.0
"""Minutes of uncertainty at which a report would not help anyone set a clock."""


class _Reading(NamedTuple):
    day: date
    offset: float
    uncertainty: float


class _Run(NamedTuple):
    """Consecutive readings of one method that agree."""

    readings: list[_Reading]
    offset: float
    uncertainty: float
    margin: float
    """By how much the offset must clear a limit."""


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


class _Method:
    """The latest readings by sunshine, or by twilight."""

    def __init__(self, bias: float) -> None:
        self._bias = bias
        self.readings: deque[_Reading] = deque(maxlen=_REMEMBERED)

    def add(self, day: date, offset: float, uncertainty: float) -> list[_Run]:
        """Take a reading, and return each run of two or more that ends with it."""
        runs = [self.run_of([_Reading(day, offset, uncertainty)])]
        for earlier in reversed(self.readings):
            run = runs[-1]
            reach = 3 * math.hypot(earlier.uncertainty, run.uncertainty)
            if abs(earlier.offset - run.offset) > reach:
                break
            runs.append(self.run_of([earlier, *run.readings]))
        self.readings.append(runs[0].readings[0])
        return runs[1:]

    def run_of(self, readings: list[_Reading]) -> _Run:
        weights = [reading.uncertainty**-2 for reading in readings]
        best = min(reading.uncertainty for reading in readings)
        uncertainty = max(sum(weights) ** -0.5, 0.6 * best)
        margin = max(2.5 * best, self._bias) if self._bias else 1.5 * uncertainty
        return _Run(readings, fmean([r.offset for r in readings], weights), uncertainty, margin)

    def exceeds(self, run: _Run, limit: float) -> bool:
        if abs(run.offset) <= limit + run.margin or run.uncertainty > _TOO_VAGUE:
            return False
        # No single day may carry the verdict.
        rest = self.run_of(sorted(run.readings, key=lambda reading: reading.uncertainty)[1:])
        return abs(rest.offset) > limit + max(self._bias, rest.uncertainty / 2)


class _ClockJudge:
    """Sunshine finds small offsets; twilight finds large ones under any sky."""

    def __init__(self, station: Station, source: str, channel: str) -> None:
        self._source, self._channel = source, channel
        self._limit = station.daily.clock_offset
        self._sees_sun = station.channels[channel].quantity == "ghi"
        # Where sunshine will tell soon, twilight need not take chances.
        self._sun = _Method(0.0)
        self._twilight = _Method(_TWILIGHT_BIAS * (2.5 if self._sees_sun else 1))
        self._pairs: deque[tuple[float, float]] = deque(maxlen=_REMEMBERED)
        """Offsets by sunshine and by twilight, of days whose twilight was on time."""
        self._told: _Run | None = None
        self._since = date.min
        self._suspected = False
        self._closure_disagrees = False
        """Closure is seldom wrong, so its doubt lasts until it has seen the sun again."""

    @property
    def in_doubt(self) -> bool:
        return self._suspected or self._closure_disagrees or self._told is not None

    def take(self, day: JudgedDay) -> Finding | None:
        sun = day.figures.get((names.CLOCK, self._channel))
        twilight = day.figures.get((names.TWILIGHT, self._channel))
        runs: list[tuple[_Method, _Run]] = []
        self._suspected = False
        if twilight:
            found = self._twilight.add(day.day, twilight["offset"], twilight["uncertainty"])
            runs += [(self._twilight, run) for run in found]
            self._suspected = self._late_at_twilight()
        if sun:
            offset = sun["offset"] - self._lean(sun, twilight)
            self._suspected = abs(offset) > self._limit
            self._closure_disagrees = self._suspected and bool(sun["by_closure"])
            found = self._sun.add(day.day, offset, sun["uncertainty"])
            runs += [(self._sun, run) for run in found if self._borne_out(run, sun)]
        if wrong := [run for method, run in runs if method.exceeds(run, self._limit)]:
            return self._report(day, min(self._sharpened(wrong), key=lambda run: run.uncertainty))
        if self._told and any(self._is_right(run, self._told) for _, run in runs):
            self._told = None
            message = f"The stamps of source {self._source} agree with the sun again."
            return Finding(day.minute, _KIND, self._source, False, None, message)
        return None

    def _late_at_twilight(self) -> bool:
        """Whether today's twilight casts doubt, or, with nothing better, that of the last days."""
        readings = list(self._twilight.readings)
        if abs(readings[-1].offset) > self._limit + 1.5 * readings[-1].uncertainty:
            return True
        lately = (self._twilight.run_of(readings[-days:]).offset for days in (4, _REMEMBERED))
        return not self._sees_sun and max(map(abs, lately)) > self._limit

    def _borne_out(self, run: _Run, sun: Figures) -> bool:
        """Haze, frost and shade can skew GHI for days, and leave twilight where it was."""
        since = [r for r in self._twilight.readings if r.day >= run.readings[0].day]
        on_time = abs(run.offset) <= self._limit
        if not since or (sun["by_closure"] and (on_time or abs(run.offset) > 1.5 * self._limit)):
            return True
        twilight = self._twilight.run_of(since)
        if on_time:
            return self._told is None or twilight.offset / self._told.offset < 0.6
        return twilight.offset / run.offset > 0.4 or twilight.uncertainty > abs(run.offset) / 2

    def _lean(self, sun: Figures, twilight: Figures | None) -> float:
        """The offset that a pyranometer out of level feigns by day, and cannot at twilight."""
        # Beside a sun tracker such a lean is a fault worth hearing of, and the message names it.
        if sun["by_closure"]:
            return 0.0
        if twilight and abs(twilight["offset"]) <= self._limit:
            self._pairs.append((sun["offset"], twilight["offset"]))
        leaning = sum(math.copysign(1, first) for first, _ in self._pairs)
        if abs(leaning) < max(_SURE_OF_LEAN, len(self._pairs) / 2):
            return 0.0
        by_sun = median(first for first, _ in self._pairs)
        unconfirmed = median(first - second for first, second in self._pairs)
        # Twilight has biases of its own, so it may explain an offset away but never add one.
        return median((0.0, by_sun, unconfirmed))

    def _sharpened(self, runs: list[_Run]) -> Iterator[_Run]:
        """The runs, and for each the size that its sunny days give."""
        for run in runs:
            yield run
            days = {reading.day for reading in run.readings}
            if sunny := [reading for reading in self._sun.readings if reading.day in days]:
                yield self._sun.run_of(sunny)._replace(readings=run.readings)

    def _is_right(self, run: _Run, told: _Run) -> bool:
        if abs(run.offset) > self._limit:
            return False
        far_from_told = abs(run.offset) + run.margin < 0.7 * abs(told.offset)
        return far_from_told and (len(run.readings) > 2 or abs(told.offset) > 3 * self._limit)

    def _report(self, day: JudgedDay, run: _Run) -> Finding | None:
        told = self._told
        if told is None or abs(run.offset - told.offset) > self._limit + run.margin + told.margin:
            self._since = run.readings[0].day
        elif (
            run.uncertainty > 0.7 * told.uncertainty and abs(run.offset - told.offset) < self._limit
        ):
            return None
        self._told = run
        return Finding(day.minute, _KIND, self._source, True, None, self._message(run))

    def _message(self, run: _Run) -> str:
        minutes: float = round(run.offset / HOUR) * HOUR
        if minutes and abs(run.offset - minutes) <= self._limit + 2 * run.uncertainty:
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
