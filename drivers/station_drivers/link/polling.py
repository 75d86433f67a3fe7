"""The loop that polls the devices of one line."""

import asyncio
import math
import time
from collections.abc import Awaitable, Callable, Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass

from station_drivers.link.errors import BadReply, DeviceError, LinkError
from station_drivers.link.port import Link
from station_drivers.link.sample import Sample
from station_drivers.link.settings import PolledSettings
from station_drivers.readings import Readings
from station_drivers.source import Sink

_DOWN_AFTER = 3
"""Failures in a row. One or two are the ordinary noise of a long cable."""
# A device that is down is asked on every fifth poll, or sooner where polls are slow.
_RETRY_POLLS = 5
_RETRY_SECONDS = 30.0
_REOPEN_AFTER = 60.0
"""Seconds in which no device answers. A hung adapter or a dead connection gives no error."""


@dataclass
class Device:
    """One device on a line, and how it has fared."""

    name: str
    """Empty where the source is a single instrument."""
    fields: Mapping[str, str]
    """The device's point for each field."""
    read: Callable[[], Awaitable[Sample]]
    advice: str
    """What to check when it does not answer."""
    failures: int = 0
    last_asked: float = -math.inf

    def explain(self, error: DeviceError) -> str:
        return f"{error}; check {self.advice}"


def fields_of(device: str, points: Iterable[str]) -> dict[str, str]:
    return {f"{device}.{point}" if device else point: point for point in points}


class PolledSource:
    """Polls devices in step with the clock. Those that answer go first."""

    def __init__(self, link: Link, devices: Sequence[Device], settings: PolledSettings) -> None:
        self._link = link
        self._devices = devices
        self._interval = settings.interval
        self._timeout = settings.timeout
        self._retry_after = min((_RETRY_POLLS - 0.5) * settings.interval, _RETRY_SECONDS)
        self._reopen_at = time.monotonic() + _REOPEN_AFTER

    async def run(self, sink: Sink) -> None:
        with closing(self._link):
            while True:
                sink.beat()
                next_poll = time.monotonic() + self._until_next_poll(sink.now())
                try:
                    await self._poll(sink, next_poll)
                    sink.trouble(None)
                except LinkError as error:
                    sink.trouble(str(error))
                self._close_if_hung()
                sink.beat()
                await asyncio.sleep(self._until_next_poll(sink.now()))

    async def probe(self, timeout: float) -> Mapping[str, float | str]:
        found = Sample()
        fields = [name for device in self._devices for name in device.fields]
        with closing(self._link):
            await self._link.open()
            try:
                async with asyncio.timeout(timeout):
                    for device in self._devices:
                        found.add(await _probe(device), device.fields)
            except TimeoutError:
                for name in fields:
                    found.problems.setdefault(name, f"no value within {timeout:g} s")
        return found.shown(fields)

    def _until_next_poll(self, now: float) -> float:
        # Polls fall in the middle of their interval, so a minute's samples centre on its middle.
        # The millisecond keeps a timer that fires early from polling twice.
        return self._interval - (now - self._interval / 2) % self._interval + 0.001

    async def _poll(self, sink: Sink, next_poll: float) -> None:
        await self._link.open()
        ailing = sorted(filter(self._is_due_again, self._devices), key=lambda d: d.last_asked)
        await self._read([device for device in self._devices if not device.failures], sink)
        # Each may cost a timeout: beyond the first, only what fits before the next poll.
        for device in ailing:
            await self._read([device], sink)
            if device.failures and time.monotonic() + self._timeout > next_poll:
                break

    def _is_due_again(self, device: Device) -> bool:
        if device.failures < _DOWN_AFTER:
            return device.failures > 0
        return time.monotonic() - device.last_asked >= self._retry_after

    async def _read(self, devices: Sequence[Device], sink: Sink) -> None:
        """Hand over the devices' values, as one row while they are within a second."""
        row, stamp = Sample(), sink.now()
        try:
            for device in devices:
                if abs(sink.now() - stamp) > 1.0:
                    offer(sink, stamp, row)
                    row, stamp = Sample(), sink.now()
                    sink.beat()
                row.add(await self._ask(device, sink), device.fields)
        finally:
            offer(sink, stamp, row)

    async def _ask(self, device: Device, sink: Sink) -> Sample:
        device.last_asked = time.monotonic()
        part = device.name or "instrument"
        try:
            sample = await device.read()
        except DeviceError as error:
            device.failures += 1
            if isinstance(error, BadReply):
                sink.refuse(f"{part}: {error}")
            # Said once: garbage differs every time, and would fill the log.
            if device.failures == _DOWN_AFTER:
                sink.trouble(device.explain(error), part)
            return Sample()
        device.failures = 0
        self._reopen_at = time.monotonic() + _REOPEN_AFTER
        sink.trouble(describe_problems(sample, device.fields.values()), part)
        return sample

    def _close_if_hung(self) -> None:
        if time.monotonic() > self._reopen_at and all(each.failures for each in self._devices):
            self._link.close()
            self._reopen_at = time.monotonic() + _REOPEN_AFTER


def single_instrument(
    link: Link,
    read: Callable[[], Awaitable[Sample]],
    settings: PolledSettings,
    fields: Iterable[str],
) -> PolledSource:
    """The source for a line with one instrument, whose fields are its points."""
    device = Device("", fields_of("", fields), read, settings.line_advice)
    return PolledSource(link, [device] if device.fields else [], settings)


def offer(sink: Sink, stamp: float, sample: Sample) -> None:
    if sample.values:
        sink.offer(Readings.at(stamp, sample.values, frozenset(sample.faulty)))


def describe_problems(sample: Sample, points: Iterable[str]) -> str | None:
    problems = (
        f"{point}: {sample.problems[point]}" for point in points if point in sample.problems
    )
    return "; ".join(problems) or None


async def _probe(device: Device) -> Sample:
    problem = ""
    for _ in range(2):
        try:
            return await device.read()
        except DeviceError as error:
            problem = device.explain(error)
    return Sample(problems=dict.fromkeys(device.fields.values(), problem))
