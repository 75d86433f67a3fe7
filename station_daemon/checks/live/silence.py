"""Sources, devices and channels that give no data."""

from collections.abc import Iterator, Mapping, Sequence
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
_COLUMN_PATIENCE = 30
"""Loggers and networks blank a single column for a while, as when its sensor is shaded."""


def horizon(station: Station) -> int:
    """How far back a part's last row is looked for."""
    limits = (silence_limit(station, source, _LONGEST_INTERVAL) for source in station.sources)
    return max(DAY - 3 * HOUR, max(limits) + REPEAT_FAULTY)


def assess_silence(block: Block) -> Iterator[Assessment]:
    for source in block.station.sources:
        heard: dict[str, _Rows] = {}
        for part in parts_of(block.station, source):
            above = [rows for path, rows in heard.items() if part.subject.startswith(f"{path}/")]
            heard[part.subject] = _Rows(block, part, above[-1] if above else None)
        columns = [rows for rows in heard.values() if rows.part.channel and not rows.part.device]
        in_company = dict(zip(columns, _stopped_together(columns), strict=True))
        for rows in heard.values():
            alone = rows.silent & ~in_company[rows] if rows in in_company else rows.silent
            symptom = Symptom(alone, rows.describe)
            yield Assessment(KIND, rows.part.subject, rows.part.channel, [symptom], rows.present)
        if columns:
            yield from _assess_groups(block, heard[source], in_company)


def _stopped_together(columns: Sequence["_Rows"]) -> list[Mask]:
    """For each channel, where it is missing and another has been missing for just as long."""
    last = np.array([np.where(rows.known, rows.last, -1) for rows in columns])
    return [
        ~rows.present if rows.present.all() else ~rows.present & ((last == own).sum(axis=0) > 1)
        for rows, own in zip(columns, last, strict=True)
    ]


def _assess_groups(
    block: Block, source: "_Rows", in_company: Mapping["_Rows", Mask]
) -> Iterator[Assessment]:
    """Channels that stop together are one fault. So are those not seen within the horizon."""
    lately = {rows: mask & rows.known for rows, mask in in_company.items()}
    unseen = {rows: mask & ~rows.known for rows, mask in in_company.items()}
    any_lately, any_unseen = (np.any(list(each.values()), axis=0) for each in (lately, unseen))
    back = [rows.present & (index_before(rows.present, _COLUMN_PATIENCE) < 0) for rows in lately]
    mended = ~any_lately & (~any_unseen | (np.sum(back, axis=0) > 1))
    for suffix, members, sound in (("several", lately, mended), ("unseen", unseen, ~any_unseen)):
        symptom = _group_symptom(block, source, members)
        subject = f"{source.part.subject}:{suffix}"
        yield Assessment(KIND, subject, None, [symptom], source.present & sound)


def _group_symptom(block: Block, source: "_Rows", members: Mapping["_Rows", Mask]) -> Symptom:
    silent = {rows: mask & rows.silent for rows, mask in members.items()}

    def describe(row: int) -> str:
        named = [rows for rows, mask in silent.items() if mask[row]]
        names = ", ".join(
            name for rows, mask in members.items() if mask[row] for name in rows.part.channels
        )
        return (
            f"No data from channels {names} {named[0].since(row)}, while the rest of "
            f"{source.part.label} goes on. Check what they share, such as a cable, a power supply "
            "or an input module, and the names of their fields."
        )

    return Symptom(np.asarray(np.any(list(silent.values()), axis=0)), describe)


class _Rows:
    """When a part gave data. Raw rows count, since they are there before a backlog is derived."""

    def __init__(self, block: Block, part: Part, parent: "_Rows | None") -> None:
        self._block, self.part, self._parent = block, part, parent
        self._span = np.max([block.raw[name]["span"] for name in part.channels], axis=0)
        self.present: Mask = self._span > 0
        self._horizon = horizon(block.station)
        self.last = previous_index(self.present)
        self._age = np.arange(len(block)) - self.last
        self.known = (self.last >= 0) & (self._age <= self._horizon)

    @cached_property
    def interval(self) -> Ints:
        """The minutes between rows: their length, or the spacing of the latest samples."""
        before = index_before(self.present, _LONGEST_INTERVAL)
        gap = np.where(before >= 0, np.arange(len(before)) - before, 0)
        spacing = np.maximum(gap, np.where(before >= 0, gap[before], 0))
        interval = np.where(self._span > 1, self._span, np.where(spacing > 0, spacing, HOUR))
        if self._parent and self.part.channel is None:
            return np.where(self.known, interval[self.last], self._parent.interval)
        return np.where(self.known, interval[self.last], HOUR // 3)

    @property
    def alive(self) -> Mask:
        return self.known & (self._age <= self.interval)

    @cached_property
    def silent(self) -> Mask:
        """A part of a source is silent only for as long as the rest goes on without it."""
        if self.present.all():
            return ~self.present
        sun = self._block.sun
        counted = self._parent.alive if self._parent else self.known
        night = (sun.elevation < -12) | (np.abs(sun.hour_angle) > 165)
        rows_today = trailing_count(self._span.astype(np.int64), DAY)
        # A column that has yet to give anything may be one of those that are blank at night.
        unseen = (rows_today == 0) & (self.part.device is None)
        by_day_only = trailing_count(self.present & night, DAY) == 0
        by_day_only &= unseen | (rows_today >= _SHORTEST_DAY)
        missed = np.where(
            by_day_only, self._missed(counted & (sun.elevation > 10)), self._missed(counted)
        )
        judged = self._parent.present if self._parent else self.known
        return judged & ~self.present & (missed >= self._limit())

    def since(self, row: int) -> str:
        if not self.known[row]:
            return "so far, or for most of a day"
        return f"since {readable(self._block.period[self.last[row]])} ({duration(self._age[row])})"

    def describe(self, row: int) -> str:
        part = self.part
        what = f"No data from {part.label} {self.since(row)}"
        if self._parent is None:
            return f"{what}. Check its power, its link and the clock that stamps its rows."
        if part.channel and not part.device:
            field = self._block.station.channels[part.channel].field
            advice = (
                f"Check the sensor and its wiring, and that the field is still named {field!r}."
            )
        else:
            advice = "Check the device's power, its wiring and its address."
        return f"{what}, while the rest of {self._parent.part.label} goes on. {advice}"

    def _missed(self, counted: Mask) -> Ints:
        total = np.cumsum(counted)
        return np.where(
            self.known, total - total[self.last], trailing_count(counted, self._horizon)
        )

    def _limit(self) -> Ints:
        station, source = self._block.station, self.part.source
        limits = [silence_limit(station, source, each) for each in range(_LONGEST_INTERVAL + 1)]
        column = self.part.channel and not self.part.device
        patient = column and station.sources[source].silent_after is None
        least = _COLUMN_PATIENCE if patient else 0
        return np.array([max(limit, least) for limit in limits])[self.interval]
