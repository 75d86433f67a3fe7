"""Draws conclusions from the history of daily results. A finding rests on the past alone."""

from collections.abc import Iterable, Iterator, Sequence

from station_daemon.archive.daily import DailyResult
from station_daemon.archive.findings import Finding
from station_daemon.archive.notes import Note
from station_daemon.checks.daily import roles
from station_daemon.checks.daily.calibration import judge_calibrations, recalibrations
from station_daemon.checks.daily.history import JudgedDay, in_order, judged_days, work_done
from station_daemon.checks.daily.judge_azimuth import AzimuthJudge
from station_daemon.checks.daily.judge_clock import judge_clocks
from station_daemon.checks.daily.judge_sensitivity import judge_sensitivity
from station_daemon.config.station import Station


def judge(station: Station, results: Iterable[DailyResult], notes: Sequence[Note]) -> list[Finding]:
    """Every finding of the daily checks, in order of time."""
    days, work = judged_days(results), work_done(station, notes)
    # A wrong clock looks like a turned sensor and upsets closure, so its days go no further.
    findings, on_time = judge_clocks(station, days)
    for name in roles.planes(station):
        findings += AzimuthJudge(station, name).follow(in_order(on_time, work))
    findings += judge_sensitivity(station, in_order(on_time, work, recalibrations(station, days)))
    findings += judge_calibrations(station, days)
    return list(_repeated(findings, days))


def _repeated(findings: list[Finding], days: Sequence[JudgedDay]) -> Iterator[Finding]:
    """Each fault again on every day that it lasts, since another alert may mute it at first."""
    by_minute: dict[int, list[Finding]] = {day.minute: [] for day in days}
    for finding in findings:
        by_minute.setdefault(finding.minute, []).append(finding)
    standing: dict[tuple[str, str], Finding] = {}
    for minute in sorted(by_minute):
        standing.update({(new.kind, new.subject): new for new in by_minute[minute]})
        yield from (finding._replace(minute=minute) for finding in standing.values())
        standing = {key: finding for key, finding in standing.items() if finding.faulty}
