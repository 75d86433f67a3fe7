"""The contract between a tracker's link and the program that commands it."""

from typing import Literal, NamedTuple, Protocol


class Position(NamedTuple):
    """In degrees."""

    angle: float
    """Rotation about a single axis, or the tilt of a two-axis tracker. 0 is flat."""
    azimuth: float | None = None
    """Two axes only, clockwise from north. In a command, None leaves it as it is."""


class Command(NamedTuple):
    action: Literal["auto", "flat", "wind"]
    """`auto` leaves the tracker to its own controller, which follows the sun and parks."""
    reason: str
    target: Position | None = None
    """None with `auto`."""
    least_seconds: float = 0.0
    """How long it must outlast the sender, where commands expire."""


class TrackerLink(Protocol):
    """Connects when needed. Every failure is a SourceError that says what to check."""

    async def send(self, command: Command, now: float) -> None:
        """Return once the command is delivered. Sending it again is harmless."""

    async def positions(self) -> list[Position]:
        """Where each commanded tracker is; empty if this link does not tell. Moves nothing."""

    def close(self) -> None: ...
