"""Reads many years of GHI or DNI from a file of months, days, hours or minutes."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Literal

import numpy as np

from station_daemon.config.quantities import conversion
from station_daemon.config.site import Site
from station_daemon.errors import UsageError
from station_daemon.products.long_record import (
    LongRecord,
    MonthRows,
    Resolution,
    Times,
    reduce_to_months,
)
from station_daemon.products.selection import unreadable
from station_daemon.products.spans import sums_by
from station_daemon.solar.arrays import Floats, Mask, ratio
from station_drivers.files.reader import Series, read_series
from station_drivers.files.settings import FileSettings
from station_drivers.source import SourceError

ENERGY_UNITS = {
    "Wh/m2": 1.0,
    "kWh/m2": 1000.0,
    "J/m2": 1 / 3600,
    "kJ/m2": 1 / 3.6,
    "MJ/m2": 1000 / 3.6,
    "J/cm2": 10 / 3.6,
}
"""In Wh/m²."""

_SHARE = "_completeness"
"""A table that `export` wrote has such a column, and stamps each period at its end."""

_HOUR = np.timedelta64(1, "h")
_ZONE_SLACK = 4 * _HOUR
"""No time zone lies further from its solar time."""
_LOWEST_OFFSET = -50.0
_BRIGHTEST = 2000.0
"""W/m². Beyond these two, a number is a logger's mark for no value."""


def file_record(
    site: Site,
    path: Path,
    column: str | None,
    unit: str | None,
    on_bad_row: Callable[[int, str], None],
) -> tuple[str, LongRecord]:
    """The column that was read, and its record."""
    column, series = _read(path, [column] if column else ["ghi", "dni"], on_bad_row)
    times, rows = _distinct(path, series.times.astype("M8[ms]"), series.values[column])
    values = series.values[column][rows]
    exported = column + _SHARE in series.values
    coverage = series.values[column + _SHARE][rows] if exported else np.ones(len(rows))
    values, coverage = ratio(values, coverage), np.nan_to_num(coverage)
    resolution = _resolution(path, times)
    if resolution == "time":
        return column, _timed_record(series, times, values, coverage, unit, exported)
    days = _days(site, times, series.in_utc, exported)
    step: Literal["M", "D"] = "M" if resolution == "month" else "D"
    starts = days.astype(f"M8[{step}]")
    _distinct(path, starts, np.arange(len(starts), dtype=np.float64))
    hours = ((starts + np.timedelta64(1, step)).astype("M8[h]") - starts) / _HOUR
    values = _watts(values, unit or "Wh/m2", hours, lowest=0.0) * hours
    months = reduce_to_months(starts, values, coverage, step)
    return column, LongRecord(*months, resolution, _rows_by_month(starts, starts, values))


def _read(
    path: Path, wanted: list[str], on_bad_row: Callable[[int, str], None]
) -> tuple[str, Series]:
    """The first of the wanted columns that has values, and the file's rows."""
    shares = [name + _SHARE for name in wanted]
    try:
        series = read_series(path, FileSettings(), [*wanted, *shares], on_bad_row)
    except SourceError as error:
        told = re.sub(f' or "[^"]*{_SHARE}"', "", str(error))
        raise unreadable(SourceError(told), "Name one with --column") from None
    for name in wanted:
        if name in series.values and not np.isnan(series.values[name]).all():
            return name, series
    raise UsageError(f"{path}: it has no values of {' or '.join(wanted)}.")


def _timed_record(
    series: Series, times: Times, values: Floats, coverage: Floats, unit: str | None, exported: bool
) -> LongRecord:
    """Rows become hours first, as in the paper, so their spacing may change over the years."""
    times = (times + np.timedelta64(500, "ms")).astype("M8[s]")
    midnight = times[0] == times[0].astype("M8[D]")
    at_start = series.stamp == "start" or (midnight and not exported)
    inside = times if at_start else times - np.timedelta64(1, "ms")
    lengths = _row_hours(inside)
    values = _watts(values, unit or "W/m2", lengths, lowest=_LOWEST_OFFSET)
    hours, index = np.unique(inside.astype("M8[h]"), return_inverse=True)
    known = np.where(np.isnan(values), 0.0, lengths * coverage)
    covered = sums_by(index, known)
    means = ratio(sums_by(index, np.nan_to_num(np.maximum(values, 0.0)) * known), covered)
    months = reduce_to_months(hours, means, np.minimum(covered, 1.0), "h")
    return LongRecord(*months, "time", _rows_by_month(inside, times, values))


def _distinct(path: Path, times: Times, values: Floats) -> tuple[Times, np.typing.NDArray[np.intp]]:
    """Each stamp once, and its row. A repeated row does no harm; a contradicting one does."""
    distinct, rows, index = np.unique(times, return_index=True, return_inverse=True)
    differs: Mask = np.abs(values - values[rows][index]) > 0
    # The hour that a clock on summer time repeats each autumn lies in the night.
    if differs.sum() > (len(times) // 2000 if times.dtype == "M8[ms]" else 0):
        raise UsageError(
            f"{path}: it has different values for {times[differs][0]}, and {differs.sum() - 1:,} "
            "more such rows. Give it one series, with one row for each time."
        )
    return distinct, rows


def _resolution(path: Path, times: Times) -> Resolution:
    if len(times) < 2:
        raise UsageError(f"{path}: it has a single row, and typical years need many years.")
    hours = float(np.median(np.diff(times) / _HOUR))
    if hours <= 1:
        return "time"
    if 23 <= hours <= 25:
        return "day"
    if 27 * 24 <= hours <= 32 * 24:
        return "month"
    raise UsageError(
        f"{path}: its rows are {hours:g} h apart. Give months, days, or rows of an hour or less."
    )


def _days(site: Site, times: Times, in_utc: bool, exported: bool) -> Times:
    """The local date that each stamp of a day or a month stands for."""
    solar = times + np.timedelta64(round(site.longitude * 4), "m")
    if exported:
        return (solar - 12 * _HOUR).astype("M8[D]")
    days, begun = times.astype("M8[D]"), (solar + _ZONE_SLACK).astype("M8[D]")
    of_day = (times - days) / _HOUR
    # A local midnight that is written in UTC starts its day.
    at_midnight = (solar - begun < _ZONE_SLACK) & (of_day > 0) & (of_day < 23.9)
    return begun if in_utc and at_midnight.any() else days


def _row_hours(times: Times) -> Floats:
    """The length of each row: the usual step of its month."""
    steps = np.diff(times) / _HOUR
    steps = np.append(steps, steps[-1])
    edges = np.flatnonzero(np.diff(times.astype("M8[M]")).astype(bool)) + 1
    usual = [np.full(len(part), min(np.median(part), 1.0)) for part in np.split(steps, edges)]
    return np.concatenate(usual)


def _watts(values: Floats, unit: str, hours: Floats, lowest: float) -> Floats:
    """Mean irradiance of rows that last `hours`, from energy per row or from mean power."""
    spelled = unit.replace("²", "2").replace("^", "").replace(" ", "").lower()
    energies = {name.lower(): scale for name, scale in ENERGY_UNITS.items()}
    if spelled in energies:
        watts = values * energies[spelled] / hours
    elif power := conversion(unit, "W/m²"):
        watts = values * power.scale
    else:
        raise UsageError(f"--unit: {unit!r} is unknown; use W/m2, {', '.join(ENERGY_UNITS)}.")
    possible = (watts >= lowest) & (watts <= _BRIGHTEST)
    if np.sum(watts > _BRIGHTEST) > len(watts) / 4:
        raise UsageError(f"Read as {unit}, the values are more than the sun gives. Check --unit.")
    return np.where(possible, watts, np.nan)


def _rows_by_month(
    inside: Times, times: Times, values: Floats
) -> Callable[[np.datetime64], MonthRows]:
    def rows_of(month: np.datetime64) -> MonthRows:
        edges = np.array([month, month + np.timedelta64(1, "M")]).astype(inside.dtype)
        rows = slice(*np.searchsorted(inside, edges))
        return MonthRows(times[rows], values[rows])

    return rows_of
