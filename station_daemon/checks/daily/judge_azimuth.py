"""`azimuth_drift` and `azimuth_mismatch`: a sensor has turned, or never pointed as configured."""

import math
from collections.abc import Iterable, Iterator
from datetime import date

import numpy as np

from station_daemon.archive.findings import Finding
from station_daemon.checks.daily import names, roles
from station_daemon.checks.daily.history import Event, JudgedDay, Work, winter_error
from station_daemon.checks.daily.watch import Level, Sample, Shift, Tolerance, Watch, level_of
from station_daemon.config.station import Station
from station_daemon.solar.arrays import wrap_degrees

_DRIFT, _MISMATCH = "azimuth_drift", "azimuth_mismatch"
_MOVES_A_SENSOR = ("levelled", "realigned", "replaced")
_SEASONAL = 2.5
_DEGREES_PER_WINTER_ERROR = 30.0
"""Patchy snow lights a steep plane from one side, which feigns a turn."""
_WITHOUT_GHI = 2.4
"""How much wider the limits are against a modelled sky, which knows nothing of the day's haze."""
_MISMATCH_DAYS = 4


class AzimuthJudge:
    """Follows one tilted channel. Its samples are degrees clockwise from the nominal azimuth."""

    def __init__(self, station: Station, name: str) -> None:
        self._station, self._name, self._ghi = station, name, station.primary("ghi")
        self._nominal = roles.planes(station)[name][1]
        self._mismatch_limit = station.daily.azimuth_mismatch
        self._widen = 1.0 if self._ghi else _WITHOUT_GHI
        self._watch = Watch(
            Tolerance(
                self._widen * station.daily.azimuth_drift,
                self._widen * _SEASONAL,
                days=3 if self._ghi else 4,
            )
        )
        self._mismatched = False
        self.unmoved_since = date.min
        """The first day of the sensor's present orientation."""

    def follow(self, events: Iterable[Event]) -> list[Finding]:
        findings: list[Finding] = []
        for event in events:
            findings += self._after(event) if isinstance(event, Work) else self._judge(event)
        return findings

    def _after(self, work: Work) -> Iterator[Finding]:
        if work.kind not in _MOVES_A_SENSOR:
            return
        if self._name in work.channels:
            if self._watch.shift:
                yield self._finding(work, _DRIFT, False, work.describe(self._name))
            if self._mismatched:
                yield self._finding(work, _MISMATCH, False, work.describe(self._name))
            self._mismatched = False
            self.unmoved_since = date.fromordinal(work.day.toordinal() + 1)
            self._watch.restart(work.day)
        elif self._ghi in work.channels and not self._watch.shift:
            self._watch.restart(work.day)

    def _judge(self, day: JudgedDay) -> Iterator[Finding]:
        fit = day.figures.get((names.FIT if self._ghi else names.CLEAR_FIT, self._name))
        if fit is None:
            return
        watch, before = self._watch, self._watch.shift
        # Unwrapped around the baseline, which may lie opposite the nominal azimuth.
        around = watch.baseline[-1].value if watch.baseline else 0.0
        turn = around + _wrapped(fit["azimuth"] - self._nominal - around)
        winter = _DEGREES_PER_WINTER_ERROR * winter_error(self._station, day, fit)
        uncertainty = math.hypot(fit["uncertainty"], 0.3 * self._widen, winter / 2)
        # A vague fit is wrong in the same way for a whole season, as on an east plane in winter.
        vague = 5 * max(0.0, fit["uncertainty"] - 2 * self._widen)
        watch.add(Sample(day.day, turn, uncertainty, math.hypot(winter, vague)))
        if watch.shift is None:
            if before:
                self.unmoved_since = day.day
                yield self._finding(day, _DRIFT, False, f"{self._name} points as it used to again.")
            yield from self._judge_baseline(day)
        elif watch.shift != before:
            self.unmoved_since = watch.shift.since
            yield self._turned(day, watch.shift, is_new=before is None)

    def _turned(self, day: JudgedDay, shift: Shift, is_new: bool) -> Finding:
        astray = abs(_wrapped(shift.baseline + shift.size))
        if is_new and self._mismatched and astray < self._mismatch_limit / 2:
            self._mismatched = False
            self._watch.restart(day.day)
            return self._finding(day, _MISMATCH, False, f"{self._name} has been put right.")
        size, was = _wrapped(shift.size), self._nominal + shift.baseline
        rival = f"{self._ghi} is level" if self._ghi else "the logger's clock is right"
        message = (
            f"{self._name} has {'slowly ' if shift.gradual else ''}turned by {size:+.1f}° "
            f"({'clockwise' if size > 0 else 'anticlockwise'} from above) since {shift.since}, "
            f"from azimuth {was % 360:.1f} to {(was + size) % 360:.1f}. "
            f"{shift.days} sunny days agree on it, to within ±{2 * shift.uncertainty:.1f}. "
            f"Check its mount, and that {rival}; then "
            f"record the work with `station-daemon note realigned --channel {self._name}`."
        )
        return self._finding(day, _DRIFT, True, message)

    def _judge_baseline(self, day: JudgedDay) -> Iterator[Finding]:
        samples = self._watch.baseline
        if len(samples) < _MISMATCH_DAYS:
            return
        limit = math.hypot(self._mismatch_limit, min(sample.weather for sample in samples))
        astray = [abs(_wrapped(sample.value)) for sample in samples]
        if self._mismatched:
            if abs(_wrapped(level_of(samples).value)) < 0.7 * limit:
                self._mismatched = False
                yield self._finding(day, _MISMATCH, False, f"{self._name} points as configured.")
        elif sum(angle > limit for angle in astray) >= 0.75 * len(samples):
            level = level_of(samples)
            if abs(_wrapped(level.value)) > limit + 2 * level.uncertainty:
                self._mismatched = True
                yield self._finding(day, _MISMATCH, True, self._mismatch(level, samples))

    def _mismatch(self, level: Level, samples: list[Sample]) -> str:
        azimuth = (self._nominal + level.value) % 360
        return (
            f"{self._name} points {_wrapped(level.value):+.1f}° from where the station file says: "
            f"at azimuth {azimuth:.0f}, not {self._nominal:g}, since {samples[0].day} at least. "
            f"{len(samples)} sunny days agree on it, to within ±{2 * level.uncertainty:.1f}. "
            f"Realign it, or correct channels.{self._name}.azimuth (clockwise from north) "
            "and its tilt."
        )

    def _finding(self, event: Event, kind: str, faulty: bool, message: str) -> Finding:
        return Finding(event.minute, kind, self._name, faulty, self._name, message)


def _wrapped(angle: float) -> float:
    return float(wrap_degrees(np.asarray(angle)))
