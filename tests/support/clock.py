"""A clock that tests can set."""

import time

from station_daemon.runtime.clock import Clock


class SetClock(Clock):
    """Runs at the real rate from a chosen time, and jumps when told, so no test waits a minute."""

    def __init__(self, seconds):
        super().__init__()
        self._offset = seconds - time.time()

    def now(self):
        return time.time() + self._offset

    def jump(self, seconds):
        """Let time pass. To the daemon this is no step of the clock."""
        self._offset += seconds

    def close_minute(self):
        """Jump to just after the next full minute. The daemon notices within a second."""
        self.jump(60.05 - self.now() % 60)
