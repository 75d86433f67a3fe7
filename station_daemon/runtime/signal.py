"""Wakes tasks that wait for something to have happened."""

import asyncio
from contextlib import suppress
from weakref import WeakSet


class Listener:
    """One task's view of a signal. Whatever fires while it is busy is not missed."""

    def __init__(self, event: asyncio.Event) -> None:
        self._event = event

    async def wait(self, timeout: float | None = None) -> bool:
        """Whether the signal has fired since the last wait, or does within `timeout` seconds."""
        with suppress(TimeoutError):
            async with asyncio.timeout(timeout):
                await self._event.wait()
        fired = self._event.is_set()
        self._event.clear()
        return fired


class Signal:
    """For the event loop's thread only."""

    def __init__(self) -> None:
        self._events: WeakSet[asyncio.Event] = WeakSet()

    def listen(self) -> Listener:
        event = asyncio.Event()
        self._events.add(event)
        return Listener(event)

    def fire(self) -> None:
        for event in self._events:
            event.set()
