"""The daemon's log: small whatever happens, and free of secrets whoever writes to it."""

import base64
import logging
import os
import re
import sys
import threading
import time
from collections import Counter
from collections.abc import Hashable, Iterator
from urllib.parse import quote, quote_plus, unquote

from pydantic import BaseModel, SecretStr

from station_daemon.config.station import Station
from station_daemon.text import one_line

_WINDOW_SECONDS = 3600.0
_SAME_WORDS, _SAME_PLACE = 3, 100
_LONGEST_MESSAGE = 1000
_SHORTEST_SECRET, _SHORTEST_TOKEN = 4, 10
"""Hiding anything shorter would garble the log, and by that give it away."""


def start_logging(station: Station) -> None:
    """To standard error, with warnings and the tracebacks that nobody catches."""
    handler = logging.StreamHandler()
    handler.setFormatter(_Discreet(station))
    handler.addFilter(_Brief())
    logging.basicConfig(level=logging.WARNING, handlers=[handler])
    logging.getLogger("station_daemon").setLevel(logging.INFO)
    logging.captureWarnings(True)
    logging.raiseExceptions = False  # The log may be on the disk that is full.
    sys.excepthook = lambda _kind, error, _trace: _log_uncaught(error)
    sys.unraisablehook = lambda failure: _log_uncaught(failure.exc_value)
    threading.excepthook = lambda failure: _log_uncaught(failure.exc_value)


def _log_uncaught(error: BaseException | None) -> None:
    logging.getLogger(__name__).error("Unexpected failure", exc_info=error)


def _message_of(record: logging.LogRecord) -> str:
    """A library's faulty call must not raise in its caller."""
    try:
        return record.getMessage()
    except (TypeError, ValueError):
        return str(record.msg)


class _Brief(logging.Filter):
    """Each hour, a few lines with the same words and a hundred from one place in the code."""

    def __init__(self) -> None:
        super().__init__()
        self._since = time.monotonic()
        self._counts: Counter[Hashable] = Counter()

    def filter(self, record: logging.LogRecord) -> bool:
        if time.monotonic() - self._since > _WINDOW_SECONDS:
            self._since, self._counts = time.monotonic(), Counter()
        place = record.pathname, record.lineno
        # Numbers that stand alone vary within one complaint; those in a name tell two apart.
        words = re.sub(r"(?<![\w\[.-])\d[\d.,:]*", "", _message_of(record)[:_LONGEST_MESSAGE])
        if self._counts[place] >= _SAME_PLACE or self._counts[words] >= _SAME_WORDS:
            return False
        self._counts.update([place, words])
        record.last = self._counts[place] == _SAME_PLACE or self._counts[words] == _SAME_WORDS
        return True


class _Discreet(logging.Formatter):
    def __init__(self, station: Station) -> None:
        super().__init__(datefmt="%Y-%m-%dT%H:%M:%SZ")
        self.converter = time.gmtime
        self._stamped = "JOURNAL_STREAM" not in os.environ
        forms = {form for secret in _secrets_in(station) for form in _forms_of(secret)}
        self._secrets = sorted(forms, key=len, reverse=True)

    def format(self, record: logging.LogRecord) -> str:
        message = self._hide(_message_of(record))[:_LONGEST_MESSAGE]
        # What a device sent must neither start a line of its own nor steer a terminal.
        line = f"{record.levelname} {one_line(message)}"
        if self._stamped:
            line = f"{self.formatTime(record, self.datefmt)} {line}"
        if getattr(record, "last", False):
            line += " (More like this are left out for up to an hour.)"
        if record.exc_info:
            line += f"\n{self._hide(self.formatException(record.exc_info))}"
        return line

    def _hide(self, text: str) -> str:
        for secret in self._secrets:
            text = text.replace(secret, "[hidden]")
        return text


def _secrets_in(value: object) -> Iterator[str]:
    if isinstance(value, SecretStr):
        yield value.get_secret_value()
    elif isinstance(value, BaseModel):
        yield from _secrets_in(vars(value))
        user, password = getattr(value, "username", None), getattr(value, "password", None)
        if user and password:
            yield base64.b64encode(f"{user}:{password.get_secret_value()}".encode()).decode()
    elif isinstance(value, dict | tuple | list):
        for entry in value.values() if isinstance(value, dict) else value:
            yield from _secrets_in(entry)


def _forms_of(secret: str) -> set[str]:
    """As libraries show it. Of a URL they may show any piece, and any long one may be a token."""
    pieces = {secret}
    if "://" in secret:
        rest = secret.partition("://")[2]
        pieces |= set(re.findall(r"^[^:@/]*:([^@/]+)@", rest))
        pieces |= {each for each in re.split(r"[/:@?&=#,]", rest) if len(each) >= _SHORTEST_TOKEN}
    forms = {
        form
        for piece in pieces
        for form in (piece, unquote(piece), quote(piece, ""), quote_plus(piece), repr(piece)[1:-1])
    }
    return {form for form in forms if len(form) >= _SHORTEST_SECRET}
