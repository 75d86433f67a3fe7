"""What simulators of text protocols share."""

import time
from collections.abc import Callable, Iterator


class Commands:
    """Collects bytes into commands."""

    def __init__(self, ending: bytes) -> None:
        self._ending = ending
        self._unfinished = b""

    def feed(self, data: bytes) -> list[str]:
        *commands, self._unfinished = (self._unfinished[-256:] + data).split(self._ending)
        return [command.decode("latin-1").strip() for command in commands]


class Printer:
    """An instrument that prints a line every `interval` seconds, and listens to nothing."""

    def __init__(self, line: Callable[[], str], interval: float = 1.0, ending: str = "\r\n"):
        self._line = line
        self._interval = interval
        self._ending = ending
        self._due = 0.0

    def hear(self, data: bytes) -> Iterator[bytes]:
        if time.monotonic() >= self._due:
            self._due = time.monotonic() + self._interval
            yield (self._line() + self._ending).encode("latin-1")
