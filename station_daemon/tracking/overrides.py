"""Manual overrides. Past ones are kept, so that their minutes can be derived again."""

from typing import NamedTuple

import numpy as np

from station_daemon.archive.archive import Archive
from station_daemon.solar.arrays import Ints
from station_daemon.times import overlap
from station_daemon.tracking.terms import NO_OVERRIDE, Decision


class Override(NamedTuple):
    period: range
    """The rows that it decides. A row governs the minute after it, so it ends at `period.stop`."""
    decision: Decision


def read_overrides(archive: Archive, tracker: str) -> list[Override]:
    stored = archive.state.get(_key(tracker), [])
    return [Override(range(start, stop), Decision(number)) for start, stop, number in stored]


def override_at(archive: Archive, tracker: str, minute: int) -> Override | None:
    """The override in force once `minute` has ended."""
    return next((each for each in read_overrides(archive, tracker) if minute in each.period), None)


def replace_override(archive: Archive, tracker: str, minute: int, new: Override | None) -> None:
    """End whatever is in force at `minute`, and begin `new` if there is one."""
    past = [
        Override(range(period.start, min(period.stop, minute)), decision)
        for period, decision in read_overrides(archive, tracker)
    ]
    kept = [each for each in (*past, new) if each and each.period]
    archive.state.set(_key(tracker), [[p.start, p.stop, decision] for p, decision in kept] or None)


def overridden(archive: Archive, tracker: str, period: range) -> Ints:
    """For each minute, the Decision that an override sets, or NO_OVERRIDE."""
    decisions = np.full(len(period), NO_OVERRIDE, dtype=np.int64)
    for override in read_overrides(archive, tracker):
        shared = overlap(override.period, period)
        decisions[shared.start - period.start :][: len(shared)] = override.decision
    return decisions


def _key(tracker: str) -> str:
    return f"tracker.{tracker}.overrides"
