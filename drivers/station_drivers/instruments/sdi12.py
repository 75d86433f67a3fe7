"""SDI-12 sensors, through an adapter that makes the break and the bus timing."""

import asyncio
import re
from collections.abc import Callable, Collection
from contextlib import suppress
from typing import TypeVar

from station_drivers.instruments.crc import crc16
from station_drivers.instruments.settings import Sdi12Device, Sdi12Settings
from station_drivers.link.errors import BadReply, DeviceError, excerpt
from station_drivers.link.fields import points_by_device
from station_drivers.link.lines import Dialogue
from station_drivers.link.polling import Device, PolledSource, fields_of
from station_drivers.link.port import Link
from station_drivers.link.sample import Sample
from station_drivers.source import SourceContext

_LONGEST_WAIT = 30
"""Seconds. A slower measurement would cost the other sensors their minute."""
_VALUE = re.compile(rb"[+-](?=[0-9.]{1,8}(?![0-9.]))(?:\d+\.?\d*|\.\d+)")
_Reply = TypeVar("_Reply")


def crc_characters(text: bytes) -> bytes:
    crc = crc16(text)
    return bytes(0x40 | crc >> shift & 0x3F for shift in (12, 6, 0))


def parse_promise(line: bytes, address: bytes) -> tuple[int, int] | None:
    """The seconds to wait and the number of values, from the reply to M or C."""
    match = re.fullmatch(re.escape(address) + rb"(\d{3})(\d{1,2})", line)
    return (int(match[1]), int(match[2])) if match else None


def parse_values(line: bytes, address: bytes, crc: bool) -> list[float] | None:
    """The values in the reply to D or R; None for a line that is no such reply of this sensor."""
    if not line.startswith(address) or (crc and line == address):
        return None
    text = line[:-3] if crc else line
    if crc and crc_characters(text) != line[-3:]:
        raise BadReply(f"wrong CRC in {excerpt(line)}")
    values = _VALUE.findall(text)
    if address + b"".join(values) != text:
        raise BadReply(f"damaged reply {excerpt(line)}")
    return [float(value) for value in values]


class _Sensor:
    def __init__(
        self, dialogue: Dialogue, device: Sdi12Device, points: Collection[str], ending: str
    ) -> None:
        self._dialogue = dialogue
        self._address = device.address.encode()
        self._crc = device.crc
        self._ending = ending.encode()
        self._owes_a_reply = False
        self._wanted = {
            command: wanted
            for command, names in device.measurements.items()
            if (wanted := {at: name for at, name in enumerate(names) if name in points})
        }

    async def read(self) -> Sample:
        if self._owes_a_reply:
            # A sensor answers in order: after its acknowledgement, no late values can follow.
            await self._ask("", self._is_address)
        self._owes_a_reply = True
        sample = Sample()
        for command, wanted in self._wanted.items():
            values = await self._measure(command, max(wanted) + 1)
            for at, name in wanted.items():
                if at < len(values):
                    sample.values[name] = values[at]
                else:
                    sample.problems[name] = f"{command} gives only {len(values)} value(s)"
        self._owes_a_reply = False
        return sample

    async def _measure(self, command: str, needed: int) -> list[float]:
        sent = command[0] + ("C" if self._crc else "") + command[1:]
        if command[0] == "R":
            return await self._ask(sent, self._values)
        seconds, promised = await self._ask(sent, lambda line: parse_promise(line, self._address))
        if seconds > _LONGEST_WAIT:
            raise DeviceError(f"{command} takes {seconds} s, and the limit is {_LONGEST_WAIT} s")
        if command[0] == "C":
            await asyncio.sleep(seconds)
        elif seconds:
            # The sensor calls when it is ready. If the call is lost, the time is up all the same.
            with suppress(DeviceError):
                await self._dialogue.expect(self._is_address, seconds + 0.1)
        return await self._collect(needed, promised)

    async def _collect(self, needed: int, promised: int) -> list[float]:
        # Some sensors, such as the EKO MS-80S, hold more values than they promise.
        values: list[float] = []
        for page in range(10):
            more = await self._ask(f"D{page}", self._values)
            values += more
            if not more or len(values) >= needed:
                break
        if len(values) < min(needed, promised):
            raise DeviceError("the sensor broke off its measurement")
        return values

    async def _ask(self, command: str, parse: Callable[[bytes], _Reply | None]) -> _Reply:
        request = self._address + command.encode() + b"!" + self._ending
        # An adapter's echo runs straight into the reply, and a break can arrive as NUL.
        return await self._dialogue.ask(
            request, lambda line: parse(line.rpartition(b"!")[2].lstrip(b"\0"))
        )

    def _values(self, line: bytes) -> list[float] | None:
        return parse_values(line, self._address, self._crc)

    def _is_address(self, line: bytes) -> bool | None:
        return line == self._address or None


def open_bus(settings: Sdi12Settings, context: SourceContext) -> PolledSource:
    link = Link(settings, context.folder, settle=settings.startup_delay)
    dialogue = Dialogue(link, settings.timeout)
    devices = []
    for name, points in points_by_device(context.fields).items():
        device = settings.devices[name]
        sensor = _Sensor(dialogue, device, points, settings.line_ending)
        advice = f"`line_ending`, `crc`, the address (now {device.address}), {settings.line_advice}"
        devices.append(Device(name, fields_of(name, points), sensor.read, advice))
    return PolledSource(link, devices, settings)
