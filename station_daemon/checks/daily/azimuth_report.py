"""What each method says of each tilted channel: the content of `station-daemon azimuth`."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import Any

import numpy as np

from station_daemon.archive.archive import Archive
from station_daemon.archive.daily import DailyResult
from station_daemon.checks.daily import names, roles
from station_daemon.checks.daily.bbsd import bbsd_by_channel
from station_daemon.checks.daily.history import in_order, judged_days, work_done
from station_daemon.checks.daily.judge_azimuth import AzimuthJudge
from station_daemon.checks.daily.judge_clock import judge_clocks
from station_daemon.config.station import Station
from station_daemon.solar.arrays import wrap_degrees
from station_daemon.solar.azimuth import pa
from station_daemon.solar.azimuth.bbsd import Bbsd
from station_daemon.solar.robust import median, robust_deviation

_LONGEST_PERIOD = timedelta(days=366)
_PA_SCATTER = 3.2
"""Degrees: the paper's mean, which stands in until a few days show the sensor's own."""
_WRONG_CLOCK = "the clock was in doubt"

_Entry = dict[str, Any]
_Estimate = _Entry | str
"""A method's figures, or the reason why it has none."""


def azimuth_report(station: Station, archive: Archive, bbsd: bool = True) -> dict[str, _Entry]:
    """By channel. `bbsd` reads up to a year of minutes, which takes a second or two."""
    results = archive.daily.read()
    _, on_time = judge_clocks(station, judged_days(results))
    events = in_order(on_time, work_done(station, archive.notes.read()))
    good_days = {day.day for day in on_time}
    report: dict[str, _Entry] = {
        name: {"nominal": station.channels[name].azimuth} for name in station.measuring("gti")
    }
    periods = {}
    for name in roles.planes(station):
        judge = AzimuthJudge(station, name)
        judge.follow(events)
        periods[name] = {
            day
            for day in good_days
            if day >= judge.unmoved_since and on_time[-1].day - day < _LONGEST_PERIOD
        }
    by_bbsd = bbsd_by_channel(station, archive, periods) if bbsd else {}
    for name, entry in report.items():
        own = [result for result in results if result.subject == name]
        if reason := roles.why_no_azimuth(station.channels[name]):
            entry.update(pa=None, bbsd=None, reason=reason, daily=[])
            continue
        by_pa = _pa(station, name, [result for result in own if result.day in periods[name]])
        entry.update(_with_reasons(pa=by_pa, bbsd=_bbsd(by_bbsd.get(name, "not computed"))))
        entry["daily"] = _daily(station, name, own, good_days)
    return report


def _with_reasons(**estimates: _Estimate | float) -> _Entry:
    entry: _Entry = {key: None if isinstance(v, str) else v for key, v in estimates.items()}
    reasons = [f"{key}: {value}" for key, value in estimates.items() if isinstance(value, str)]
    return entry | {"reason": "; ".join(reasons)} if reasons else entry


def _why_no_pa(station: Station, name: str) -> str | None:
    if pa.faces_equator(station.site.latitude, roles.planes(station)[name][1]):
        return None
    return f"it needs a plane that faces within {pa.WIDEST_TURN:.0f}° of the equator"


def _pa(station: Station, name: str, results: Sequence[DailyResult]) -> _Estimate:
    found = [r.figures["azimuth"] for r in results if r.name == names.PA and r.figures]
    if not found:
        return _why_no_pa(station, name) or "no day has been clear around the maximum yet"
    equator = pa.equator_azimuth(station.site.latitude)
    turns = wrap_degrees(np.array(found) - equator)
    # The paper's days were picked by eye; these were not, so the odd wild one is dropped.
    turns = turns[np.abs(turns - median(turns)) <= 4 * max(robust_deviation(turns), _PA_SCATTER)]
    scatter = float(turns.std(ddof=1)) if len(turns) > 1 else 0.0
    return {
        "azimuth": _angle(equator + turns.mean()),
        "uncertainty": round(scatter if len(turns) >= 5 else max(scatter, _PA_SCATTER), 2),
        "days": len(turns),
    }


def _bbsd(found: Bbsd | str) -> _Estimate:
    if isinstance(found, str):
        return found
    figures = {key: round(value, 2) for key, value in found._asdict().items()}
    return figures | {"azimuth": _angle(found.azimuth)}


def _daily(
    station: Station, name: str, results: Sequence[DailyResult], good_days: set[date]
) -> list[_Entry]:
    """The days on which any method gave an azimuth."""
    days: dict[date, dict[str, float | str]] = {}
    for result in results:
        if result.name in (names.PA, names.FIT, names.CLEAR_FIT):
            key = "pa" if result.name == names.PA else "fit"
            value = _angle(result.figures["azimuth"]) if result.figures else result.reason or ""
            days.setdefault(result.day, {"pa": _why_no_pa(station, name) or ""})[key] = value
    entries = []
    for day, values in days.items():
        if any(isinstance(value, float) for value in values.values()):
            shown = values if day in good_days else dict.fromkeys(values, _WRONG_CLOCK)
            entries.append({"date": day.isoformat(), **_with_reasons(**shown)})
    return entries


def _angle(azimuth: float) -> float:
    return round(round(float(azimuth), 2) % 360, 2)
