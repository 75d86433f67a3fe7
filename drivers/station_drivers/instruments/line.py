"""Loggers that print one line of delimited values per sample."""

import math
import re
from collections.abc import Collection
from functools import partial

from station_drivers.instruments.settings import LineSettings
from station_drivers.link.errors import BadReply, excerpt
from station_drivers.link.listening import ListeningSource
from station_drivers.link.port import Link
from station_drivers.link.sample import Sample
from station_drivers.source import SourceContext

_NUMBER = re.compile(rb"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d{1,3})?")
_NO_VALUE = re.compile(rb"|[+-]?(nan|inf)|-[79]999([.,]0*)?", re.IGNORECASE)


def parse_line(line: bytes, settings: LineSettings, wanted: Collection[str]) -> Sample | None:
    """The wanted columns of a line; None for a line without the prefix."""
    prefix = settings.prefix.encode()
    if not line.startswith(prefix):
        return None
    cells = _split(line.removeprefix(prefix), settings)
    if len(cells) != len(settings.columns):
        raise BadReply(
            f"{excerpt(line)} has {len(cells)} values, but `columns` has {len(settings.columns)}"
        )
    sample = Sample()
    for name, cell in zip(settings.columns, cells, strict=True):
        text = cell.strip().strip(b'"')
        if name not in wanted or _NO_VALUE.fullmatch(text):
            continue
        value = float(text.replace(b",", b".")) if _NUMBER.fullmatch(text) else math.nan
        if not math.isfinite(value):
            raise BadReply(f"{name} is no number in {excerpt(line)}")
        sample.values[name] = value
    return sample


def _split(text: bytes, settings: LineSettings) -> list[bytes]:
    cells = text.split(None if settings.separator == " " else settings.separator.encode())
    # Some loggers end every value with the separator, and a prefix is followed by one.
    if len(cells) > len(settings.columns) and settings.prefix and not cells[0].strip():
        del cells[0]
    if len(cells) > len(settings.columns) and not cells[-1].strip():
        del cells[-1]
    return cells


def open_logger(settings: LineSettings, context: SourceContext) -> ListeningSource:
    parse = partial(parse_line, settings=settings, wanted=frozenset(context.fields))
    return ListeningSource(Link(settings, context.folder), context.fields, parse)
