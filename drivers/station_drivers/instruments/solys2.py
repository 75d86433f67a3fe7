"""The Kipp & Zonen SOLYS2 sun tracker, read only: by queries, or from its status stream."""

import logging
import re
from collections.abc import Collection
from contextlib import suppress

from station_drivers.instruments.crc import crc16
from station_drivers.instruments.queries import NUMBER, Query, QueryReader, QueryRefused, direction
from station_drivers.instruments.tracker_settings import Solys2Settings
from station_drivers.link.errors import BadReply, DeviceError, excerpt
from station_drivers.link.lines import Dialogue
from station_drivers.link.listening import ListeningSource
from station_drivers.link.polling import single_instrument
from station_drivers.link.port import Link
from station_drivers.link.sample import Sample
from station_drivers.source import Source, SourceContext

_log = logging.getLogger(__name__)

_POSITION = ("azimuth", "zenith")
_TARGET = ("target_azimuth", "target_zenith")
_STATE = ("status", "state", "tracking", "fault")
_PROTECTED = "the tracker wants its `password`"


def _position(azimuth: bytes, zenith: bytes) -> tuple[float, float]:
    return direction(float(azimuth), float(zenith))


def _state(word: bytes) -> tuple[float, ...]:
    status = int(word, 16)
    state = status & 0xFF
    return float(status), float(state), float(state == 52), float(2 <= state <= 7)


def _reply(letters: bytes, *values: bytes) -> bytes:
    # Check characters may trail the values.
    return b" ".join((letters, *values)) + rb"(?: \^*\S{1,2})?"


_WORD = rb"(?:0[xX])?([0-9A-Fa-f]{1,8})"
QUERIES = (
    Query(b"CP\n", _reply(b"CP", NUMBER, NUMBER), _POSITION, _position),
    Query(b"PO\n", _reply(b"PO", NUMBER, NUMBER), _TARGET, _position),
    Query(b"IS\n", _reply(b"IS", _WORD), _STATE, _state),
    Query(b"FU\n", _reply(b"FU", rb"(\d)"), ("mode",)),
    Query(b"SI\n", _reply(b"SI", *[rb"\S+"] * 4, NUMBER), ("sun_intensity",)),
)
_CLOCK = Query(b"TI\n", rb"TI .*")

_STATUS_START = rb"\.status=%d;[^;]*;[\d/]+;[\d:]+;" + NUMBER + b";" + NUMBER + b";"
_SHORT_STATUS = re.compile(_STATUS_START % 0 + rb"[^;]*;" + _WORD + b";")
_LONG_STATUS = re.compile(
    _STATUS_START % 1
    + b";".join((NUMBER, NUMBER, *[rb"[^;]*"] * 4, _WORD, rb"[^;]*", rb"[^;]*", _WORD, b""))
)


def clean(line: bytes) -> bytes:
    words = line.split()
    if words[:1] == [b"NO"]:
        if words[1:2] in ([b"G"], [b"Q"]):
            raise QueryRefused(_PROTECTED)
        raise QueryRefused(f"the tracker answers {excerpt(b' '.join(words[:2]))}")
    return b" ".join(words)


class StatusParser:
    """Reads the lines of the RS-485 status stream."""

    def __init__(self, require_crc: bool) -> None:
        self._require_crc = require_crc
        self._warned = False

    def __call__(self, line: bytes) -> Sample:
        line = line[max(line.rfind(b".status="), 0) :].rstrip()
        match = _LONG_STATUS.fullmatch(line) or _SHORT_STATUS.fullmatch(line)
        if not match:
            raise BadReply(f"no status line: {excerpt(line)}")
        *fields, crc = match.groups()
        self._check(line[: line.rindex(b";", 0, -1) + 1], int(crc, 16))
        sample = Sample(dict(zip(_TARGET, _position(*fields[:2]), strict=True)))
        if match.re is _SHORT_STATUS:
            why = "the tracker sends its short status line; set it to the extended one"
            sample.problems = dict.fromkeys((*_POSITION, *_STATE), why)
        else:
            values = (*_position(*fields[2:4]), *_state(fields[4]))
            sample.values |= zip((*_POSITION, *_STATE), values, strict=True)
        return sample

    def _check(self, covered: bytes, crc: int) -> None:
        if crc16(covered) == crc:
            return
        if self._require_crc:
            raise BadReply(f"wrong CRC in {excerpt(covered)}")
        if not self._warned:
            self._warned = True
            _log.warning("A SOLYS2 status line has a CRC other than the manual's rule gives")


class _Commands:
    def __init__(self, link: Link, settings: Solys2Settings, points: Collection[str]) -> None:
        self._dialogue = Dialogue(link, settings.timeout)
        self._reader = QueryReader(self._dialogue, QUERIES, points, _CLOCK, clean)
        self._password = settings.password

    async def read(self) -> Sample:
        sample = await self._reader.read()
        if not self._password or _PROTECTED not in sample.problems.values():
            return sample
        # `PR 0`, which would lift the protection against changes, is never sent. An error here
        # could quote the password; the next read shows as well whether it was taken.
        with suppress(DeviceError):
            await self._dialogue.ask(
                f"PW {self._password.get_secret_value()}\n".encode(),
                lambda line: clean(line).startswith(b"PW") or None,
            )
        return await self._reader.read()


def open_solys2(settings: Solys2Settings, context: SourceContext) -> Source:
    link = Link(settings, context.folder)
    if settings.listens:
        return ListeningSource(link, context.fields, StatusParser(settings.require_crc))
    commands = _Commands(link, settings, context.fields)
    return single_instrument(link, commands.read, settings, context.fields)
