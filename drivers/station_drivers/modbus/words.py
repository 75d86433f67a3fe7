"""Numbers as 16-bit registers, and back."""

import struct
from collections.abc import Sequence

from station_drivers.modbus.model import RegisterType, WordOrder

_FORMATS = {"u16": ">H", "s16": ">h", "u32": ">I", "s32": ">i", "f32": ">f"}


def to_number(words: Sequence[int], kind: RegisterType, order: WordOrder = "high-first") -> float:
    ordered = words if order == "high-first" else words[::-1]
    number: float = struct.unpack(_FORMATS[kind], struct.pack(f">{len(words)}H", *ordered))[0]
    return number


def to_words(number: float, kind: RegisterType, order: WordOrder = "high-first") -> list[int]:
    """Integer types round. Raises ValueError for a number that the type cannot hold."""
    try:
        packed = struct.pack(_FORMATS[kind], number if kind == "f32" else round(number))
    except (struct.error, OverflowError) as error:
        raise ValueError(f"{number} does not fit in a register of type {kind}") from error
    words = list(struct.unpack(f">{len(packed) // 2}H", packed))
    return words if order == "high-first" else words[::-1]
