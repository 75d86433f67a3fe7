"""Which requests fetch a set of points, and what the registers then mean."""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from station_drivers.modbus.model import Fault, Model, Point
from station_drivers.modbus.words import to_number

_MAX_GAP = 8
"""Unwanted registers that cost less than one more request."""
_MAX_DECIMALS = 6

Registers = Mapping[tuple[int, int], int]
"""Words by (function, address). Function 0 stands for the model's."""


class Block(NamedTuple):
    """The registers of one request."""

    function: int
    start: int
    stop: int


def faults_of(model: Model, name: str) -> list[Fault]:
    return [fault for fault in model.faults if name in fault.points]


def blocks_for(model: Model, names: Iterable[str]) -> list[Block]:
    """The fewest requests for some points, with their scale factors and status words.

    No request touches a register that the model does not name: devices refuse those.
    """
    named = {
        (block.function, address)
        for name in model.points
        for block in _needs(model, name)
        for address in range(block.start, block.stop)
    }
    blocks: list[Block] = []
    for need in sorted({need for name in names for need in _needs(model, name)}):
        if blocks and _can_join(blocks[-1], need, named, model.max_registers):
            blocks[-1] = blocks[-1]._replace(stop=max(blocks[-1].stop, need.stop))
        else:
            blocks.append(need)
    return blocks


def value_of(point: Point, model: Model, registers: Registers) -> float:
    """NaN where the device has none. Raises KeyError if a register has not been read."""
    function = point.function or 0
    words = [registers[function, address] for address in point.registers]
    raw = to_number(words, point.type, model.word_order)
    if raw == point.missing or not math.isfinite(raw):
        return math.nan
    if point.decimals_at is not None:
        decimals = to_number([registers[function, point.decimals_at]], "s16")
        if abs(decimals) > _MAX_DECIMALS:
            return math.nan
        raw /= 10**decimals
    # Twelve digits drop the binary dust of 248 × 0.1 and keep any 32-bit number.
    return float(f"{raw * point.scale + point.offset:.12g}")


def _needs(model: Model, name: str) -> list[Block]:
    point = model.points[name]
    function = point.function or 0
    needs = [Block(function, point.registers.start, point.registers.stop)]
    if point.decimals_at is not None:
        needs.append(Block(function, point.decimals_at, point.decimals_at + 1))
    return needs + [Block(0, fault.address, fault.address + 1) for fault in faults_of(model, name)]


def _can_join(block: Block, need: Block, named: set[tuple[int, int]], limit: int) -> bool:
    gap = range(block.stop, need.start)
    return (
        block.function == need.function
        and need.stop - block.start <= limit
        and len(gap) <= _MAX_GAP
        and all((block.function, address) in named for address in gap)
    )
