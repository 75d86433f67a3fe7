"""The daemon's one source of the time of day."""

import time

# Unlike the monotonic clock, Linux's boot time also counts while the machine is suspended.
_STEADY = getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC)


class Clock:
    """The machine's clock. Tests and the demo bring their own."""

    def now(self) -> float:
        """Seconds since 1970 UTC."""
        return time.time()

    def minute(self) -> int:
        """The last minute that has closed."""
        return int(self.now() // 60)

    def booted(self) -> float:
        """When the machine started, by this clock. Only a step of the clock changes it."""
        # The thread may be held up between the two readings, which can only add to the result.
        return min(-time.clock_gettime(_STEADY) + time.time() for _ in range(3))

    def uptime(self) -> float:
        """Seconds that no step of the clock disturbs."""
        return self.now() - self.booted()
