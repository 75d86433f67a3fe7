"""SDI-12 sensors, as a USB adapter shows them to the computer."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from station_drivers.instruments.sdi12 import crc_characters
from station_drivers.simulators.text import Commands


@dataclass
class Sdi12Sensor:
    measurements: Mapping[str, Callable[[], Sequence[float]]]
    """The values of each command: "M", "M1", "C", "R0"..."""
    seconds: int = 1
    """The time that it asks for. After M it is ready at once, and says so."""
    per_reply: int = 4
    _held: Sequence[float] = field(default=(), init=False)
    _crc: bool = field(default=False, init=False)

    def answer(self, address: str, command: str) -> Iterator[bytes]:
        if not command:
            yield address.encode()
        elif re.fullmatch(r"D[0-9]", command):
            first = int(command[1]) * self.per_reply
            yield self._data(address, self._held[first : first + self.per_reply])
        elif match := re.fullmatch(r"([MCR])(C?)([0-9]?)", command):
            yield from self._measure(address, *match.groups())

    def _measure(self, address: str, kind: str, crc: str, number: str) -> Iterator[bytes]:
        self._held = self.measurements.get(kind + number, tuple)()
        self._crc = bool(crc)
        if kind == "R":
            yield self._data(address, self._held)
            return
        digits = 1 if kind == "M" else 2
        yield f"{address}{self.seconds:03}{len(self._held):0{digits}}".encode()
        if kind == "M" and self.seconds:
            yield address.encode()

    def _data(self, address: str, values: Sequence[float]) -> bytes:
        text = (address + "".join(f"{round(value, 3):+.7g}" for value in values)).encode()
        return text + (crc_characters(text) if self._crc else b"")


class Sdi12Bus:
    """Sensors by address. One that is taken out of `sensors` falls silent."""

    def __init__(self, sensors: Mapping[str, Sdi12Sensor]) -> None:
        self.sensors = dict(sensors)
        self._commands = Commands(b"!")

    def hear(self, data: bytes) -> Iterator[bytes]:
        for command in self._commands.feed(data):
            if sensor := self.sensors.get(command[:1]):
                for line in sensor.answer(command[:1], command[1:]):
                    yield line + b"\r\n"
