"""Derives a period again, after the station file was corrected.

The work waits in a queue of its own: a running daemon would take it from the common one, and do
it with the station file that it started with.
"""

import hashlib
import time
from collections.abc import Callable

import numpy as np

from station_daemon.alerts.fold import update_alerts
from station_daemon.archive.archive import Archive
from station_daemon.archive.layouts import RAW, SITE, SKY
from station_daemon.archive.lock import is_running
from station_daemon.archive.queues import MinuteQueue
from station_daemon.config.station import Station
from station_daemon.minutes.days import days_in
from station_daemon.minutes.raw import true_periods
from station_daemon.pipeline import daily
from station_daemon.pipeline.derive import derive, reach
from station_daemon.pipeline.engine import REPLAY_BLOCK
from station_daemon.times import ALL_TIME, DAY, overlap, split

_JOB = "reprocess"
_BLOCK_BESIDE_DAEMON = 2 * DAY
_PAUSE = 0.12
"""Seconds. SQLite keeps no queue of writers: a waiting one tries again every 0.1 s."""


def waiting(archive: Archive) -> int:
    """How many minutes are still to be derived again."""
    return _queue(archive).count()


def plan(station: Station, archive: Archive, period: range) -> bool:
    """Queue a period. False if this very job was interrupted, and so only has to be carried on."""
    job = [period.start, period.stop, hashlib.sha256(repr(station).encode()).hexdigest()]
    if archive.state.get(_JOB) == job:
        return False
    # The hours after a period look back into it.
    wide = range(period.start, period.stop + reach(station))
    minutes = _derived_minutes(archive, wide)
    moved = [overlap(part, wide) for part in _moved_periods(station, archive)]
    closed = archive.closed
    with archive.transaction():
        for part in (*minutes, *(overlap(part, closed) for part in moved)):
            _queue(archive).add(part)
        for part in moved:
            archive.underived.add(range(max(part.start, closed.stop), part.stop))
        archive.state.set(_JOB, job if waiting(archive) else None)
    return True


def carry_on(
    station: Station, archive: Archive, on_progress: Callable[[float], None] = lambda _: None
) -> int:
    """Work the queue off, a transaction at a time. Returns how many minutes were derived."""
    total, done = waiting(archive), 0
    while True:
        beside_daemon = is_running(station.data_dir)
        with archive.transaction():
            period = _step(
                station, archive, _BLOCK_BESIDE_DAEMON if beside_daemon else REPLAY_BLOCK
            )
        if not period:
            return done
        done += len(period)
        on_progress(done / max(total, done))
        if beside_daemon:
            time.sleep(_PAUSE)


def _step(station: Station, archive: Archive, longest: int) -> range:
    queue = _queue(archive)
    period = queue.first_run(ALL_TIME, longest)
    if not period:
        daily.judge_days(station, archive, anyway=True)
        update_alerts(station, archive)
        archive.state.set(_JOB, None)
        return period
    queue.discard(period)
    derive(station, archive, period)
    archive.unsent_minutes.add(period)
    # A changed stow decision asks for the minutes after it, which the daemon must not get.
    frontier = archive.frontier or 0
    following = archive.underived.first_run(range(period.stop, frontier + 1), longest)
    if following.start == period.stop:
        archive.underived.discard(following)
        queue.add(following)
    # Every day, changed or not: its checks also depend on settings that no minute does.
    for day in days_in(station.site, range(period.start, period.stop + DAY)):
        complete = day.due <= frontier and not queue.first_run(day.checked, 1)
        if complete and overlap(day.checked, period):
            daily.check_day(station, archive, day)
    return period


def _derived_minutes(archive: Archive, period: range) -> list[range]:
    """The runs of minutes that have been derived before. The depths of a long gap have not."""
    runs = []
    for part in split(overlap(period, archive.extent((SKY,))), 4 * REPLAY_BLOCK):
        derived = archive.series.read(SKY, SITE, part)["span"] > 0
        edges = np.flatnonzero(np.diff(derived, prepend=False, append=False)) + part.start
        runs += [range(start, stop) for start, stop in edges.reshape(-1, 2).tolist()]
    return runs


def _moved_periods(station: Station, archive: Archive) -> list[range]:
    """Where clock corrections put raw rows, which may be minutes that were never derived."""
    stamped = archive.extent((RAW,))
    return [
        range(part.start, part.stop + reach(station))
        for source in station.sources
        for part in true_periods(station, source, stamped)
        if part != stamped
    ]


def _queue(archive: Archive) -> MinuteQueue:
    return MinuteQueue(archive.db, _JOB)
