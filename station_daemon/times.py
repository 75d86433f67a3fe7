"""Time as the archive keeps it: whole minutes since 1970 UTC, naming a minute by its end.

A period is a `range` of such minutes.
"""

import re
from collections.abc import Iterator
from datetime import UTC, date, datetime, timedelta

from station_daemon.errors import UsageError

HOUR = 60
DAY = 1440
ALL_TIME = range(-(2**40), 2**40)

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def minute_of(moment: date | datetime) -> int:
    """The last minute that has ended by `moment`. A date is its 00:00; no zone means UTC."""
    if not isinstance(moment, datetime):
        moment = datetime(moment.year, moment.month, moment.day, tzinfo=UTC)
    elif moment.tzinfo is None:
        moment = moment.replace(tzinfo=UTC)
    return (moment - _EPOCH) // timedelta(minutes=1)


def moment_of(minute: int) -> datetime:
    """The end of a minute."""
    return _EPOCH + timedelta(minutes=int(minute))


def iso(minute: int) -> str:
    """The end of a minute, as in `2025-06-21T12:01:00Z`."""
    return moment_of(minute).strftime("%Y-%m-%dT%H:%M:%SZ")


def readable(minute: int) -> str:
    """The end of a minute, for a sentence."""
    return moment_of(minute).strftime("%Y-%m-%d %H:%M UTC")


def duration(minutes: float) -> str:
    """A length of time, for a sentence."""
    if minutes < 2 * HOUR:
        return f"{minutes:.0f} min"
    return f"{minutes / HOUR:.0f} h" if minutes < 2 * DAY else f"{minutes / DAY:.0f} days"


def parse_duration(text: str) -> int | None:
    """The minutes of a length that a user typed, such as 90m, 4h or 2d; None if it is none."""
    match = re.fullmatch(r"(\d{1,6}(?:\.\d+)?) ?(m|min|h|d)", text.strip())
    return round(float(match[1]) * {"h": HOUR, "d": DAY}.get(match[2], 1)) if match else None


def parse_minute(text: str, option: str) -> int:
    """A date or time that a user typed for `option`."""
    try:
        return minute_of(datetime.fromisoformat(text.strip()))
    except ValueError:
        raise UsageError(
            f"{option}: cannot read {text!r} as a time. "
            "Write 2025-06-21 or 2025-06-21T12:00 (UTC), or add an offset such as +02:00."
        ) from None


def overlap(first: range, second: range) -> range:
    """The minutes in both periods."""
    start = max(first.start, second.start)
    return range(start, max(start, min(first.stop, second.stop)))


def split(period: range, size: int) -> Iterator[range]:
    """The period in consecutive parts of at most `size` minutes."""
    for start in range(period.start, period.stop, size):
        yield range(start, min(start + size, period.stop))
