"""Axes of values, of the hours of a few days, and of dates."""

import math
from dataclasses import dataclass
from datetime import date, timedelta, tzinfo
from typing import NamedTuple

import numpy as np

from station_daemon.solar.arrays import Floats, Ints
from station_daemon.times import DAY, minute_of, moment_of

_LEAST_STEPS = 500
"""Positions are rounded, but no coarser than this share of an axis."""
_LARGEST = 1e12
_QUARTER_HOUR = 15


class Tick(NamedTuple):
    value: float
    label: str
    minor: bool = False
    """Its label is dropped where there is little room."""


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    ticks: tuple[Tick, ...]
    label: str = ""
    clock: tuple[tuple[int, int], ...] = ()
    """For a time axis: from which value on, and the local minute since 1970 that 0 stands for."""
    minutes_per_unit: int = 1

    @property
    def decimals(self) -> int:
        return max(0, math.ceil(math.log10(_LEAST_STEPS / (self.high - self.low))))

    def percent(self, value: float) -> float:
        return round(100 * (value - self.low) / (self.high - self.low), 2)

    def steps(self, values: Floats) -> Ints:
        """Whole numbers of the last decimal. What is off the scale lands just beyond its end."""
        margin = (self.high - self.low) / 100
        near = np.clip(values, self.low - margin, self.high + margin)
        return np.asarray(np.rint(near * 10**self.decimals), dtype=np.int64)


COMPASS = Axis(0, 360, tuple(Tick(angle, str(angle)) for angle in range(0, 361, 90)), "°")


def value_axis(low: float, high: float, label: str = "", ticks: int = 5) -> Axis:
    """From the round number below `low` to the one above `high`."""
    if high - low <= 1e-6 * max(1.0, abs(high)):
        margin = max(1.0, abs(high) / 100)
        low, high = low - margin, high + margin
    rough = (high - low) / ticks
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(factor * power for factor in (1, 2, 5, 10) if factor * power >= 0.8 * rough)
    # A night's few W/m² below zero are not worth a whole step of the scale.
    first, last = math.floor(low / step + 0.15), math.ceil(high / step - 1e-9)
    labelled = (
        Tick(count * step, f"{count * step:.10g}".replace("-", "−"))
        for count in range(first, last + 1)
    )
    return Axis(min(low, first * step), last * step, tuple(labelled), label)


def fitted_axis(
    *series: Floats, label: str = "", including: tuple[float, ...] = (), trim: float = 0.0
) -> Axis:
    """An axis for these values, less the `trim` percent at either end."""
    values = np.concatenate([np.empty(0), *series])
    values = values[np.abs(values) < _LARGEST]
    ends = np.percentile(values, [trim, 100 - trim]).tolist() if len(values) else []
    edges = [*ends, *including] or [0.0, 1.0]
    return value_axis(min(edges), max(edges), label)


def time_axis(period: range, zone: tzinfo) -> Axis:
    """Minutes from the start of a period of up to a week, labelled in local time."""
    start = period.start - 1
    ticks = []
    clock = {_offset(start, zone): 0}
    for minute in range(start + -start % _QUARTER_HOUR, period.stop, _QUARTER_HOUR):
        local = moment_of(minute).astimezone(zone)
        clock.setdefault(_offset(minute, zone), minute - start)
        if local.minute:
            continue
        if len(period) <= 2 * DAY and local.hour % 3 == 0:
            ticks.append(Tick(minute - start, f"{local:%H:%M}", local.hour % 6 != 0))
        elif local.hour == 0:
            label = f"{local:%a} {local.day}" if minute < period[-1] else ""
            ticks.append(Tick(minute - start, label, len(ticks) % 2 == 1))
    changes = tuple((since, start + offset) for offset, since in clock.items())
    return Axis(0, len(period), tuple(ticks), clock=changes)


def date_axis(first: date, last: date) -> Axis:
    """Days since `first`. Each day is one unit wide, with its number in the middle."""
    count = (last - first).days + 1
    ticks: list[Tick] = []
    for index in range(count):
        if label := _date_label(first + timedelta(index), count):
            ticks.append(Tick(index, label, count > 4 and len(ticks) % 2 == 1))
    clock = ((0, minute_of(first)),)
    return Axis(-0.5, count - 0.5, tuple(ticks), clock=clock, minutes_per_unit=DAY)


def _date_label(day: date, count: int) -> str | None:
    if count > 130:
        return f"{day:%b}" if day.day == 1 else None
    marked = (1, 15) if count > 50 else (1, 6, 11, 16, 21, 26) if count > 8 else range(32)
    return f"{day.day} {day:%b}" if day.day in marked else None


def _offset(minute: int, zone: tzinfo) -> int:
    return (moment_of(minute).astimezone(zone).utcoffset() or timedelta()) // timedelta(minutes=1)
