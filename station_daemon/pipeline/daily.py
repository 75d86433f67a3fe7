"""Runs the daily checks on the days that are due."""

from station_daemon.archive.archive import Archive
from station_daemon.archive.daily import DailyResult
from station_daemon.checks.daily.judge import judge
from station_daemon.checks.daily.measure import measure_day
from station_daemon.config.station import Station
from station_daemon.minutes.block import read_block
from station_daemon.minutes.days import SolarDay, day_of
from station_daemon.pipeline.derive import UNGUARDED, Guard
from station_daemon.times import ALL_TIME
from station_daemon.tracking import stage as tracking

_UNJUDGED = "daily.unjudged"


def check_day(station: Station, archive: Archive, day: SolarDay, guard: Guard = UNGUARDED) -> None:
    """Measure one day. `judge_days` draws the conclusions."""
    block = read_block(station, archive, day.checked)
    today = block.cut(day.period)
    results: list[DailyResult] = []
    if any(rows["span"].any() for rows in today.results.values()):
        with guard("daily checks"):
            results += measure_day(station, block, day)
        with guard("stow ledger"):
            results += tracking.measure_day(archive, today, day)
    archive.daily.replace(day.date, results)
    archive.unchecked_days.discard(day.period)
    archive.state.set(_UNJUDGED, True)


def next_due_day(station: Station, archive: Archive) -> SolarDay | None:
    """The earliest day that is due, and whose minutes have all been derived."""
    due = archive.unchecked_days.first_run(archive.closed, 1)
    if not due:
        return None
    day = day_of(station.site, due.start)
    return None if archive.underived.first_run(day.checked, 1) else day


def judge_days(station: Station, archive: Archive, *, anyway: bool = False) -> None:
    """Derive the daily findings from the whole history, if a day was measured since last time."""
    if anyway or archive.state.get(_UNJUDGED):
        findings = judge(station, archive.daily.read(), archive.notes.read())
        archive.findings.replace("daily", ALL_TIME, findings)
        archive.state.set(_UNJUDGED, None)
