"""How the running daemon's parts are doing."""

import time
from dataclasses import dataclass, field


@dataclass
class SourceHealth:
    """One source, since the daemon started."""

    last_heard: float | None = None
    """When it last gave a reading, by the station's clock, in seconds."""
    refused: int = 0
    last_refusal: str | None = None
    troubles: dict[str, str] = field(default_factory=dict)
    """Why it is down, by part; the key "" is the source as a whole."""


@dataclass
class Health:
    sources: dict[str, SourceHealth]
    beats: dict[str, float] = field(default_factory=dict)
    """When each loop last showed that it turns, by the monotonic clock."""
    crashed: dict[str, float] = field(default_factory=dict)
    """When each part that counts as failing last crashed, by the clock's uptime."""
    write_failed: float | None = None
    """When the archive last refused a write, by the clock's uptime."""

    def beat(self, loop: str) -> None:
        """A loop that has called this once must go on doing so, at least once a minute."""
        self.beats[loop] = time.monotonic()

    def stalled(self, seconds: float) -> list[str]:
        """The loops that have not turned for this long."""
        return [loop for loop, last in self.beats.items() if time.monotonic() - last > seconds]
