"""Time zones as the station file writes them."""

import re
from datetime import UTC, timedelta, timezone, tzinfo
from difflib import get_close_matches
from zoneinfo import ZoneInfo, available_timezones

_OFFSET = re.compile(r"(?:UTC|GMT)? ?([+-])(\d\d?)(?::?([0-5]\d))?", re.IGNORECASE | re.ASCII)
_FARTHEST = timedelta(hours=14)


def parse_zone(name: str) -> tzinfo:
    """The zone for an offset such as "+01:00" or an IANA name. ValueError names the fix."""
    name = name.strip().replace("−", "-")
    if name.upper() in ("UTC", "GMT", "Z"):
        return UTC
    if match := _OFFSET.fullmatch(name):
        offset = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
        if offset > _FARTHEST:
            raise ValueError(f'"{name}" is more than 14 hours from UTC')
        return timezone(-offset if match[1] == "-" else offset)
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        nearest = get_close_matches(name.title(), available_timezones(), n=1, cutoff=0.7)
        example = nearest[0] if nearest else "Europe/Vienna"
        raise ValueError(
            f'"{name}" is not a time zone: write an offset such as "+01:00", '
            f'or, for a clock that follows summer time, a name such as "{example}"'
        ) from None
