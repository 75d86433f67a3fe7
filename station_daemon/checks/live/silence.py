"""Sources, devices and channels that give no data."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from station_daemon.checks.live.parts import Part, parts_of, silence_limit
from station_daemon.checks.live.verdicts import REPEAT_FAULTY, Assessment, Symptom
from station_daemon.checks.live.windows import index_before
from station_daemon.config.station import Station
from station_daemon.minutes.block import Block
from station_daemon.solar.arrays import Ints, Mask, previous_index, trailing_count
from station_daemon.times import DAY, HOUR, duration, readable

KIND = "source_silent"

_LONGEST_INTERVAL = HOUR + 5
_SHORTEST_DAY = 3 * HOUR


def horizon(station: Station) -> int:
    """How far back a part's last row is looked for."""
    limits = (silence_limit(station, source, _LONGEST_INTERVAL) for source in station.sources)
    return max(DAY - 3 * HOUR, max(limits) + REPEAT_FAULTY)


def assess_silence(block: Block) -> Iterator[Assessment]:
    for source in block.station.sources:
        heard: dict[str, _Rows] = {}
        for part in parts_of(block.station, source):
            above = [rows for path, rows in heard.items() if part.subject.startswith(f"{path}/")]
            rows = heard[part.subject] = _Rows(block, part, above[-1] if above else None)
            symptom = Symptom(rows.silent(), rows.describe)
            yield Assessment(KIND, part.subject, part.channel, [symptom], rows.present)


class _Rows:
    """When a part gave data. Raw rows count, since they are there before a backlog is derived."""

    def __init__(self, block: Block, part: Part, parent: "_Rows | None") -> None:
        self._block, self._part, self._parent = block, part, parent
        self._span = np.max([block.raw[name]["span"] for name in part.channels], axis=0)
        self.present: Mask = self._span > 0
        self._horizon = horizon(block.station)
        self._last = previous_index(self.present)
        self._age = np.arange(len(block)) - self._last
        self._known = (self._last >= 0) & (self._age <= self._horizon)

    @cached_property
    def interval(self) -> Ints:
        """The minutes between rows: their length, or the spacing of the latest samples."""
        before = index_before(self.present, _LONGEST_INTERVAL)
        gap = np.where(before >= 0, np.arange(len(before)) - before, 0)
        spacing = np.maximum(gap, np.where(before >= 0, gap[before], 0))
        interval = np.where(self._span > 1, self._span, np.where(spacing > 0, spacing, HOUR))
        if self._parent and self._part.channel is None:
            return np.where(self._known, interval[self._last], self._parent.interval)
        return np.where(self._known, interval[self._last], HOUR // 3)

    @property
    def alive(self) -> Mask:
        return self._known & (self._age <= self.interval)

    def silent(self) -> Mask:
        """A part of a source is silent only for as long as the rest goes on without it."""
        if self.present.all():
            return ~self.present
        sun = self._block.sun
        counted = self._parent.alive if self._parent else self._known
        night = (sun.elevation < -12) | (np.abs(sun.hour_angle) > 165)
        rows_today = trailing_count(self._span.astype(np.int64), DAY)
        # A column that has yet to give anything may be one of those that are blank at night.
        unseen = (rows_today == 0) & (self._part.device is None)
        by_day_only = trailing_count(self.present & night, DAY) == 0
        by_day_only &= unseen | (rows_today >= _SHORTEST_DAY)
        missed = np.where(
            by_day_only, self._missed(counted & (sun.elevation > 10)), self._missed(counted)
        )
        judged = self._parent.present if self._parent else self._known
        return judged & ~self.present & (missed >= self._limit())

    def describe(self, row: int) -> str:
        part = self._part
        if self._known[row]:
            what = (
                f"No data from {part.label} since {readable(self._block.period[self._last[row]])}"
            )
            what += f" ({duration(self._age[row])})"
        else:
            what = f"No data from {part.label} so far, or for most of a day"
        if self._parent is None:
            return f"{what}. Check its power, its link and the clock that stamps its rows."
        if part.channel and not part.device:
            field = self._block.station.channels[part.channel].field
            advice = (
                f"Check the sensor and its wiring, and that the field is still named {field!r}."
            )
        else:
            advice = "Check the device's power, its wiring and its address."
        return f"{what}, while the rest of {self._parent._part.label} goes on. {advice}"

    def _missed(self, counted: Mask) -> Ints:
        total = np.cumsum(counted)
        return np.where(
            self._known, total - total[self._last], trailing_count(counted, self._horizon)
        )

    def _limit(self) -> Ints:
        station, source = self._block.station, self._part.source
        limits = [silence_limit(station, source, each) for each in range(_LONGEST_INTERVAL + 1)]
        return np.array(limits)[self.interval]
