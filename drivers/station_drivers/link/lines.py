"""Lines of text over a link."""

import re
from collections import deque
from collections.abc import Callable
from typing import TypeVar

from station_drivers.link.errors import BadReply, NoReply, excerpt
from station_drivers.link.port import Link, deadline_in

MAX_LINE = 4096
"""Bytes. A longer line is refused whole."""

_ENDING = re.compile(rb"[\r\n]")
_Reply = TypeVar("_Reply")


class LineSplitter:
    """Cuts bytes into lines at CR, LF or both, in bounded memory."""

    def __init__(self) -> None:
        self.unfinished = b""

    def feed(self, chunk: bytes) -> list[bytes]:
        """The lines that `chunk` completes. One that is too long keeps MAX_LINE + 1 bytes."""
        *lines, self.unfinished = (
            line[: MAX_LINE + 1] for line in _ENDING.split(self.unfinished + chunk)
        )
        return [line for line in lines if line]


def require_length(line: bytes) -> bytes:
    if len(line) > MAX_LINE:
        raise BadReply(f"a line is longer than {MAX_LINE} bytes: {excerpt(line)}")
    return line


class Dialogue:
    """Commands, and the lines that answer them."""

    def __init__(self, link: Link, timeout: float) -> None:
        self.link = link
        self.timeout = timeout
        self._splitter = LineSplitter()
        self._lines: deque[bytes] = deque()
        self._command = b""

    async def ask(
        self, command: bytes, parse: Callable[[bytes], _Reply | None], *, keep_unread: bool = False
    ) -> _Reply:
        """Send a command, and return the first line that `parse` makes something of."""
        await self.link.send(command, keep_unread=keep_unread)
        if not keep_unread:
            self._splitter = LineSplitter()
            self._lines.clear()
        self._command = command.strip(b"\r\n")
        return await self.expect(parse, self.timeout)

    async def expect(self, parse: Callable[[bytes], _Reply | None], timeout: float) -> _Reply:
        """Read on until `parse` accepts a line. The command's echo is passed over."""
        deadline = deadline_in(timeout)
        stray = b""
        while line := await self._next_line(deadline):
            if line == self._command:
                continue
            if (reply := parse(require_length(line))) is not None:
                return reply
            stray = line
        if stray := stray or self._splitter.unfinished.removeprefix(self._command):
            raise BadReply(f"unreadable reply {excerpt(stray)}")
        raise NoReply("no reply")

    async def _next_line(self, deadline: float) -> bytes:
        while not self._lines:
            if not (chunk := await self.link.receive(deadline)):
                return b""
            self._lines.extend(self._splitter.feed(chunk))
        return self._lines.popleft()
