"""Slow faults put into field data: are they named, how soon, and is anything else said?

Every case goes through the whole pipeline with default settings.
"""

import re
from collections.abc import Callable, Iterator
from datetime import date, timedelta
from functools import cache
from typing import NamedTuple

import numpy as np

from benchmarks import injection
from benchmarks.stations import DTU, GRAZ, NY_ALESUND, PVLIVE, QIQIHAR, FieldStation
from station_daemon.archive.alerts import Alert
from station_daemon.archive.daily import DailyResult
from station_daemon.checks.daily import names
from station_daemon.solar.robust import robust_deviation
from station_daemon.times import minute_of
from station_drivers.readings import Readings

Row = tuple[str, str, str, bool]
"""Case, target, result, and whether the target is met."""

_Fault = Callable[[FieldStation, Readings, str], Readings]
_SIZE = re.compile(r"by ([+-][\d.]+)")


class _Onset(NamedTuple):
    site: FieldStation
    day: str
    before: int
    """Days replayed before the fault begins."""
    after: int
    channel: str = "gti"

    def readings(self) -> Readings:
        day = date.fromisoformat(self.day)
        start, end = day - timedelta(self.before), day + timedelta(self.after)
        return self.site.readings(str(start), str(end))

    def __str__(self) -> str:
        return f"{self.site.name} {self.day}"


class _Expected(NamedTuple):
    kind: str
    channel: str | None
    size: float
    tolerance: float
    usable: str
    """The daily result that makes a day usable."""
    within: int
    never: tuple[str, ...] = ()
    """The kinds that must not come with it. Empty: no other alert may."""


class _Outcome(NamedTuple):
    label: str
    days: int | None
    """Usable days up to and including that of the alert."""
    error: float
    problem: str | None


_THREE = ("ghi", "dni", "dhi")
_TURNS = (
    *(_Onset(GRAZ, f"2017-{month:02}-01", 90, 50) for month in (4, 5, 6)),
    *(_Onset(GRAZ, f"2017-{day}", 60, 25) for day in ("05-15", "06-15", "07-01")),
    *(_Onset(PVLIVE, f"2022-07-{day}", 20, 16, "south") for day in (13, 16)),
)
_LOSSES = (
    *(_Onset(QIQIHAR, f"2024-{month:02}-15", 30, 20) for month in (2, 5, 8, 11)),
    _Onset(DTU.only(*_THREE), "2018-07-05", 30, 20),
    _Onset(DTU.only(*_THREE), "2024-08-12", 15, 19),
)
_CLOCKS = (
    *(onset._replace(before=10, after=15) for onset in _LOSSES),
    _Onset(QIQIHAR.only("ghi"), "2024-09-15", 10, 15),
    _Onset(GRAZ, "2017-05-20", 30, 25),
    _Onset(PVLIVE, "2022-07-13", 15, 15),
)


def rows() -> list[Row]:
    return [_untouched(), _turned(), _scatter(), *_clocks(), *_losses()]


def _untouched() -> Row:
    drifts = {
        site.name: sum(alert.kind == "azimuth_drift" for alert in _whole(site)[0])
        for site in (GRAZ, PVLIVE, NY_ALESUND)
    }
    result = ", ".join(f"{name} {count}" for name, count in drifts.items())
    return (
        "Untouched graz, pvlive, ny-alesund",
        "no `azimuth_drift`",
        result,
        not any(drifts.values()),
    )


def _scatter() -> Row:
    fits = [
        result.figures["azimuth"]
        for result in _whole(GRAZ)[1]
        if result.name == names.FIT and result.figures and 3 <= result.day.month <= 7
    ]
    scatter = robust_deviation(np.array(fits))
    case = "Daily azimuth scatter at graz, March to July"
    return case, "1° or less", f"{scatter:.2f}° over {len(fits)} days", scatter <= 1


def _turned() -> Row:
    outcomes = [
        _trial(
            onset,
            injection.turn(onset.site, onset.readings(), onset.day, onset.channel, degrees),
            _Expected("azimuth_drift", onset.channel, degrees, 1.5, names.FIT, 5),
        )
        for onset in _TURNS
        for degrees in (4, -4)
    ]
    target = "one `azimuth_drift` within 5 usable days, size within 1.5°"
    return _row("Sensor turned 4° either way (graz; pvlive south)", target, outcomes, "°")


def _clocks() -> Iterator[Row]:
    drifts = ("azimuth_drift", "azimuth_mismatch", "sensitivity_drift")
    for minutes in (10, 60):
        outcomes = [
            _trial(
                onset,
                injection.shift_clock(onset.readings(), onset.day, offset),
                _Expected("clock_offset", None, offset, 3, names.CLOCK, 3, drifts),
            )
            for onset in _CLOCKS
            for offset in (minutes, -minutes)
        ]
        target = "`clock_offset` within 3 usable days, size within 3 min; no drift alert"
        yield _row(f"Clock off by {minutes} min", target, outcomes, " min")


def _losses() -> Iterator[Row]:
    for channel, percent in (("dni", 5), ("ghi", 4)):
        outcomes = [
            _trial(
                onset,
                injection.scale(
                    onset.site, onset.readings(), onset.day, channel, 1 - percent / 100
                ),
                _Expected("sensitivity_drift", channel, -percent, np.inf, names.CLOSURE, 5),
            )
            for onset in _LOSSES
        ]
        target = "`sensitivity_drift` on it within 5 usable days, alone"
        yield _row(f"{channel.upper()} {percent}% low", target, outcomes, "%")


def _trial(onset: _Onset, faulty: Readings, expected: _Expected) -> _Outcome:
    label = f"{onset} {expected.size:+g}"
    begins = date.fromisoformat(onset.day)
    with onset.site.replayed(faulty) as (_, archive):
        alerts, results = archive.alerts.read(), archive.daily.read(name=expected.usable)
        findings = archive.findings.read(origin="daily")
    # What the untouched data raises too, such as its gaps, is not the fault's doing.
    new = [
        alert
        for alert in alerts
        if alert.opened > minute_of(begins) and (alert.kind, alert.subject) not in _anyway(onset)
    ]
    hits = [alert for alert in new if (alert.kind, alert.channel) == expected[:2]]
    if not hits:
        return _Outcome(label, None, np.nan, "missed")
    hit = hits[0]
    days = sum(
        bool(result.figures) and begins <= result.day and result.minute <= hit.opened
        for result in results
        if result.name != names.FIT or result.subject == expected.channel
    )
    # The size that people were first told, not a later and better one.
    first = next(f for f in findings if f[:3] == (hit.opened, hit.kind, hit.subject))
    error = abs(float(_SIZE.findall(first.message)[0]) - expected.size)
    others = [a.kind for a in new if a is not hit and a.kind in (expected.never or [a.kind])]
    problems = (
        (len(hits) > 1 or hit.closed is not None, "did not stay open"),
        (bool(others), f"also {', '.join(sorted(set(others)))}"),
        (days > expected.within, f"{days} days"),
        (error > expected.tolerance, f"size off by {error:.1f}"),
    )
    return _Outcome(label, days, error, next((text for found, text in problems if found), None))


def _row(case: str, target: str, outcomes: list[_Outcome], unit: str) -> Row:
    failed = [f"{outcome.label}: {outcome.problem}" for outcome in outcomes if outcome.problem]
    found = [outcome for outcome in outcomes if outcome.days is not None]
    result = f"{len(outcomes) - len(failed)} of {len(outcomes)}"
    if found:
        result += (
            f"; {len(found)} found, in at most {max(outcome.days or 0 for outcome in found)} days, "
            f"size within {max(outcome.error for outcome in found):.1f}{unit}"
        )
    return case, target, result + (f" ({'; '.join(failed)})" if failed else ""), not failed


@cache
def _whole(site: FieldStation) -> tuple[list[Alert], list[DailyResult]]:
    with site.replayed() as (_, archive):
        return archive.alerts.read(), archive.daily.read()


@cache
def _anyway(onset: _Onset) -> set[tuple[str, str]]:
    with onset.site.replayed(onset.readings()) as (_, archive):
        return {(alert.kind, alert.subject) for alert in archive.alerts.read()}
