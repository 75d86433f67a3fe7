"""The stages that derive a period from its raw values, in their order."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext

import numpy as np

from station_daemon.archive.archive import Archive
from station_daemon.archive.layouts import RESULT, SITE, SKY
from station_daemon.checks.live import stage as live_checks
from station_daemon.config.station import Station
from station_daemon.corrections.stage import correct
from station_daemon.minutes.block import Block, read_block
from station_daemon.minutes.context import blank_sky, fill_sky
from station_daemon.minutes.days import days_in
from station_daemon.minutes.raw import read_raw
from station_daemon.qc import stage as qc
from station_daemon.solar.arrays import Ints
from station_daemon.times import DAY
from station_daemon.tracking import stage as tracking

Guard = Callable[[str], AbstractContextManager[object]]
"""Wraps a named stage. The service's guard keeps a crash from reaching the other stages."""

UNGUARDED: Guard = nullcontext


def reach(station: Station) -> int:
    """For how many minutes after it a raw value can change flags and findings."""
    return qc.LOOKBACK + _lookback(station)


def derive(station: Station, archive: Archive, period: range, guard: Guard = UNGUARDED) -> None:
    """Correct, check and judge a period, and queue whatever follows from its changes."""
    archive.underived.discard(period)
    with guard("corrections and quality control"):
        _queue_changes(station, archive, _store_results(station, archive, period))
    block = read_block(station, archive, range(period.start - _lookback(station), period.stop))
    with guard("tracker decisions"):
        archive.findings.replace("tracker", period, tracking.decide(archive, block, period))
    with guard("live checks"):
        archive.findings.replace("live", period, live_checks.find(block, period))


def _lookback(station: Station) -> int:
    return max(live_checks.lookback(station), tracking.lookback(station))


def _store_results(station: Station, archive: Archive, period: range) -> Ints:
    wide = range(period.start - qc.LOOKBACK, period.stop)
    raw = {name: read_raw(station, archive, name, wide) for name in station.channels}
    results = {name: RESULT.empty(len(wide)) for name in station.channels}
    block = Block(station, wide, raw, results, blank_sky(station, raw, len(wide)))
    correct(block)
    qc.check(block, archive.notes.read(wide))
    block = block.cut(period)
    fill_sky(block)
    changed = [
        archive.series.write(RESULT, name, period.start, rows)
        for name, rows in block.results.items()
    ]
    changed.append(archive.series.write(SKY, SITE, period.start, block.sky))
    return np.flatnonzero(np.bincount(np.concatenate(changed) - period.start)) + period.start


def _queue_changes(station: Station, archive: Archive, changed: Ints) -> None:
    if not len(changed):
        return
    archive.unsent_minutes.add(changed)
    days = days_in(station.site, range(int(changed[0]), int(changed[-1]) + DAY))
    archive.unchecked_days.add(
        [day.due for day in days if np.any((changed >= day.checked.start) & (changed <= day.due))]
    )
