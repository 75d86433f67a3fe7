"""Watches one daily figure for a lasting shift from its own baseline."""

import math
from collections.abc import Iterator, Sequence
from datetime import date
from statistics import fmean, median
from typing import NamedTuple

from station_daemon.solar.robust import MAD_TO_SIGMA

_FIRST_DAYS = 5
"""Usable days before a figure with no baseline is held against zero."""
_BASELINE = 20
_LONGEST_WINDOW = 8
_SIGNIFICANCE = 3.5


class Sample(NamedTuple):
    day: date
    value: float
    uncertainty: float
    weather: float = 0.0
    """A shift that the weather alone could cause for days on end at this time of year."""


class Tolerance(NamedTuple):
    limit: float
    seasonal: float
    """How far the method's own error may differ between opposite seasons."""
    days: int = 3
    """Usable days that must agree."""
    from_zero: float = math.inf
    """The limit that holds with no baseline, for a figure that should be zero."""

    @property
    def least_baseline(self) -> int:
        """Usable days. A fault soon after a start would otherwise become the baseline."""
        return min(self.days - 1, 3)

    @property
    def wander(self) -> float:
        """How far a sound figure moves from one week to the next: one standard deviation."""
        return min(self.limit, self.seasonal) / 2


class Level(NamedTuple):
    value: float
    uncertainty: float


class Shift(NamedTuple):
    size: float
    uncertainty: float
    since: date
    days: int
    baseline: float
    limit: float
    gradual: bool = False


class Watch:
    """Compares the latest days with those just before, and with the first ones.

    The first catches a step, with little seasonal error in between; the second catches a creep
    that the first would follow. While a shift lasts, the baseline learns nothing.
    """

    def __init__(self, tolerance: Tolerance) -> None:
        self.tolerance = tolerance
        self.shift: Shift | None = None
        self._sound: list[Sample] = []
        self._shifted: list[Sample] = []
        self._restarted = date.min

    @property
    def baseline(self) -> list[Sample]:
        """The latest days without a shift."""
        return self._sound[-_BASELINE:]

    def restart(self, day: date) -> None:
        """Forget everything up to and including `day`."""
        self.shift, self._sound, self._shifted, self._restarted = None, [], [], day

    def add(self, sample: Sample) -> None:
        if sample.day <= self._restarted:
            return
        if self.shift:
            self._shifted.append(sample)
            self._follow(self.shift)
            return
        self._sound.append(sample)
        self.shift = max(self._shifts(), key=_significance, default=None)
        if self.shift:
            self._shifted = self._sound[-self.shift.days :]
            del self._sound[-self.shift.days :]

    def change_since(self, day: date) -> Level | None:
        """The level from `day` on, less that before; None if either is unknown."""
        samples = self._sound[-2 * _BASELINE :] + self._shifted[-_BASELINE:]
        before = [sample for sample in samples if sample.day < day][-_BASELINE:]
        after = [sample for sample in samples if sample.day >= day][-_LONGEST_WINDOW:]
        if not after or (not before and math.isinf(self.tolerance.from_zero)):
            return None
        old = level_of(before) if before else Level(0.0, self.tolerance.from_zero / 3)
        new = level_of(after)
        error = math.hypot(old.uncertainty, new.uncertainty, self.tolerance.wander)
        return Level(new.value - old.value, error)

    def _shifts(self) -> Iterator[Shift]:
        sound, tolerance = self._sound, self.tolerance
        if _FIRST_DAYS <= len(sound) <= _LONGEST_WINDOW:
            yield from self._compare(sound, Level(0.0, 0.0), tolerance.from_zero, 1.0)
        if not self._stands_out():
            return
        longest = min(_LONGEST_WINDOW, len(sound) - tolerance.least_baseline)
        for count in range(tolerance.days, longest + 1):
            yield from self._against(sound[-count:], sound[-count - _BASELINE : -count], 1.0)
        if len(sound) >= _BASELINE + _LONGEST_WINDOW:
            for shift in self._against(sound[-_LONGEST_WINDOW:], sound[:_BASELINE], 1.2):
                yield shift._replace(since=self._onset(shift), gradual=True)

    def _stands_out(self) -> bool:
        """A cheap test that spares most days the full one."""
        before = (self._sound[-_BASELINE - _LONGEST_WINDOW : -1], self._sound[:_BASELINE])
        return any(
            abs(self._sound[-1].value - median(sample.value for sample in samples))
            > self.tolerance.limit / 3
            for samples in before
            if samples
        )

    def _against(self, window: list[Sample], before: list[Sample], widen: float) -> Iterator[Shift]:
        tolerance, day = self.tolerance, window[len(window) // 2].day
        drifts = [tolerance.seasonal * _seasons_apart(day, sample.day) for sample in before]
        # The nearer a day's season, the more it says about what is normal now.
        aged = [
            sample._replace(uncertainty=math.hypot(sample.uncertainty, drift))
            for sample, drift in zip(before, drifts, strict=True)
        ]
        weights = [sample.uncertainty**-2 for sample in aged]
        weather = max(
            fmean([sample.weather for sample in before], weights),
            median(sample.weather for sample in window),
        )
        limit = math.hypot(widen * tolerance.limit, fmean(drifts, weights), weather)
        return self._compare(window, level_of(aged), limit, _excess_scatter(before))

    def _compare(
        self, window: list[Sample], baseline: Level, limit: float, scatter: float
    ) -> Iterator[Shift]:
        level = level_of(window)
        size = level.value - baseline.value
        scatter = max(scatter, _excess_scatter(window) / 1.5)
        error = math.hypot(level.uncertainty, baseline.uncertainty) * scatter
        if abs(size) < max(limit, _SIGNIFICANCE * error):
            return
        agree = [(sample.value - baseline.value) / size > 0.5 for sample in window]
        if agree[0] and agree[-1] and sum(agree) >= max(self.tolerance.days, 0.75 * len(window)):
            yield Shift(size, error, window[0].day, len(window), baseline.value, limit)

    def _onset(self, shift: Shift) -> date:
        for sample in reversed(self._sound[: -shift.days]):
            if (sample.value - shift.baseline) / shift.size < 0.2:
                return sample.day
        return self._sound[0].day

    def _follow(self, shift: Shift) -> None:
        latest = self._shifted[-3:]
        # Well inside the limit, so that a shift near it does not come and go.
        back = max(shift.limit / 2, min(shift.limit, abs(shift.size) / 4))
        side = math.copysign(1.0, shift.size)
        offsets = [side * (sample.value - shift.baseline) for sample in latest]
        if max(offsets) < back and median(offsets) > -shift.limit:
            self._sound += latest
            self.shift, self._shifted = None, []
            return
        if min(offsets) < back:
            return  # Days on which it may be over would water down its size.
        recent = self._shifted[-5:]
        size = level_of(recent).value - shift.baseline
        # The first size may rest on days from before the fault, so the next days may correct it.
        early = len(self._shifted) <= 2 * _LONGEST_WINDOW
        change = shift.limit / 4 if early else max(shift.limit, abs(size) / 4)
        if abs(size) > shift.limit and abs(size - shift.size) > change:
            self.shift = shift._replace(size=size, days=len(self._shifted))


def level_of(samples: Sequence[Sample]) -> Level:
    """The weighted mean of the samples that agree with their median."""
    centre = median(sample.value for sample in samples)
    reach = 3 * MAD_TO_SIGMA * median(abs(sample.value - centre) for sample in samples)
    kept = [s for s in samples if abs(s.value - centre) <= max(reach, 2 * s.uncertainty)]
    weights = [sample.uncertainty**-2 for sample in kept]
    # Errors carry over from day to day: beyond a few days, more of them do not help.
    error = max(sum(weights) ** -0.5, 0.5 * min(sample.uncertainty for sample in kept))
    return Level(fmean([sample.value for sample in kept], weights), error)


def _excess_scatter(samples: Sequence[Sample]) -> float:
    """How many times more the samples scatter than their uncertainties say; at least 1."""
    centre = median(sample.value for sample in samples)
    return max(1.0, MAD_TO_SIGMA * median(abs(s.value - centre) / s.uncertainty for s in samples))


def _seasons_apart(first: date, second: date) -> float:
    """0 on the same date of any year, 1 from four months apart."""
    days = (first - second).days % 365.25
    return min(1.0, min(days, 365.25 - days) / 120)


def _significance(shift: Shift) -> tuple[bool, float]:
    return not shift.gradual, abs(shift.size) / shift.uncertainty
