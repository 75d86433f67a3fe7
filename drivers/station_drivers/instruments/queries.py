"""Read a sun tracker through a fixed list of queries.

A tracker moves when a query is given arguments. Nothing here can add any.
"""

import re
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass

from station_drivers.link.errors import BadReply, DeviceError
from station_drivers.link.lines import Dialogue
from station_drivers.link.sample import Sample

NUMBER = rb"([+-]?\d{1,6}(?:\.\d{1,9})?)"


class QueryRefused(DeviceError):
    """The tracker understood the line, and said no."""


@dataclass(frozen=True)
class Query:
    command: bytes
    reply: bytes
    """A pattern for the whole reply, whose groups `decode` turns into the values of `points`."""
    points: tuple[str, ...] = ()
    decode: Callable[..., Iterable[float]] = lambda *numbers: map(float, numbers)

    def parse(self, line: bytes) -> dict[str, float] | None:
        match = re.fullmatch(self.reply, line)
        return dict(zip(self.points, self.decode(*match.groups()), strict=True)) if match else None


class QueryReader:
    """Asks the queries that some points need."""

    def __init__(
        self,
        dialogue: Dialogue,
        queries: Iterable[Query],
        points: Collection[str],
        fence: Query,
        clean: Callable[[bytes], bytes],
    ) -> None:
        """`fence` is a query whose reply looks like no other's.

        `clean` prepares a line for the queries' patterns, or raises QueryRefused.
        """
        self._dialogue = dialogue
        self._queries = [query for query in queries if set(query.points) & set(points)]
        self._fence = fence
        self._clean = clean
        self._owes_a_reply = False

    async def read(self) -> Sample:
        if self._owes_a_reply:
            # The tracker answers in order: after this reply, no late one can follow.
            await self._ask(self._fence, Sample())
        self._owes_a_reply = True
        sample = Sample()
        for query in self._queries:
            await self._ask(query, sample)
        self._owes_a_reply = False
        return sample

    async def _ask(self, query: Query, sample: Sample) -> None:
        try:
            sample.values |= await self._dialogue.ask(
                query.command, lambda line: query.parse(self._clean(line))
            )
        except QueryRefused as error:
            sample.problems |= dict.fromkeys(query.points, str(error))


def direction(azimuth: float, zenith: float) -> tuple[float, float]:
    """A compass bearing and a zenith angle, unless no tracker could point there."""
    if abs(azimuth) > 720 or not -90 <= zenith <= 180:
        raise BadReply(f"impossible position: azimuth {azimuth:g}, zenith {zenith:g}")
    return round(azimuth % 360, 6), round(zenith, 6)
