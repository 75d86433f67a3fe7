"""`sensitivity_drift`: a ratio has shifted, and the other ratios tell which channel moved it."""

import math
from collections.abc import Iterable, Iterator
from datetime import date
from typing import NamedTuple

from station_daemon.archive.findings import Finding
from station_daemon.checks.daily import names
from station_daemon.checks.daily.comparisons import Comparison, comparisons
from station_daemon.checks.daily.history import Event, JudgedDay, Work
from station_daemon.checks.daily.watch import Level, Shift
from station_daemon.config.station import Station

_KIND = "sensitivity_drift"
_GAIN_PENALTY = 6.0
"""In χ²: dirt and age make a sensor read low about twenty times as often as anything high."""
_CLEAR_MARGIN = 7.0
_RETRIAL_DAYS = 30


class _Suspect(NamedTuple):
    cost: float
    """χ², with the odds against such a fault added."""
    channel: str
    size: float


def judge_sensitivity(station: Station, events: Iterable[Event]) -> list[Finding]:
    judge = _SensitivityJudge(station)
    findings: list[Finding] = []
    for event in events:
        findings += judge.after(event) if isinstance(event, Work) else judge.take(event)
    return findings


class _SensitivityJudge:
    """An alert on a channel lasts while any comparison that blames it is still shifted."""

    def __init__(self, station: Station) -> None:
        self._station = station
        self._comparisons = comparisons(station)
        self._blamed: dict[int, _Suspect] = {}
        """By the comparison's position. The first entry for a channel words its alert."""
        self._retried: set[tuple[int, date]] = set()
        """Blame moves once at most, so that two suspects cannot pass it back and forth."""

    def after(self, work: Work) -> Iterator[Finding]:
        were_faulty = self._faulty()
        for index, comparison in enumerate(self._comparisons):
            blamed = self._blamed.get(index)
            # Work on another instrument does not clear the one that is blamed.
            if work.channels & ({blamed.channel} if blamed else comparison.response.keys()):
                comparison.watch.restart(work.day)
                self._blamed.pop(index, None)
        for name in sorted(were_faulty - self._faulty()):
            yield Finding(work.minute, _KIND, name, False, name, work.describe(name))

    def take(self, day: JudgedDay) -> Iterator[Finding]:
        were_faulty = self._faulty()
        before = [comparison.watch.shift for comparison in self._comparisons]
        for comparison in self._comparisons:
            comparison.take(self._station, day)
        for index, comparison in enumerate(self._comparisons):
            shift = comparison.watch.shift
            if shift is None:
                self._blamed.pop(index, None)
            elif comparison.alarms and (shift != before[index] or self._acquit(day, index, shift)):
                yield from self._blame(day, index, shift)
        for name in sorted(were_faulty - self._faulty()):
            yield Finding(
                day.minute, _KIND, name, False, name, f"{name} no longer reads low or high."
            )

    def _faulty(self) -> set[str]:
        return {suspect.channel for suspect in self._blamed.values()}

    def _acquit(self, day: JudgedDay, index: int, shift: Shift) -> bool:
        """Lift the blame from a channel if later days, such as overcast ones, clearly clear it."""
        if (index, shift.since) in self._retried or (day.day - shift.since).days > _RETRIAL_DAYS:
            return False
        suspects = self._suspects(self._comparisons[index], shift)
        blamed = next(s for s in suspects if s.channel == self._blamed[index].channel)
        if blamed.cost < suspects[0].cost + _CLEAR_MARGIN:
            return False
        self._blamed[index] = suspects[0]
        self._retried.add((index, shift.since))
        return True

    def _blame(self, day: JudgedDay, index: int, shift: Shift) -> Iterator[Finding]:
        comparison = self._comparisons[index]
        if index not in self._blamed and _is_for_the_better(comparison, shift):
            comparison.watch.restart(day.day)
            return
        suspects = self._suspects(comparison, shift)
        known = self._blamed.get(index) or self._known_cause(comparison, shift)
        culprit = next(s for s in suspects if known is None or s.channel == known.channel)
        self._blamed[index] = culprit
        first = next(key for key, other in self._blamed.items() if other.channel == culprit.channel)
        if first == index:
            rivals = [s for s in suspects if s != culprit and s.cost < culprit.cost + _CLEAR_MARGIN]
            message = _message(comparison, shift, culprit, rivals)
            yield Finding(day.minute, _KIND, culprit.channel, True, culprit.channel, message)

    def _known_cause(self, comparison: Comparison, shift: Shift) -> _Suspect | None:
        for suspect in self._blamed.values():
            if comparison.response.get(suspect.channel, 0.0) * suspect.size / shift.size > 0.3:
                return suspect
        return None

    def _suspects(self, comparison: Comparison, shift: Shift) -> list[_Suspect]:
        """Each channel that could have moved the comparison; the likeliest first."""
        witnesses = [
            (other.response, change)
            for other in self._comparisons
            if other is not comparison and (change := other.watch.change_since(shift.since))
        ]
        error = math.hypot(shift.uncertainty, comparison.watch.tolerance.wander)
        witnesses.append((comparison.response, Level(shift.size, error)))
        return sorted(_suspect(name, witnesses) for name in comparison.response)


def _is_for_the_better(comparison: Comparison, shift: Shift) -> bool:
    """Whether the baseline was at fault: rain has washed a sensor, or the air has cleared."""
    if len(comparison.response) == 1:
        return shift.size > 0
    should_be_zero = math.isfinite(comparison.watch.tolerance.from_zero)
    return should_be_zero and abs(shift.baseline + shift.size) < abs(shift.baseline) / 3


def _suspect(name: str, witnesses: list[tuple[dict[str, float], Level]]) -> _Suspect:
    """The change in one channel alone that best explains every comparison, by least squares."""
    pairs = [
        (response.get(name, 0.0) / change.uncertainty, change.value / change.uncertainty)
        for response, change in witnesses
    ]
    size = sum(effect * seen for effect, seen in pairs) / sum(effect**2 for effect, _ in pairs)
    misfit = sum((seen - effect * size) ** 2 for effect, seen in pairs)
    # Small faults are more common than large ones.
    odds = 3 * math.log(max(abs(size), 2.0)) + (_GAIN_PENALTY if size > 0 else 0.0)
    return _Suspect(misfit + odds, name, size)


def _message(
    comparison: Comparison, shift: Shift, culprit: _Suspect, rivals: list[_Suspect]
) -> str:
    name = culprit.channel
    # The other comparisons help to name the channel, but would water its loss down.
    percent = 100 * math.expm1(shift.size / comparison.response[name] / 100)
    within = 2 * shift.uncertainty / abs(comparison.response[name])
    doubts = [
        f" It may instead be that {rival.channel} reads {'low' if rival.size < 0 else 'high'}."
        for rival in rivals
        if abs(rival.size) < 3 * abs(culprit.size)
    ]
    if comparison.method in (names.ENVELOPE, names.CLEAR_FIT):
        doubts.append(
            " With no instrument to compare it with, lasting smoke or dust looks the same."
        )
    return (
        f"{name} {'has slowly come to read' if shift.gradual else 'reads'} "
        f"{'low' if percent < 0 else 'high'}, by {percent:+.1f}% against {comparison.against}, "
        f"since {shift.since}. {shift.days} days agree on it, to within ±{within:.1f}."
        f"{''.join(doubts)} Clean it, check its alignment and calibration, and record the work "
        f"with `station-daemon note cleaned --channel {name}`."
    )
