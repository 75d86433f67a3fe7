"""Takes readings into the archive's raw series. The first value for a stamp stands."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from station_daemon.archive.archive import Archive
from station_daemon.archive.layouts import RAW
from station_daemon.archive.samples import SAMPLE, Reason
from station_daemon.archive.series import Rows
from station_daemon.config.channels import Channel
from station_daemon.config.quantities import BEARINGS
from station_daemon.minutes.statistics import (
    FRACTION,
    MINUTE_MS,
    extremes,
    minutes_of,
    pool,
    second_bits,
    summarise,
)
from station_daemon.solar.arrays import Ints, Mask
from station_daemon.times import DAY, HOUR
from station_drivers.readings import Readings

KEEP_SAMPLES = 2 * DAY
"""Minutes for which single samples are kept. Later ones are pooled with the minute's figures."""


@dataclass
class Intake:
    """What became of the values of some readings."""

    new: int = 0
    repeated: int = 0
    aside: dict[Reason, int] = field(default_factory=dict)
    changed: list[range] = field(default_factory=list)
    """Periods, by the source's own stamps, that hold every raw row that changed."""

    def add(self, other: "Intake") -> None:
        """Add another's counts to these."""
        self.new += other.new
        self.repeated += other.repeated
        for reason, count in other.aside.items():
            self.aside[reason] = self.aside.get(reason, 0) + count


def take_in(
    archive: Archive, channels: dict[str, Channel], readings: Readings, *, polled: bool = False
) -> Intake:
    """Store one source's readings. `polled` ones never come twice, so no samples are kept."""
    intake = Intake()
    span = int(np.clip(round(readings.interval / 60), 1, HOUR))
    for part in _close_together(readings):
        for name, channel in channels.items():
            if channel.field in part.values or channel.field in part.faults:
                # A wild value may overflow the statistics; QC then flags it.
                with np.errstate(over="ignore", invalid="ignore"):
                    _ChannelIntake(archive, name, channel, intake).take(part, span, polled=polled)
    return intake


def set_aside(
    archive: Archive, channels: dict[str, Channel], readings: Readings, reason: Reason
) -> Intake:
    """Keep readings out of the series, but keep them."""
    intake = Intake()
    for name, channel in channels.items():
        if channel.field in readings.values:
            _put_aside(archive, name, _samples(readings, channel.field), reason, intake)
    return intake


class _ChannelIntake:
    def __init__(self, archive: Archive, name: str, channel: Channel, intake: Intake) -> None:
        self._archive = archive
        self._name = name
        self._field = channel.field
        self._intake = intake
        self._turn = 360 / channel.conversion(None).scale if channel.quantity in BEARINGS else None

    def take(self, readings: Readings, span: int, *, polled: bool) -> None:
        minutes = minutes_of(readings.times)
        period = range(int(minutes[0]), int(minutes[-1]) + 1)
        rows = self._archive.series.read(RAW, self._name, period)
        self._merge(rows, period, _samples(readings, self._field), keep=not polled)
        if self._field in readings.faults:
            rows["fault"][minutes[readings.faults[self._field]] - period.start] = 1
        touched = minutes - period.start
        fresh = (rows["span"] == 0) & ((rows["count"] > 0) | (rows["fault"] > 0))
        rows["span"][touched[fresh[touched]]] = span
        changed = self._archive.series.write(RAW, self._name, period.start, rows)
        if len(changed):
            self._intake.changed.append(range(int(changed[0]), int(changed[-1]) + 1))

    def _merge(self, rows: Rows, period: range, new: Rows, *, keep: bool) -> None:
        place = minutes_of(new["time"]) - period.start
        known = self._known_samples(rows, period, place)
        only_figures = rows["count"] > 0
        only_figures[minutes_of(known["time"]) - period.start] = False
        seen = only_figures[place] & ((rows["seconds"][place] & second_bits(new["time"])) != 0)
        self._seen_before(new[seen], rows[place[seen]])

        samples = self._first_of_each_stamp(np.concatenate([known, new[~seen]]))
        self._intake.new += len(samples) - len(known)
        minutes, summary = summarise(samples, self._turn)
        place = minutes - period.start
        pooled = only_figures[place]
        if keep:
            grown = ~pooled & (summary["count"] != rows["count"][place])
            self._keep(samples, minutes, summary["count"], grown)
        summary[pooled] = pool(rows[place[pooled]], summary[pooled], self._turn)
        summary["span"], summary["fault"] = rows["span"][place], rows["fault"][place]
        rows[place] = summary

    def _seen_before(self, samples: Rows, rows: Rows) -> None:
        """Their seconds have given samples, of which only the minute's figures are left."""
        lowest, highest = extremes(rows)
        value = samples["value"].astype(np.float32)
        differs = (value < lowest) | (value > highest)
        _put_aside(self._archive, self._name, samples[differs], "conflict", self._intake)
        self._intake.repeated += int(np.sum(~differs))

    def _known_samples(self, rows: Rows, period: range, places: Ints) -> Rows:
        """The stored samples of these minutes. A single one on a full second needs no storing."""
        counts = np.zeros(len(rows), dtype=np.int64)
        counts[places] = rows["count"][places]
        parts = []
        for minute, samples in self._archive.samples.read(self._name, period).items():
            if len(samples) == counts[minute - period.start]:
                parts.append(samples)
                counts[minute - period.start] = 0
        single = np.flatnonzero((counts == 1) & ((rows["seconds"] & FRACTION) == 0))
        alone = np.empty(len(single), SAMPLE)
        second = np.log2(rows["seconds"][single]).round().astype(np.int64) + 1
        alone["time"] = (single + period.start - 1) * MINUTE_MS + second * 1000
        alone["value"] = rows["mean"][single]
        return np.concatenate([alone, *parts])

    def _first_of_each_stamp(self, samples: Rows) -> Rows:
        _, first, stamp = np.unique(samples["time"], return_index=True, return_inverse=True)
        differs = samples["value"] != samples["value"][first][stamp]
        _put_aside(self._archive, self._name, samples[differs], "conflict", self._intake)
        self._intake.repeated += len(samples) - len(first) - int(differs.sum())
        return samples[first]

    def _keep(self, samples: Rows, minutes: Ints, counts: Ints, grown: Mask) -> None:
        ends = np.cumsum(counts, dtype=np.int64)
        starts = ends - counts
        needed = grown & ((counts > 1) | (samples["time"][starts] % 1000 != 0))
        for index in np.flatnonzero(needed):
            own = samples[starts[index] : ends[index]]
            self._archive.samples.write(self._name, int(minutes[index]), own)


def _close_together(readings: Readings) -> Iterator[Readings]:
    """In order of time and cut at long gaps, so that a stray stamp does not span years."""
    if not len(readings):
        return
    order = np.argsort(readings.times, kind="stable")
    times = readings.times[order]
    stretch = (times - times[0]) // (60 * DAY * MINUTE_MS)
    cuts = np.flatnonzero((np.diff(times) > DAY * MINUTE_MS) | (np.diff(stretch) > 0)) + 1
    for rows in np.split(order, cuts):
        yield readings.select(rows)


def _samples(readings: Readings, name: str) -> Rows:
    values = readings.values.get(name, np.full(len(readings), np.nan))
    present = np.isfinite(values)
    samples = np.empty(int(present.sum()), SAMPLE)
    samples["time"], samples["value"] = readings.times[present], values[present]
    return samples


def _put_aside(archive: Archive, name: str, samples: Rows, reason: Reason, intake: Intake) -> None:
    if len(samples):
        archive.set_aside.add(name, samples, reason)
        intake.add(Intake(aside={reason: len(samples)}))
