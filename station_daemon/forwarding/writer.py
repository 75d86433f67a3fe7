"""What to do about each of InfluxDB's answers."""

import re
from typing import NamedTuple

from station_daemon.config.station import Station
from station_daemon.forwarding.endpoint import (
    Answer,
    Endpoint,
    InfluxError,
    InfluxTimeoutError,
    open_endpoint,
)
from station_daemon.forwarding.schema import HEALTH

BATCH_LINES = 5000

_STORED, _TOO_LARGE, _BAD_LINES = 204, 413, (400, 422)
_SMALLEST_BATCH = 100
_DROPPED = re.compile(r"partial write.* dropped=(\d+)$")
_NOTHING_TO_WRITE = re.compile(r"requires points|empty|no data", re.IGNORECASE)


class Refusal(NamedTuple):
    """Lines that the server will not take, with its reason."""

    lines: list[str]
    reason: str


class Writer:
    def __init__(self, endpoint: Endpoint, station_id: str) -> None:
        self._endpoint = endpoint
        self._sound_line = HEALTH.line({"station": station_id}, None, write_refused=1)
        self._batch = self._largest_batch = BATCH_LINES

    async def write(self, lines: list[str]) -> list[Refusal]:
        """Every line is stored or among the refusals; otherwise this raises InfluxError."""
        refusals, position = [], 0
        while batch := lines[position : position + self._batch]:
            try:
                refusals += await self._write(batch, server_is_sound=False)
            except InfluxTimeoutError:
                # On a slow link a large batch would time out for ever.
                self._batch = min(self._batch, max(_SMALLEST_BATCH, len(batch) // 4))
                raise
            position += len(batch)
            self._batch = min(self._batch + _SMALLEST_BATCH // 10, self._largest_batch)
        return refusals

    async def _write(self, lines: list[str], *, server_is_sound: bool) -> list[Refusal]:
        answer = await self._endpoint.post(lines)
        if answer.status == _STORED:
            return []
        if answer.status != _TOO_LARGE and answer.status not in _BAD_LINES:
            raise _error(self._endpoint, answer)
        if not server_is_sound:
            # A proxy or a wrong setting refuses everything, and then no line is at fault.
            check = await self._endpoint.post([self._sound_line])
            if check.status != _STORED:
                raise _error(self._endpoint, check)
        dropped = _DROPPED.search(answer.text)
        if len(lines) == 1 or (dropped and int(dropped[1]) == len(lines)):
            return [Refusal(lines, answer.text or f"status {answer.status}")]
        half = len(lines) // 2
        if answer.status == _TOO_LARGE:
            self._largest_batch = min(self._largest_batch, max(_SMALLEST_BATCH, half))
        first = await self._write(lines[:half], server_is_sound=True)
        return first + await self._write(lines[half:], server_is_sound=True)


async def probe(station: Station) -> str:
    """Try the address, the login and the database with an empty write. Raises InfluxError."""
    assert station.influxdb is not None
    async with open_endpoint(station.influxdb, station.folder) as endpoint:
        answer = await endpoint.post([""])
    # 2.x and 3 object to the empty body, but only after the login and the bucket have passed.
    if answer.status == _STORED or (answer.status == 400 and _NOTHING_TO_WRITE.search(answer.text)):
        return f"{endpoint.name} takes writes"
    raise _error(endpoint, answer)


def _error(endpoint: Endpoint, answer: Answer) -> InfluxError:
    settings = endpoint.settings
    said = f"{answer.status}, {answer.text}" if answer.text else str(answer.status)
    if answer.status in (408, 429) or answer.status >= 500:
        message = f"{endpoint.name} is busy or failing ({said}): check the server's log"
        return InfluxError(message, retry_after=answer.retry_after)
    if answer.status in (401, 403):
        keys = "token" if settings.token or settings.bucket else "username and password"
        problem = f"refuses the login ({said}): check {keys}, and the right to write"
    elif answer.status == 404 and settings.bucket:
        problem = (
            f"has no bucket {settings.bucket!r} ({said}): create it, or check org; "
            "InfluxDB 1.x takes `database` in place of `bucket`"
        )
    elif answer.status == 404:
        problem = f"has no database {settings.database!r} ({said}): create it, or check url"
    else:
        problem = f"does not take writes ({said}): check url, and any proxy in between"
    return InfluxError(f"{endpoint.name} {problem}", lasting=True)
