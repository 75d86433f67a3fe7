"""Read some points of one Modbus device. Nothing here writes."""

import math
from collections.abc import Iterable
from contextlib import suppress

from station_drivers.link.errors import DeviceError
from station_drivers.link.sample import Sample
from station_drivers.modbus.blocks import Block, Registers, blocks_for, faults_of, value_of
from station_drivers.modbus.client import ModbusClient, Refused
from station_drivers.modbus.model import Fault, Model

_NO_SUCH_REGISTER = (1, 2, 3)
_RECLEAR_POLLS = 30


class PointReader:
    """Adapts to what the device turns out to have: its function, and its registers."""

    def __init__(self, client: ModbusClient, unit: int, model: Model, points: Iterable[str]):
        self._client = client
        self._unit = unit
        self._model = model
        self._points = list(points)
        self._faults = {name: faults_of(model, name) for name in model.points}
        self._latching = [fault for fault in model.faults if fault.clear_inputs]
        self._polls_until_clear = 0
        self._function: int | None = None
        self._attempts = 0
        self._plan_anew()

    async def read(self) -> Sample:
        if self._function is None:
            return await self._find_function()
        try:
            return await self._read_with(self._function)
        except Refused:
            self._function = None  # Another device may have taken its place.
            raise

    async def _find_function(self) -> Sample:
        """Settle on the model's preferred function if it works, else on the other."""
        preferred, other = self._model.functions[0], self._model.functions[-1]
        # A device may meet the wrong function with silence, and a poll has time for one timeout.
        self._attempts += 1
        if other != preferred and self._attempts % 2 == 0:
            sample = await self._try(other, or_else=preferred)
            if self._function == other:
                with suppress(DeviceError):
                    return await self._try(preferred)
            return sample
        return await self._try(preferred, or_else=other if other != preferred else None)

    async def _try(self, function: int, or_else: int | None = None) -> Sample:
        self._plan_anew()
        try:
            sample = await self._read_with(function)
        except Refused:
            if or_else is None:
                raise
            return await self._try(or_else)
        self._function = function
        return sample

    def _plan_anew(self) -> None:
        self._read_as = {name: name for name in self._points}
        self._blocks = blocks_for(self._model, self._points)

    async def _read_with(self, function: int) -> Sample:
        registers, refusal = await self._fetch(function)
        for _ in range(len(self._model.points)):  # Bounded: fallbacks may form a circle.
            if not (refusal and self._plan_around(registers)):
                break
            registers, refusal = await self._fetch(function)
        if refusal and not any(self._has(name, registers) for name in self._read_as.values()):
            raise refusal
        sample = self._decode(registers, refusal)
        await self._clear_latches(registers)
        return sample

    async def _fetch(self, function: int) -> tuple[Registers, Refused | None]:
        registers: dict[tuple[int, int], int] = {}
        refusal = None
        for table, start, stop in self._blocks:
            try:
                words = await self._client.read(self._unit, start, stop - start, table or function)
            except Refused as error:
                if error.code not in _NO_SUCH_REGISTER:
                    raise
                refusal = error
            else:
                registers.update({(table, start + at): word for at, word in enumerate(words)})
        return registers, refusal

    def _plan_around(self, registers: Registers) -> bool:
        """After a refusal, ask for each point apart; then turn to fallbacks. False if no use."""
        if self._blocks == self._blocks_apart():
            for name, source in self._read_as.items():
                fallback = self._model.points[source].fallback
                if fallback and not self._has(source, registers):
                    self._read_as[name] = fallback
        before, self._blocks = self._blocks, self._blocks_apart()
        return self._blocks != before

    def _blocks_apart(self) -> list[Block]:
        sources = self._read_as.values()
        return sorted({block for name in sources for block in blocks_for(self._model, [name])})

    def _has(self, name: str, registers: Registers) -> bool:
        return all(
            (table, address) in registers
            for table, start, stop in blocks_for(self._model, [name])
            for address in range(start, stop)
        )

    def _decode(self, registers: Registers, refusal: Refused | None) -> Sample:
        sample = Sample()
        for name, source in self._read_as.items():
            point = self._model.points[source]
            try:
                value = value_of(point, self._model, registers)
                faulty = any(
                    each.shows_in(registers[0, each.address]) for each in self._faults[source]
                )
            except KeyError:
                sample.problems[name] = f"register {point.address} is refused with {refusal}"
                continue
            if faulty:
                sample.faulty.add(name)
            if faulty or not math.isnan(value):
                sample.values[name] = value
        return sample

    async def _clear_latches(self, registers: Registers) -> None:
        """Read the inputs behind a fault that may have latched, so that it can end."""
        self._polls_until_clear -= 1
        for fault in self._latching:
            if self._polls_until_clear <= 0 and _is_set(fault, registers):
                first, last = fault.clear_inputs
                try:
                    await self._client.read_inputs(self._unit, first, last - first + 1)
                except DeviceError:
                    self._polls_until_clear = _RECLEAR_POLLS


def _is_set(fault: Fault, registers: Registers) -> bool:
    word = registers.get((0, fault.address))
    return word is not None and fault.shows_in(word)
