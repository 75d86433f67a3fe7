"""ADAM-4000 and ICP DAS analogue input modules. Only `#AA` and `$AA2` are ever sent."""

import math
import time
from functools import partial

from station_drivers.instruments.dcon_frames import (
    Configuration,
    frame,
    parse_configuration,
    parse_inputs,
)
from station_drivers.instruments.settings import DconDevice, DconSettings
from station_drivers.link.errors import BadReply, DeviceError
from station_drivers.link.fields import points_by_device
from station_drivers.link.lines import Dialogue
from station_drivers.link.polling import Device, PolledSource, fields_of
from station_drivers.link.port import Link
from station_drivers.link.sample import Sample
from station_drivers.source import SourceContext

_LATEST_REPLY = 60.0
"""Seconds for which a reply that did not come is still feared."""
_RECONFIGURE_AFTER = 60.0
"""Seconds for which a module's range and data format are taken to hold."""


class _Bus:
    def __init__(self, dialogue: Dialogue) -> None:
        self._dialogue = dialogue
        self._configurations: dict[int, tuple[Configuration, float]] = {}
        self._in_doubt_until = -math.inf

    async def read(self, device: DconDevice) -> Sample:
        # Taken out until the read succeeds, so that a failure has it asked for again.
        configuration, expiry = self._configurations.pop(device.address, (None, 0.0))
        if configuration is None or time.monotonic() > expiry:
            parse = partial(parse_configuration, device=device)
            configuration = await self._dialogue.ask(_command(b"$%02X2", device), parse)
            expiry = time.monotonic() + _RECONFIGURE_AFTER
        try:
            sample = await self._dialogue.ask(
                _command(b"#%02X", device), lambda line: parse_inputs(line, device, configuration)
            )
            if time.monotonic() < self._in_doubt_until:
                await self._confirm_sender(device)
        except DeviceError:
            self._in_doubt_until = time.monotonic() + _LATEST_REPLY
            raise
        self._configurations[device.address] = configuration, expiry
        return sample

    async def _confirm_sender(self, device: DconDevice) -> None:
        """Data bear no address, so the data just heard may be another module's late reply.

        If so, this module's own come before its answer to the next question, which bears one.
        """

        def parse(line: bytes) -> Configuration | None:
            if b">" in line:
                raise BadReply("two replies to one request: a module answers after the timeout")
            return parse_configuration(line, device)

        await self._dialogue.ask(_command(b"$%02X2", device), parse, keep_unread=True)


def _command(template: bytes, device: DconDevice) -> bytes:
    return frame(template % device.address, device.checksum)


def open_bus(settings: DconSettings, context: SourceContext) -> PolledSource:
    link = Link(settings, context.folder)
    bus = _Bus(Dialogue(link, settings.timeout))
    devices = []
    for name, inputs in points_by_device(context.fields).items():
        device = settings.devices[name]
        advice = f"`checksum`, the address (now {device.address}), {settings.line_advice}"
        devices.append(Device(name, fields_of(name, inputs), partial(bus.read, device), advice))
    return PolledSource(link, devices, settings)
