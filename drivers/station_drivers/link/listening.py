"""The loop that reads an instrument which prints lines unasked."""

import asyncio
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing

from station_drivers.link.errors import BadReply, LinkError
from station_drivers.link.lines import LineSplitter, require_length
from station_drivers.link.polling import describe_problems, fields_of, offer
from station_drivers.link.port import Link, deadline_in
from station_drivers.link.sample import Sample
from station_drivers.source import Sink

_BETWEEN_LINES = 0.25
"""Seconds of silence after opening which show that the first line is heard from its start."""
_REOPEN_EVERY = 1.0
_DOWN_AFTER = 5
"""Unreadable lines in a row; a logger that restarts prints a few."""

Parser = Callable[[bytes], Sample | None]
"""Gives None for a line that is not meant for us, and raises BadReply for a damaged one."""


class ListeningSource:
    """Stamps each line with the time of its arrival. It never sends."""

    def __init__(self, link: Link, fields: Iterable[str], parse: Parser) -> None:
        self._link = link
        self._fields = fields_of("", fields)
        self._parse = parse
        self._splitter = LineSplitter()
        self._mid_line = False
        self._unreadable = 0

    async def run(self, sink: Sink) -> None:
        with closing(self._link):
            while True:
                sink.beat()
                try:
                    await self._open()
                    sink.trouble(None)
                    await self._listen(sink)
                except LinkError as error:
                    sink.trouble(str(error))
                await asyncio.sleep(_REOPEN_EVERY)

    async def probe(self, timeout: float) -> Mapping[str, float | str]:
        problem = f"no line within {timeout:g} s; check {self._link.settings.line_advice}"
        with closing(self._link):
            await self._open()
            deadline = deadline_in(timeout)
            while chunk := await self._link.receive(deadline):
                for line in self._whole_lines(chunk):
                    try:
                        if sample := self._parse(require_length(line)):
                            return sample.shown(self._fields)
                    except BadReply as error:
                        problem = str(error)
        return dict.fromkeys(self._fields, problem)

    async def _open(self) -> None:
        await self._link.open()
        self._splitter = LineSplitter()
        # The tail of "812.3,790.1" reads just as well as the whole.
        self._mid_line = await self._link.has_input(deadline_in(_BETWEEN_LINES))

    async def _listen(self, sink: Sink) -> None:
        while True:
            sink.beat()
            for line in self._whole_lines(await self._link.receive(deadline_in(10))):
                self._take(line, sink)

    def _whole_lines(self, chunk: bytes) -> list[bytes]:
        if self._mid_line:
            _, ending, chunk = chunk.replace(b"\r", b"\n").partition(b"\n")
            self._mid_line = not ending
        return self._splitter.feed(chunk)

    def _take(self, line: bytes, sink: Sink) -> None:
        try:
            sample = self._parse(require_length(line))
        except BadReply as error:
            sink.refuse(str(error))
            self._unreadable += 1
            if self._unreadable == _DOWN_AFTER:
                sink.trouble(f"{error}; check {self._link.settings.line_advice}", "instrument")
            return
        if sample:
            self._unreadable = 0
            row = Sample()
            row.add(sample, self._fields)
            sink.trouble(describe_problems(row, self._fields), "instrument")
            offer(sink, sink.now(), row)
