"""Moves data through the stages. Live and in a replay these same steps run, on other block sizes.

All that remains to be done is queued in the archive, so any process can carry on from any point.
"""

from collections.abc import Callable

from station_daemon.alerts.fold import update_alerts
from station_daemon.archive.archive import Archive
from station_daemon.archive.layouts import RAW, SITE, SKY
from station_daemon.config.station import Station
from station_daemon.minutes import intake
from station_daemon.minutes.intake import Intake
from station_daemon.minutes.raw import true_periods
from station_daemon.pipeline import daily
from station_daemon.pipeline.derive import UNGUARDED, Guard, derive, reach
from station_daemon.times import ALL_TIME, DAY
from station_drivers.readings import Readings

LONGEST_GAP = 7 * DAY
"""How far into a gap in the data minutes still get their sun, decisions and findings."""

REPLAY_BLOCK = 14 * DAY


def ingest(
    station: Station,
    archive: Archive,
    source: str,
    readings: Readings,
    now: float,
    *,
    polled: bool = False,
) -> Intake:
    """Store readings and queue the minutes that they bear on. `now` is in seconds."""
    channels = station.channels_of(source)
    ahead = readings.times > (now + 60 * station.service.future_tolerance) * 1000
    taken = intake.take_in(archive, channels, readings.select(~ahead), polled=polled)
    if ahead.any():
        taken.add(intake.set_aside(archive, channels, readings.select(ahead), "future"))
    for stamped in set(taken.changed):
        for period in true_periods(station, source, stamped):
            touch(station, archive, period)
    return taken


def touch(station: Station, archive: Archive, period: range) -> None:
    """Queue a period to be derived again, with the minutes that depend on it."""
    archive.underived.add(range(period.start, period.stop + reach(station)))


def advance(archive: Archive, minute: int) -> None:
    """Move data time on to a minute that has closed."""
    frontier = archive.frontier
    if frontier is None or minute > frontier:
        archive.frontier = minute
        near = frontier is not None and minute - frontier <= LONGEST_GAP
        archive.underived.add(range(frontier + 1 if frontier and near else minute, minute + 1))


def derive_next(
    station: Station,
    archive: Archive,
    longest: int,
    guard: Guard = UNGUARDED,
    since: int = ALL_TIME.start,
) -> range:
    """Derive the earliest queued minutes that have closed, and return them; empty if none."""
    closed = range(since, (archive.frontier or 0) + 1)
    period = archive.underived.first_run(closed, longest)
    if period:
        derive(station, archive, period, guard)
        _queue_gap_after(station, archive, period, closed)
    return period


def settle(
    station: Station,
    archive: Archive,
    on_progress: Callable[[float], None] | None = None,
    block: int = REPLAY_BLOCK,
) -> None:
    """Do all that is queued, a transaction at a time. `on_progress` gets the fraction done."""
    total = archive.underived.count(archive.closed)
    done = 0
    while True:
        with archive.transaction():
            period = derive_next(station, archive, block)
            while day := daily.next_due_day(station, archive):
                daily.check_day(station, archive, day)
        if not period:
            break
        done += len(period)
        if on_progress:
            on_progress(done / max(total, done))
    with archive.transaction():
        daily.judge_days(station, archive)
        update_alerts(station, archive)


def _queue_gap_after(station: Station, archive: Archive, period: range, closed: range) -> None:
    after = range(period.stop, period.stop + 1)
    if period.stop not in closed or archive.underived.first_run(after, 1):
        return
    if archive.series.last(SKY, SITE, after) is not None:
        return
    recent = range(period.stop - LONGEST_GAP, period.stop)
    lasts = [archive.series.last(RAW, name, recent) for name in station.channels]
    if latest := max(filter(None, lasts), default=None):
        archive.underived.add(range(period.stop, min(latest + LONGEST_GAP + 1, closed.stop)))
