"""ADAM-4000 analogue input modules on a simulated bus."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from station_drivers.instruments.dcon_frames import frame
from station_drivers.instruments.dcon_ranges import RANGES
from station_drivers.simulators.text import Commands


@dataclass
class DconModule:
    """A module that sends engineering units."""

    values: Callable[[], Sequence[float | None]]
    """From input 0 on; the rest read 0. None is disabled, ±infinity a thermocouple's marker."""
    range_code: str = "0C"
    checksum: bool = False
    inputs: int = 8

    def answer(self, lead: str, address: str, command: str) -> str | None:
        if lead + command == "$2":
            return f"!{address}{self.range_code}06{0x40 if self.checksum else 0:02X}"
        if lead != "#":
            return None
        values = [*self.values(), *[0.0] * self.inputs][: self.inputs]
        if not command:
            return ">" + "".join(map(self._field, values))
        if command in map(str, range(self.inputs)):
            return ">" + self._field(values[int(command)])
        return f"?{address}"

    def _field(self, value: float | None) -> str:
        if value is None:
            return " " * 7
        if not math.isfinite(value):
            return "-0000" if value < 0 else "+9999"
        limits = RANGES.get(self.range_code)
        decimals = limits.decimals if limits else 1
        largest = 99999 / 10**decimals
        return f"{min(max(value, -largest), largest):+07.{decimals}f}"


class DconBus:
    """Modules by address. One that is taken out of `modules` falls silent."""

    def __init__(self, modules: Mapping[int, DconModule]) -> None:
        self.modules = dict(modules)
        self._commands = Commands(b"\r")

    def hear(self, data: bytes) -> Iterator[bytes]:
        for line in self._commands.feed(data):
            module = {f"{at:02X}": each for at, each in self.modules.copy().items()}.get(line[1:3])
            if module is None:
                continue
            text = line[:-2] if module.checksum else line
            if frame(text.encode("latin-1"), module.checksum) != f"{line}\r".encode("latin-1"):
                continue
            if reply := module.answer(text[:1], text[1:3], text[3:]):
                yield frame(reply.encode(), module.checksum)
