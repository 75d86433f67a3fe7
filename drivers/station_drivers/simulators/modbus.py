"""Modbus devices, on a simulated RTU bus or behind a simulated TCP gateway."""

import math
import struct
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from station_drivers.modbus.frames import EXCEPTION, RTU, TCP, has_valid_crc
from station_drivers.modbus.model import Model, Point, shipped_model
from station_drivers.modbus.words import to_words

_INTEGER_RANGES = {
    "u16": (0, 2**16 - 1),
    "s16": (-(2**15), 2**15 - 1),
    "u32": (0, 2**32 - 1),
    "s32": (-(2**31), 2**31 - 1),
}


@dataclass
class Unit:
    """One device. A callback raises KeyError for a register that the device lacks."""

    read: Callable[[int, int, int], Sequence[int] | None]
    """(function, address, count) to words, or to bits for function 2. None is silence."""
    write: Callable[[int, list[int]], None] | None = None
    functions: tuple[int, ...] = (3, 4)
    """The read functions that it knows."""

    def answer(self, request: bytes) -> bytes | None:
        """The reply to a request, both without unit address and CRC."""
        function = request[0]
        try:
            if function in self.functions:
                return self._answer_read(*struct.unpack(">BHH", request))
            if function in (6, 16) and self.write:
                data = request[3:] if function == 6 else request[6:]
                words = struct.unpack(f">{len(data) // 2}H", data)
                self.write(int.from_bytes(request[1:3]), list(words))
                return request[:5]
        except LookupError:
            return bytes([function | EXCEPTION, 2])
        except struct.error:
            return bytes([function | EXCEPTION, 3])
        return bytes([function | EXCEPTION, 1])

    def _answer_read(self, function: int, address: int, count: int) -> bytes | None:
        if not 1 <= count <= 125:
            return bytes([function | EXCEPTION, 3])
        words = self.read(function, address, count)
        if words is None:
            return None
        if function == 2:
            bits = sum(bit << index for index, bit in enumerate(words))
            data = bits.to_bytes((count + 7) // 8, "little")
        else:
            data = struct.pack(f">{count}H", *words)
        return bytes([function, len(data)]) + data


class ModbusBus:
    """Units by address. One that is taken out of `units` falls silent."""

    def __init__(self, units: Mapping[int, Unit], framing: Literal["rtu", "tcp"] = "rtu") -> None:
        self.units = dict(units)
        self._framer = RTU if framing == "rtu" else TCP
        self._take_request = self._take_rtu if framing == "rtu" else self._take_tcp
        self._heard = b""

    def hear(self, data: bytes) -> Iterator[bytes]:
        self._heard = self._heard + data if data else b""
        while request := self._take_request():
            address, transaction, pdu = request
            unit = self.units.get(address)
            if unit and pdu and (reply := unit.answer(pdu)):
                yield self._framer.encode(reply, address, transaction)

    def _take_rtu(self) -> tuple[int, int, bytes] | None:
        while len(self._heard) >= 8:
            length = 9 + self._heard[6] if self._heard[1] in (15, 16) else 8
            frame = self._heard[:length]
            if len(frame) < length:
                break
            if has_valid_crc(frame):
                self._heard = self._heard[length:]
                return frame[0], 0, frame[1:-2]
            self._heard = self._heard[1:]
        return None

    def _take_tcp(self) -> tuple[int, int, bytes] | None:
        used, address, transaction, pdu = TCP.decode(self._heard)
        self._heard = self._heard[used:]
        return (address, transaction, pdu) if used else None


def sensor(
    model: str | Model,
    values: Callable[[], Mapping[str, float]],
    *,
    decimals: int = 0,
    latching: bool = False,
) -> Unit:
    """A device of a model, whose points hold what `values` returns at each request.

    Points left out read 0, or what `scan` knows the model by. `decimals` is the scale factor
    where the model has one. With `latching`, fault bits stay set until their inputs are read.
    """
    layout = shipped_model(model) if isinstance(model, str) else model
    clears = any(fault.clear_inputs for fault in layout.faults)
    device = _Sensor(layout, values, decimals, latching)
    return Unit(device.read, functions=(*layout.functions, 2) if clears else layout.functions)


class _Sensor:
    def __init__(
        self, model: Model, values: Callable[[], Mapping[str, float]], decimals: int, latching: bool
    ) -> None:
        self._model = model
        self._values = values
        self._decimals = decimals
        self._latches = {fault: 0 for fault in model.faults if latching and fault.clear_inputs}
        self._resting: dict[int, int] = {}
        for name, point in model.points.items():
            identity = model.recognise.get(name)
            self._resting |= self._words(point, identity[0] if identity else point.offset)

    def read(self, function: int, address: int, count: int) -> list[int] | None:
        if function == 2:
            latched = sum(self._latches.values())
            self._latches = dict.fromkeys(self._latches, 0)
            return [latched >> bit & 1 for bit in range(count)]
        if count > self._model.max_registers:
            return None
        registers = dict(self._resting)
        for name, value in self._values().items():
            registers |= self._words(self._model.points[name], value)
        for fault in self._latches:
            self._latches[fault] |= registers[fault.address] & sum(1 << bit for bit in fault.bits)
            registers[fault.address] |= self._latches[fault]
        return [registers[at] for at in range(address, address + count)]

    def _words(self, point: Point, value: float) -> dict[int, int]:
        raw = (value - point.offset) / point.scale
        words = {}
        if point.decimals_at is not None:
            raw *= 10**self._decimals
            words[point.decimals_at] = to_words(self._decimals, "s16")[0]
        if point.type in _INTEGER_RANGES:
            low, high = _INTEGER_RANGES[point.type]
            raw = (point.missing or 0) if math.isnan(raw) else min(max(raw, low), high)
        encoded = to_words(raw, point.type, self._model.word_order)
        return words | dict(zip(point.registers, encoded, strict=True))
