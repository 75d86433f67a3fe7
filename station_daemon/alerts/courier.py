"""Carries one URL's letters, in order, until each has got through."""

import asyncio
import logging
import sqlite3
from collections import deque
from contextlib import suppress
from functools import partial
from importlib import import_module

from station_daemon.alerts import outbox
from station_daemon.alerts.wording import Letter
from station_daemon.config.alerts import Recipient
from station_daemon.runtime.runtime import Runtime
from station_daemon.runtime.signal import Signal

_log = logging.getLogger(__name__)

KIND = "notification"

_POLL_SECONDS = 5.0
_FIRST_RETRY_SECONDS = 1.0
_LONGEST_RETRY_SECONDS = 300.0
_ALERT_AFTER_SECONDS = 1800.0
_EXPIRE_AFTER_SECONDS = 86400.0
_STOP_SECONDS = 2.5


class Courier:
    def __init__(self, runtime: Runtime, recipient: Recipient) -> None:
        self._runtime = runtime
        self.recipient = recipient
        self.wake = Signal()
        self.unstored: deque[Letter] = deque()
        """Letters that the archive could not take. They go first."""
        self._delivered: set[int] = set()
        """Letters that were sent, for as long as the archive still lists them."""
        self._failing_since: float | None = None

    async def run(self) -> None:
        woken = self.wake.listen()
        # Apprise takes a second to import, which the event loop does not have.
        self._notifier = await asyncio.to_thread(import_module, "station_daemon.alerts.notifier")
        if not await asyncio.to_thread(self._notifier.readable_url, self.recipient):
            self._report(self._notifier.UNREADABLE)
            return
        pause = _FIRST_RETRY_SECONDS
        while True:
            failure = await self._carry_all()
            self._note(failure)
            if failure is None:
                pause = _FIRST_RETRY_SECONDS
                await woken.wait(_POLL_SECONDS)
            else:
                await woken.wait(pause)
                pause = min(2 * pause, _LONGEST_RETRY_SECONDS)

    async def _carry_all(self) -> str | None:
        """Why a letter did not get through; None when none is left."""
        stored: dict[int, Letter] = {}
        with suppress(sqlite3.Error):
            stored = await self._runtime.store.read(
                partial(outbox.waiting, recipient=self.recipient)
            )
            self._delivered &= stored.keys()
        letters: list[tuple[int | None, Letter]] = [(None, each) for each in self.unstored]
        letters += [entry for entry in stored.items() if entry[0] not in self._delivered]
        for number, letter in letters:
            carrying = asyncio.ensure_future(self._carry(number, letter))
            try:
                if failure := await asyncio.shield(carrying):
                    return failure
            except asyncio.CancelledError:
                # A letter that arrives but is not struck off would be sent again after a restart.
                await asyncio.wait([carrying], timeout=_STOP_SECONDS)
                carrying.cancel()
                raise
        return None

    async def _carry(self, number: int | None, letter: Letter) -> str | None:
        failure: str | None = await asyncio.to_thread(self._notifier.send, self.recipient, letter)
        if failure:
            return failure
        if number is None:
            self.unstored.popleft()
            return None
        self._delivered.add(number)
        self._runtime.store.write_later(partial(outbox.remove, number=number))
        with suppress(sqlite3.Error):
            await self._runtime.store.write(lambda _: None)
        return None

    def _note(self, failure: str | None) -> None:
        now = self._runtime.clock.uptime()
        if failure is None:
            if self._failing_since is not None:
                _log.info("%s: working again", self.recipient.key)
            self._failing_since = None
            self._runtime.report(KIND, self.recipient.key, None)
        elif self._failing_since is None:
            self._failing_since = now
            _log.warning("%s: %s. Its notifications wait on disk", self.recipient.key, failure)
        elif now - self._failing_since >= _ALERT_AFTER_SECONDS:
            self._report(failure)
            # Not at once: a letter that was queued under a wrong clock only looks old.
            if now - self._failing_since >= _EXPIRE_AFTER_SECONDS:
                minute = self._runtime.clock.minute()
                expire = partial(outbox.expire, recipient=self.recipient, minute=minute)
                if self._runtime.timekeeper.believed:
                    self._runtime.store.write_later(expire)

    def _report(self, failure: str) -> None:
        self._runtime.report(
            KIND,
            self.recipient.key,
            f"Notifications to {self.recipient.key} do not get through: {failure}. They wait on "
            f"disk for {outbox.KEPT_DAYS} days. `station-daemon check --connect` tries the URL.",
        )
