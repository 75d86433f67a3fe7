"""The contract between a driver and the program that stores its readings."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

if TYPE_CHECKING:
    from station_drivers.readings import Readings


class SourceError(Exception):
    """A source cannot be read. The message says what to check, and holds no secret."""


@dataclass(frozen=True)
class SourceContext:
    """What a driver needs to know of the station."""

    station_id: str
    name: str
    fields: tuple[str, ...]
    """The fields that channels ask for."""
    folder: Path
    """Relative paths start here."""


class Sink(Protocol):
    """Takes what one source reads. Call it from the event loop only."""

    def now(self) -> float:
        """The station's clock, in seconds since 1970 UTC."""

    async def store(
        self,
        batch: Sequence[Readings],
        bookmark: str | None = None,
        *,
        undated: Sequence[Readings] = (),
    ) -> None:
        """Return once the readings, and with them the bookmark, are on disk.

        It waits for as long as the disk refuses them. Storing a reading twice is harmless.
        `undated` readings were taken at some unknown time before their stamps, and are kept aside.
        """

    def offer(self, readings: Readings) -> None:
        """Take polled samples, which are written together when their minute closes."""

    async def bookmark(self) -> str | None:
        """The bookmark last stored, also by an earlier run."""

    def refuse(self, detail: str, count: int = 1) -> None:
        """Count input that could not be read. The sink keeps the log small."""

    def trouble(self, message: str | None, part: str = "") -> None:
        """Say why the source, or one `part` of it such as a device, is down; None when it is up.

        Call it as often as is handy: only a change is logged.
        """

    def beat(self) -> None:
        """Show that the driver's loop turns: at least once a minute, data or no data."""


class Source(Protocol):
    """A running driver."""

    async def run(self, sink: Sink) -> None:
        """Read until cancelled, reconnecting as needed. Never block the event loop."""

    async def probe(self, timeout: float) -> Mapping[str, float | str]:
        """A present value for each field, or why there is none. Consumes and changes nothing.

        Raises SourceError when the source cannot be reached at all.
        """
