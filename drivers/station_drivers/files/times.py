"""Written stamps into clock readings.

Stamps that differ only in their digits have the same shape, such as `0000-00-00 00:00`. Each shape
is matched once, and the digits of all its stamps are then read at the places found. Unlike
strptime, that works on whole columns and knows 24:00.
"""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from station_drivers.files.cells import to_numbers
from station_drivers.files.settings import NUMERIC_TIME_FORMATS

Order = Literal["dmy", "mdy", "ymd"]

SECOND, MINUTE, HOUR, DAY = 1000, 60_000, 3_600_000, 86_400_000
ZONE_HOURS = {
    **{"Z": 0, "UTC": 0, "GMT": 0, "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2, "EET": 2, "EEST": 3},
    **{"EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7},
    **{"AKST": -9, "HST": -10, "BST": 1, "SAST": 2, "AWST": 8, "JST": 9},
    **{"AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13},
}

_EARLIEST, _LATEST = (np.datetime64(year, "ms").astype(np.int64) for year in ("1900", "2200"))
_SPREADSHEET_1970 = 25_569
_SHAPE = str.maketrans("123456789", "000000000")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")

_NAME = "[a-z]{3,9}"
_ZONE = r"(?P<zone>[a-z]{1,4})?(?:(?P<sign>[+-])(?P<zone_hour>00?)(?::?(?P<zone_minute>00))?)?"
_SECONDS = r"(?P<second>00?)(?:[.,](?P<fraction>0+))?"
_CLOCK = rf"(?P<hour>00?)(?:[:.h-](?P<minute>00?)(?:[:.-]{_SECONDS})?)"
_AFTER_CLOCK = rf"\s*(?P<half>[ap](?:\.?m\.?|\b))?\s*{_ZONE}"
_PACKED_CLOCK = r"(?P<hour>00)(?::?(?P<minute>00)(?P<second>00)?)?"
_PACKED_DATE = "(?P<year>0000)(?P<month>00)(?P<day>00)"
_DATES = (
    rf"(?P<year>0000)[-/. ]\s?(?P<month>00?|{_NAME})[-/. ]\s?(?P<day>00?)\.?",
    r"(?P<first>00?)[-/.]\s?(?P<middle>00?)[-/.]\s?(?P<last>0000|00)\.?",
    rf"(?P<day>00?)[-/. ]*(?P<month>{_NAME})[-/., ]*(?P<year>0000|00)",
    rf"(?P<month>{_NAME})[-/. ]+(?P<day>00?)[-/, ]+(?P<year>0000)",
    "(?P<year>0000)-(?P<yearday>000)",
    _PACKED_DATE,
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[,. ]+)?"
_USUAL = (
    *(rf"{_WEEKDAY}{date}(?:[T\s_,-]+{_CLOCK}{_AFTER_CLOCK})?" for date in _DATES),
    *(rf"{date}[T\s_:-]+(?P<hhmm>0000){_AFTER_CLOCK}" for date in _DATES),
    rf"{_PACKED_DATE}[T\s_-]?{_PACKED_CLOCK}\s*{_ZONE}",
    rf"(?P<year>0000)[-/]?(?P<month>00|{_NAME})",
    rf"(?P<month>00?|{_NAME})[-/ ](?P<year>0000)",
    "(?P<year>0000)[-/](?P<month>0)",
)
_DIRECTIVES = {
    **{"%Y": "(?P<year>0000)", "%y": "(?P<year>00)", "%j": "(?P<yearday>0{1,3})"},
    **{"%m": "(?P<month>00?)", "%b": f"(?P<month>{_NAME})", "%B": f"(?P<month>{_NAME})"},
    **{"%d": "(?P<day>00?)", "%H": "(?P<hour>00?)", "%I": "(?P<hour>00?)"},
    **{"%M": "(?P<minute>00?)", "%S": "(?P<second>00?)", "%f": "(?P<fraction>0+)"},
    **{"%p": r"(?P<half>[ap]\.?m\.?)", "%a": _NAME, "%A": _NAME, "%z": _ZONE, "%Z": _ZONE},
    # Loggers write 00:05 as the number 5.
    **{" %H%M": r"\s+(?P<hhmm>0{1,4})", " ": r"\s+", "%%": "%"},
}


@dataclass(frozen=True)
class Clock:
    """What a column of stamps says."""

    times: NDArray[np.int64]
    """Milliseconds since 1970: UTC where `zoned`, elsewhere on the logger's own clock."""
    written: NDArray[np.int64]
    """The same with no regard to a zone. 24:00 is a millisecond early, and so keeps its date."""
    zoned: NDArray[np.bool_]
    timed: NDArray[np.bool_]
    """The stamp has a time of day."""
    valid: NDArray[np.bool_]
    loose: bool = False
    """Some stamps would read otherwise in another order of day and month."""


def parse_stamps(texts: list[str], time_format: str | None, order: Order = "dmy") -> Clock:
    """Read stamps in `time_format`, or in any usual one, where `order` decides 01/02/2024."""
    if time_format in NUMERIC_TIME_FORMATS:
        return _counted(to_numbers(texts, None)[0], time_format)
    count = len(texts)
    zoned, timed, valid = np.zeros((3, count), bool)
    clock = Clock(np.zeros(count, np.int64), np.zeros(count, np.int64), zoned, timed, valid)
    loose = False
    for shape, rows in _by_shape(texts).items():
        if match := _match(shape, time_format):
            loose |= "first" in match.re.groupindex
            chosen = texts if len(rows) == count else [texts[row] for row in rows]
            part = _Digits(match, chosen, order).clock()
            at = slice(None) if len(rows) == count else np.array(rows)
            clock.times[at], clock.written[at] = part.times, part.written
            clock.zoned[at], clock.timed[at], clock.valid[at] = part.zoned, part.timed, part.valid
    return replace(clock, loose=loose)


def is_stamp(text: str) -> bool:
    """Whether the text has the shape of a usual stamp."""
    return _match(text.translate(_SHAPE), None) is not None


def loose_dates(texts: list[str]) -> set[str]:
    """The dates, such as 01/02/2024, whose shape does not give the order of their parts."""
    dates: set[str] = set()
    for shape, rows in _by_shape(texts).items():
        if (match := _match(shape, None)) and "first" in match.re.groupindex:
            start, end = match.start("first"), match.end("last")
            dates.update(texts[row][start:end] for row in rows)
    return dates


def _counted(numbers: NDArray[np.float64], time_format: str) -> Clock:
    numbers = np.clip(np.nan_to_num(numbers, nan=-1e14), -1e14, 1e14)
    if time_format == "spreadsheet":
        # A day count has too few digits for more than whole seconds.
        times = np.round((numbers - _SPREADSHEET_1970) * (DAY / SECOND)) * SECOND
    else:
        times = np.round(numbers * (SECOND if time_format == "epoch" else 1))
    valid = (numbers > 0) & (times >= _EARLIEST) & (times < _LATEST)
    zoned = np.full(len(numbers), time_format != "spreadsheet")
    timed = zoned | (numbers % 1 != 0)
    whole = np.where(valid, times, 0).astype(np.int64)
    return Clock(whole, whole.copy(), zoned, timed, valid)


def _by_shape(texts: list[str]) -> dict[str, list[int] | range]:
    if not texts:
        return {}
    shapes = "\n".join(texts).translate(_SHAPE)
    first = shapes[: len(texts[0])]
    if len(shapes) == (len(first) + 1) * len(texts) - 1 and shapes == "\n".join(
        [first] * len(texts)
    ):
        return {first: range(len(texts))}
    groups = defaultdict(list)
    for row, shape in enumerate(shapes.split("\n")):
        groups[shape].append(row)
    return dict(groups)


def _match(shape: str, time_format: str | None) -> re.Match[str] | None:
    if len(shape) > 80 or "0" not in shape:
        return None
    for pattern in _patterns(time_format):
        if match := pattern.fullmatch(shape):
            words = match.groupdict()
            month = (words.get("month") or "0").lower()
            known_zone = (words.get("zone") or "Z").upper() in ZONE_HOURS
            if known_zone and (month[0] == "0" or month[:3] in _MONTHS):
                return match
    return None


@lru_cache(maxsize=16)
def _patterns(time_format: str | None) -> list[re.Pattern[str]]:
    sources = _USUAL if time_format is None else _from_codes(time_format)
    return [re.compile(rf"[\s']*{source}\s*", re.IGNORECASE) for source in sources]


def _from_codes(time_format: str) -> list[str]:
    def translate(codes: str) -> str:
        tokens = re.findall(r" %H%M(?!%S)|%.|.", codes.strip(), re.DOTALL)
        return "".join(_DIRECTIVES.get(t) or re.escape(t.translate(_SHAPE)) for t in tokens)

    # Spreadsheets add or drop the seconds, and write midnight as the date alone.
    forms = [time_format, time_format.replace(":%S", "")]
    if "%S" not in time_format:
        forms.append(time_format.replace(":%M", ":%M:%S"))
    date, _, clock = time_format.partition(" %H:")
    if clock and "%Y" in date:
        forms.append(date)
    return [translate(form) for form in forms]


class _Digits:
    """The digits of stamps that share one shape."""

    def __init__(self, match: re.Match[str], texts: list[str], order: Order) -> None:
        codes = np.frombuffer("".join(texts).encode("utf-32-le", "replace"), "<u4")
        self._codes = codes.reshape(len(texts), -1)
        self._words = {name: text for name, text in match.groupdict().items() if text}
        self._spans = {name: match.span(name) for name in self._words}
        if "first" in self._words:
            order = "dmy" if order == "ymd" and len(self._words["last"]) == 4 else order
            names = {"d": "day", "m": "month", "y": "year"}
            for letter, place in zip(order, ("first", "middle", "last"), strict=True):
                self._spans[names[letter]] = self._spans[place]

    def _number(self, name: str, default: int = 0, most: int = 4) -> NDArray[np.int64]:
        if name not in self._spans:
            return np.full(len(self._codes), default)
        start, end = self._spans[name]
        number = np.zeros(len(self._codes), np.int64)
        for place in range(start, min(end, start + most)):
            number = number * 10 + self._codes[:, place] - ord("0")
        return number

    def clock(self) -> Clock:
        days, real_date = self._date()
        within, real_time = self._time_of_day()
        offset = self._number("zone_hour") * HOUR + self._number("zone_minute") * MINUTE
        real_zone = offset <= 14 * HOUR
        offset *= -1 if self._words.get("sign") == "-" else 1
        offset += ZONE_HOURS[self._words.get("zone", "Z").upper()] * HOUR
        times = days * DAY + within - offset
        return Clock(
            times,
            written=days * DAY + np.minimum(within, DAY - 1),
            zoned=np.full(len(times), "zone" in self._words or "sign" in self._words),
            timed=np.full(len(times), "hour" in self._words or "hhmm" in self._words),
            valid=real_date & real_time & real_zone & (times >= _EARLIEST) & (times < _LATEST),
        )

    def _date(self) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
        year = self._number("year")
        start, end = self._spans["year"]
        if end - start <= 2:
            year += np.where(year < 69, 2000, 1900)
        if "yearday" in self._spans:
            month, day, length = np.ones_like(year), self._number("yearday"), 12
        else:
            name = self._words.get("month", "0").lower()[:3]
            named = name in _MONTHS
            month = np.full_like(year, _MONTHS.index(name) + 1) if named else self._number("month")
            day, length = self._number("day", 1), 1
        months = (year - 1970) * 12 + month - 1
        days = _first_day(months) + day - 1
        return days, (month >= 1) & (month <= 12) & (day >= 1) & (
            days < _first_day(months + length)
        )

    def _time_of_day(self) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
        hour, minute = self._number("hour"), self._number("minute")
        if "hhmm" in self._spans:
            hour, minute = np.divmod(self._number("hhmm"), 100)
        second = self._number("second")
        real = (minute < 60) & (second <= 60)
        if half := self._words.get("half"):
            real &= hour <= 12
            hour = hour % 12 + (12 if half[0] in "pP" else 0)
        digits = min(3, len(self._words.get("fraction", "")))
        fraction = self._number("fraction", most=3) * 10 ** (3 - digits)
        within = hour * HOUR + minute * MINUTE + second * SECOND + fraction
        return within, real & (within <= DAY)


def _first_day(months: NDArray[np.int64]) -> NDArray[np.int64]:
    return months.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
