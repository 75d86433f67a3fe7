"""Tells the operator of a destination that fails: once, and once more when it is over."""

import logging

from station_daemon.runtime.runtime import Runtime

KIND = "forwarding"

_log = logging.getLogger(__name__)


class Outage:
    """The log hears at once; an alert waits `alert_after` minutes, as links come and go."""

    def __init__(self, runtime: Runtime, subject: str, alert_after: int) -> None:
        self._runtime, self._subject, self._alert_after = runtime, subject, alert_after
        self._since: float | None = None

    def failed(self, message: str, *, lasting: bool = False) -> None:
        """A `lasting` failure will not pass by itself, so there is nothing to wait for."""
        now, first = self._runtime.clock.uptime(), self._since is None
        if self._since is None:
            self._since = now
        if lasting or now - self._since >= 60 * self._alert_after:
            self._runtime.report(KIND, self._subject, message)
        elif first:
            _log.warning("%s", message)

    def over(self) -> None:
        if self._since is not None and not self._runtime.troubles.get((KIND, self._subject)):
            _log.info("%s: working again", self._subject)
        self._since = None
        self._runtime.report(KIND, self._subject, None)
