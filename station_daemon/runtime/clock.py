"""The daemon's one source of the time of day."""

import time


class Clock:
    """The machine's clock. Tests and the demo bring their own."""

    def now(self) -> float:
        """Seconds since 1970 UTC."""
        return time.time()

    def minute(self) -> int:
        """The last minute that has closed."""
        return int(self.now() // 60)
