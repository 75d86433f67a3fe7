"""Takes data time back from a future to which a wrong clock has carried it."""

import json
from typing import NamedTuple

import numpy as np

from station_daemon.archive.archive import Archive
from station_daemon.archive.held import reopen_after
from station_daemon.archive.layouts import RAW, SITE, SKY
from station_daemon.archive.queues import MinuteQueue
from station_daemon.archive.samples import SAMPLE
from station_daemon.archive.series import Layout, Rows
from station_daemon.minutes.statistics import MINUTE_MS
from station_daemon.pipeline import engine
from station_daemon.runtime.timekeeper import Verdict
from station_daemon.times import ALL_TIME, DAY, HOUR

_LEAP = "clock.leap"
_SMALLEST_LEAP = 10
_UNDONE_WITHIN = 7 * DAY


class _Leap(NamedTuple):
    """The frontier has jumped."""

    left: int
    reached: int
    minutes: int | None
    """The step of the clock, if a daemon saw it."""

    @property
    def first(self) -> int:
        """The earliest minute that the leaping clock can have stamped."""
        return (min(self.reached, self.left + self.minutes) if self.minutes else self.reached) - 1


def note_leap(archive: Archive, verdict: Verdict) -> None:
    """Call it before the frontier moves. A start after a week may also be a clock gone wrong."""
    frontier, step = archive.frontier, round(verdict.step / 60)
    if frontier is None or not archive.state.get("daemon"):
        return
    if step >= _SMALLEST_LEAP or verdict.minute - frontier > engine.LONGEST_GAP:
        earlier = _recent_leap(archive)
        # A start in the same wrong future must not hide how data time got there.
        if step or not earlier:
            archive.state.set(_LEAP, _Leap(frontier, verdict.minute, step or None))


def has_leapt(archive: Archive) -> bool:
    """Whether the frontier has got where it is by a jump that may yet be undone."""
    return _recent_leap(archive) is not None


def undo_leap(archive: Archive, verdict: Verdict) -> bool:
    """Rewind if a clock that seems behind shows the time that it would without the last jump."""
    leap = _recent_leap(archive)
    if leap is None or verdict.fault != "behind":
        return False
    stay = (archive.frontier or 0) - leap.reached
    if not leap.left + stay - 1 <= verdict.minute < leap.first:
        return False
    shift = round(verdict.step / 60) or (leap.minutes and -leap.minutes)
    rewind_to(archive, verdict.minute, leap, shift)
    return True


def rewind_to(
    archive: Archive, now: int, leap: _Leap | None = None, shift: int | None = None
) -> int:
    """Forget all that was derived after `now`, and empty the raw minutes of that future.

    They are moved by `shift` minutes if that is known and the place is free, and else set aside.
    Returns how many values were set aside.
    """
    future, aside = range(now + 1, ALL_TIME.stop), 0
    # Rows just ahead may come from a logger whose own clock was right all along.
    wrong = leap.first if leap else now + 2
    closed = leap.left if leap else archive.series.last(SKY, SITE, range(ALL_TIME.start, now + 1))
    for name, fields in archive.db.execute("SELECT name, fields FROM series").fetchall():
        kind, _, name = name.partition("/")
        layout = Layout(kind, tuple(map(tuple, json.loads(fields))))
        start = wrong if layout == RAW else future.start
        while (first := archive.series.first(layout, name, range(start, future.stop))) is not None:
            rows = archive.series.read(layout, name, range(first, first + DAY))
            archive.series.write(layout, name, first, layout.empty(DAY))
            if layout == RAW:
                aside += _rehouse(archive, name, first, rows, shift, now)
    _forget_records(archive, now)
    archive.db.execute("DELETE FROM samples WHERE minute >= ?", (wrong,))
    reopen_after(archive, closed or ALL_TIME.start)
    archive.frontier = closed or now
    archive.state.set(_LEAP, None)
    return aside


def _recent_leap(archive: Archive) -> _Leap | None:
    stored = archive.state.get(_LEAP)
    leap = _Leap(*stored) if stored else None
    return leap if leap and (archive.frontier or 0) - leap.reached < _UNDONE_WITHIN else None


def _rehouse(
    archive: Archive, name: str, first: int, rows: Rows, shift: int | None, now: int
) -> int:
    left = rows["count"] > 0
    if shift:
        target = archive.series.read(RAW, name, range(first + shift, first + shift + len(rows)))
        past = np.arange(len(rows)) + first + shift <= now + 1
        moved = RAW.filled(rows) & ~RAW.filled(target) & past
        target[moved] = rows[moved]
        if len(changed := archive.series.write(RAW, name, first + shift, target)):
            archive.underived.add(range(int(changed[0]), now + 1))
        left &= ~moved
    samples = np.empty(int(left.sum()), SAMPLE)
    samples["time"] = (first + np.flatnonzero(left)) * MINUTE_MS
    samples["value"] = rows["mean"][left]
    if len(samples):
        archive.set_aside.add(name, samples, "clock")
    return len(samples)


def _forget_records(archive: Archive, now: int) -> None:
    future = range(now + 1, ALL_TIME.stop)
    # What the daemon itself saw did happen, only not then.
    troubles = {each[1:3]: each for each in archive.findings.read(future, "service")}
    for origin in ("live", "tracker", "daily", "service"):
        archive.findings.replace(origin, future, [])
    for finding in troubles.values():
        archive.findings.add("service", finding._replace(minute=now))
    archive.db.execute("DELETE FROM daily WHERE minute > ?", (now,))
    archive.db.execute(
        "UPDATE OR REPLACE told SET opened = min(opened, ?1), closed = min(closed, ?1),"
        " last_told = min(last_told, ?1)",
        (now,),
    )
    archive.db.execute("DELETE FROM queues WHERE hour > ?", (now // HOUR,))
    for (queue,) in archive.db.execute("SELECT DISTINCT queue FROM queues").fetchall():
        MinuteQueue(archive.db, queue).discard(range(now + 1, now + 1 + HOUR))
