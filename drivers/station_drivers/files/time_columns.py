"""Finds the column, or the columns, that hold a table's stamps."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from station_drivers.files.cells import to_number
from station_drivers.files.names import Columns, find_column, no_such_column, plain, split_unit
from station_drivers.files.settings import NUMERIC_TIME_FORMATS, FileSettings
from station_drivers.files.times import ZONE_HOURS, is_stamp, parse_stamps
from station_drivers.source import SourceError

Rows = Sequence[Sequence[str]]

_TIME_NAME = re.compile(
    "time|dat[eu]|stamp|epoch|unix|zeit|fecha|period|yymmdd|^(t|ts|utc|day|month)$"
)
_EDGE_NAMES = {
    "start": "start|begin|from|^von$",
    "middle": "mid",
    "end": "end|stop|until|to$|^bis$",
}
_TIME_OF_DAY = re.compile(r"\d\d?:\d\d(:\d\d([.,]\d+)?)?\s*([a-zA-Z.]{1,4}|[+-]\d\d(:?\d\d)?)?")
_PARTS = {
    "%Y": "year|yr|yyyy|jahr|ano|annee|yearrtm",
    "%m": "month|mon|mo|monat|mes|mois",
    "%d": "day|dy|dd|tag|dia|jour",
    "%j": "doy|jday|julianday|dayofyear|yday|dayrtm",
    "%H": "hours?|hr|hh|stunde|hora|heure",
    "%M": "minutes?|min|mi|mn|minuto",
    "%S": "second|seconds|sec|ss",
    "%H%M": "|".join(["hhmm", "time", "hourminute", "hourminutertm", *map(plain, ZONE_HOURS)]),
}
_SPREAD_FORMATS = [
    f"{date}{clock}"
    for clock in (" %H %M %S", " %H %M", " %H%M", " %H", "")
    for date in ("%Y %m %d", "%Y %j")
] + ["%Y %m"]
_COUNTS = {"epoch": (3e8, 4.2e9), "epoch_ms": (3e11, 4.2e12), "spreadsheet": (18_000, 73_000)}
ARRAY_FORMAT = "%Y %j %H%M"


@dataclass(frozen=True)
class TimeColumns:
    """Where a row's stamp is, and how it is written."""

    columns: tuple[int, ...]
    format: str | None = None
    """None for any of the usual ways."""
    template: str | None = None
    """How several cells make a stamp, if not with spaces between them."""
    decimal_hours: bool = False
    """The last column holds hours such as 12.5."""

    def joined(self, columns: Sequence[list[str]]) -> list[str]:
        """The stamps, from the cells of each of the time columns."""
        if self.decimal_hours:
            columns = [*columns[:-1], list(map(_as_clock, columns[-1]))]
        if self.template:
            return list(map(self.template.format, *(map(str.strip, cells) for cells in columns)))
        return columns[0] if len(columns) == 1 else list(map(" ".join, zip(*columns, strict=True)))

    def texts(self, rows: Rows) -> list[str]:
        """The stamp of each row."""
        return self.joined([[row[i] if i < len(row) else "" for row in rows] for i in self.columns])

    def readable(self, rows: Rows) -> NDArray[np.bool_]:
        """Which rows have a real stamp, in one order of day and month or another."""
        texts = self.texts(rows)
        clock = parse_stamps(texts, self.format)
        if not clock.loose:
            return clock.valid
        return (
            clock.valid
            | parse_stamps(texts, None, "mdy").valid
            | parse_stamps(texts, None, "ymd").valid
        )


def find_time_columns(names: Columns, rows: Rows, settings: FileSettings) -> TimeColumns | None:
    """The first reading that fits the first of `rows` and at least half of them all."""
    for candidate in _candidates(names, rows, settings):
        readable = candidate.readable(rows)
        if readable[0] and readable.mean() >= 0.5:
            return candidate
    return None


def _candidates(names: Columns, rows: Rows, settings: FileSettings) -> Iterator[TimeColumns]:
    row = rows[0]
    told = tuple(_named(name, names) for name in settings.time_column)
    found = [*_written(names, rows, settings), *_spread(names, rows), *_counted(names, row)]
    if not any(names):
        found += _array_stamps(row)
    # A date alone is the last resort: the hour may be in a column of its own.
    found.sort(key=lambda time: not parse_stamps(time.texts([row]), time.format).timed[0])
    if not told and settings.time_format is None:
        yield from found
    elif settings.time_format is None:
        yield from (time for time in found if time.columns[: len(told)] == told)
        yield from (time for time in found if set(told) <= set(time.columns))
        spread = (form for form in _SPREAD_FORMATS if form.count(" ") == len(told) - 1)
        yield from (TimeColumns(told, form) for form in (None, *spread))
        yield from (TimeColumns(told, form) for form in _count_formats(row, told))
    else:
        places = [time.columns for time in found]
        if told:
            places = [told, *(place for place in places if place[0] == told[0])]
        elif settings.time_format not in NUMERIC_TIME_FORMATS:
            places += [(*range(i, i + n),) for n in (1, 2) for i in range(min(len(row), 10))]
        yield from (TimeColumns(place, settings.time_format) for place in places or [(0,)])


def _named(name: str, names: Columns) -> int:
    index = find_column(name, names)
    if index is None:
        raise SourceError(f"{no_such_column([name], names)}. Correct `time_column`")
    return index


def _sounds_like_time(names: Sequence[str]) -> bool:
    return any(_TIME_NAME.search(plain(name)) for name in names)


def _written(names: Columns, rows: Rows, settings: FileSettings) -> Iterator[TimeColumns]:
    """Columns with a whole stamp, or with a date that another column adds the time to."""
    row, parts = rows[0], _parts(names)
    dated = [
        index
        for index, cell in enumerate(row[: len(names)])
        if is_stamp(cell)
        and (
            to_number(cell) is None
            or _sounds_like_time(names[index])
            or (index == 0 and len(cell) >= 8)
        )
    ]
    dated.sort(key=lambda index: _misfit(plain("".join(names[index])), settings))
    clocks = [index for index, cell in enumerate(row) if _TIME_OF_DAY.fullmatch(cell)]
    for index in dated:
        beside = sorted(clocks, key=lambda clock: abs(clock - index - 0.5))[:1]
        yield from (TimeColumns((index, clock)) for clock in beside)
        if "%H" in parts and "%M" in parts:
            yield TimeColumns((index, parts["%H"], parts["%M"]), template="{} {}:{}")
        for code in ("%H", "%H%M"):
            if (clock := parts.get(code, index)) == index:
                continue
            if _holds_decimal_hours(rows, clock):
                yield TimeColumns((index, clock), decimal_hours=True)
            else:
                numbers = [to_number(row[clock]) or 0 for row in rows if clock < len(row)]
                hours = code == "%H" and max(numbers, default=0) <= 24
                yield TimeColumns((index, clock), template="{} {}:00" if hours else "{} {:0>4}")
        yield TimeColumns((index,))


def _misfit(name: str, settings: FileSettings) -> tuple[bool, bool]:
    """Some tables give both ends of each interval, or both local time and UTC."""
    other_edge = not re.search(_EDGE_NAMES[settings.stamp or "end"], name)
    return other_edge, ("utc" in name) != (settings.timezone in (None, "UTC", "+00:00"))


def _holds_decimal_hours(rows: Rows, index: int) -> bool:
    """12.25 and 12.5 are parts of an hour; 12.20 and 12.30 are hours and minutes."""
    cells = (re.fullmatch(r"\d\d?[.,](\d+)", row[index]) for row in rows if index < len(row))
    decimals = {match[1] for match in cells if match}
    no_minutes = any(len(digits) != 2 or digits >= "60" for digits in decimals)
    return no_minutes or decimals == {"00", "50"}


def _as_clock(cell: str) -> str:
    hours = to_number(cell)
    if hours is None or not 0 <= hours <= 24:
        return cell
    # 12.02 is one minute past: it takes four decimals to give a second.
    seconds = round(hours * 3600) if re.search(r"\d{4}", cell) else round(hours * 60) * 60
    return f"{seconds // 3600}:{seconds // 60 % 60}:{seconds % 60}"


def _parts(names: Columns) -> dict[str, int]:
    """The column that holds each part of a stamp, by its strptime code."""
    where: dict[str, int] = {}
    for index, column in enumerate(names):
        name = plain(split_unit(column[0])[0]) if column else ""
        for code, pattern in _PARTS.items():
            if re.fullmatch(pattern, name):
                where.setdefault(code, index)
    return where


def _spread(names: Columns, rows: Rows) -> Iterator[TimeColumns]:
    """Year, month, day and so on in columns of their own."""
    where = _parts(names)
    for form in _SPREAD_FORMATS:
        if all(code in where for code in form.split()):
            columns = tuple(where[code] for code in form.split())
            if "%H" in form and _holds_decimal_hours(rows, columns[-1]):
                date = form.partition(" %H")[0]
                yield TimeColumns(columns, f"{date} %H:%M:%S", decimal_hours=True)
            yield TimeColumns(columns, form)
            return


def _counted(names: Columns, row: Sequence[str]) -> Iterator[TimeColumns]:
    for index, column in enumerate(names):
        if _sounds_like_time(column) or (index == 0 and not column):
            yield from (TimeColumns((index,), form) for form in _count_formats(row, (index,)))


def _count_formats(row: Sequence[str], columns: tuple[int, ...]) -> list[str]:
    number = to_number(row[columns[0]]) if len(columns) == 1 and columns[0] < len(row) else None
    return [form for form, (low, high) in _COUNTS.items() if number and low < number < high]


def _array_stamps(row: Sequence[str]) -> list[TimeColumns]:
    """Campbell's array files: an array's number, perhaps a station's, then year, day and hhmm."""
    starts = [i for i in (1, 2, 0) if i + 3 < len(row) and re.fullmatch(r"(19|20)\d\d", row[i])]
    return [TimeColumns((i, i + 1, i + 2), ARRAY_FORMAT) for i in starts[:1]]
