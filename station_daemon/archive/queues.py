"""Durable sets of minutes that wait for work."""

import sqlite3
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from station_daemon.times import ALL_TIME, HOUR, overlap


class Entry(NamedTuple):
    """The waiting minutes of one hour."""

    hour: int
    bits: int
    revision: int
    """New with every addition, so that `done` cannot drop one that it has not seen."""

    @property
    def minutes(self) -> list[int]:
        return [self.hour * HOUR + bit for bit in range(HOUR) if self.bits >> bit & 1]

    def bits_within(self, period: range) -> int:
        return self.bits & _bits_of(period, self.hour)


class MinuteQueue:
    """One such set. Adding a minute that already waits costs no room."""

    def __init__(self, db: sqlite3.Connection, name: str) -> None:
        self._db = db
        self._name = name

    def add(self, minutes: range | NDArray[np.int64] | list[int]) -> None:
        self._db.executemany(
            "INSERT INTO queues VALUES (?, ?, ?, random())"
            " ON CONFLICT DO UPDATE SET bits = bits | excluded.bits, revision = random()",
            ((self._name, hour, bits) for hour, bits in _by_hour(minutes)),
        )

    def discard(self, period: range) -> None:
        """Take minutes out, for work that is done in the same transaction."""
        masks = [(bits, self._name, hour) for hour, bits in _by_hour(period)]
        self._db.executemany(
            "UPDATE queues SET bits = bits & ~? WHERE queue = ? AND hour = ?", masks
        )
        self._db.executemany(
            "DELETE FROM queues WHERE queue = ? AND hour = ? AND bits = 0",
            (mask[1:] for mask in masks),
        )

    def peek(self, hours: int, *, newest: bool = False, within: range = ALL_TIME) -> list[Entry]:
        """The oldest or newest entries, of the hours that touch `within`."""
        rows = self._db.execute(
            "SELECT hour, bits, revision FROM queues WHERE queue = ? AND hour BETWEEN ? AND ?"
            f" ORDER BY hour {'DESC' if newest else 'ASC'} LIMIT ?",
            (self._name, within.start // HOUR, (within.stop - 1) // HOUR, hours),
        )
        return [Entry(*row) for row in rows]

    def done(self, entries: Iterable[Entry]) -> None:
        """Take peeked entries out, except any that were added to meanwhile."""
        self._db.executemany(
            "DELETE FROM queues WHERE queue = ? AND hour = ? AND bits = ? AND revision = ?",
            ((self._name, *entry) for entry in entries),
        )

    def first_run(self, within: range, longest: int) -> range:
        """The earliest unbroken run of waiting minutes; empty if none waits."""
        entries = self.peek(longest // HOUR + 3, within=within)
        entries = [entry for entry in entries if entry.bits_within(within)]
        if not entries:
            return range(0)
        bits = 0
        for index, entry in enumerate(entries):
            if entry.hour == entries[0].hour + index:
                bits |= entry.bits_within(within) << index * HOUR
        skipped = (bits & -bits).bit_length() - 1
        bits >>= skipped
        start = entries[0].hour * HOUR + skipped
        return range(start, start + min(longest, (bits & ~(bits + 1)).bit_length()))

    def count(self, within: range = ALL_TIME) -> int:
        entries = self.peek(-1, within=within)
        inner = sum(entry.bits.bit_count() for entry in entries[1:-1])
        edges = {*entries[:1], *entries[-1:]}
        return inner + sum(entry.bits_within(within).bit_count() for entry in edges)


def _bits_of(period: range, hour: int) -> int:
    part = overlap(period, range(hour * HOUR, (hour + 1) * HOUR))
    return ((1 << len(part)) - 1) << (part.start % HOUR)


def _by_hour(minutes: range | NDArray[np.int64] | list[int]) -> Iterator[tuple[int, int]]:
    if not len(minutes):
        return
    if isinstance(minutes, range):
        for hour in range(minutes.start // HOUR, minutes[-1] // HOUR + 1):
            yield hour, _bits_of(minutes, hour)
        return
    hours, offsets = np.divmod(np.sort(np.asarray(minutes, dtype=np.int64)), HOUR)
    distinct, starts = np.unique(hours, return_index=True)
    bits = np.bitwise_or.reduceat(np.int64(1) << offsets, starts)
    yield from zip(distinct.tolist(), bits.tolist(), strict=True)
