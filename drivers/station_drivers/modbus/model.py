"""What a Modbus device holds in its registers. The shipped models are the files in models/."""

import tomllib
from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from station_drivers.link.fields import Name, unknown
from station_drivers.settings import Table

Address = Annotated[int, Field(ge=0, le=0xFFFF)]
RegisterType = Literal["u16", "s16", "u32", "s32", "f32"]
WordOrder = Literal["high-first", "low-first"]


class Point(Table):
    """One number in a device: value = raw × scale + offset."""

    address: Address = Field(description="First register, counted from 0 as on the wire.")
    type: RegisterType = Field(description="Unsigned, signed or float, and its bits.")
    scale: float = Field(1.0, description="Multiplies the raw number.")
    offset: float = Field(0.0, description="Added after scaling.")
    unit: str = Field("", description="The value's unit, as a note for the reader.")
    decimals_at: Address | None = Field(
        None, description="A register that holds n, where the raw number is to be divided by 10ⁿ."
    )
    missing: int | None = Field(None, description='The raw number that means "no value".')
    function: Literal[3, 4] | None = Field(
        None, description="The function that reads this point, where it is not the model's."
    )
    fallback: str | None = Field(
        None, description="The point to read instead when the device refuses this one."
    )

    @property
    def registers(self) -> range:
        return range(self.address, self.address + (1 if self.type.endswith("16") else 2))

    @model_validator(mode="after")
    def _ends_inside_the_address_space(self) -> Self:
        if self.registers.stop > 0x10000:
            raise ValueError("a 32-bit point takes two registers, and 65535 is the last")
        return self


class Fault(Table):
    """How a device says that its values are wrong."""

    address: Address = Field(description="The status register.")
    bits: tuple[Annotated[int, Field(ge=0, le=15)], ...] = Field(
        (), description="Bits of which any one means a fault."
    )
    values: tuple[int, ...] = Field((), description="Whole values that mean a fault.")
    points: tuple[str, ...] = Field(min_length=1, description="The points that the fault spoils.")
    clear_inputs: tuple[Address, ...] = Field(
        (), description="Discrete inputs, first and last, whose reading clears latched bits."
    )

    def shows_in(self, word: int) -> bool:
        return word in self.values or any(word >> bit & 1 for bit in self.bits)

    @model_validator(mode="after")
    def _can_occur(self) -> Self:
        if not self.bits and not self.values:
            raise ValueError("give the `bits` or the `values` that mean a fault")
        inputs = self.clear_inputs
        if inputs and not (len(inputs) == 2 and 0 <= inputs[1] - inputs[0] < 16):
            raise ValueError("write `clear_inputs` as [first, last], for at most 16 inputs")
        return self


class Model(Table):
    """The register map of one kind of device."""

    description: str = Field("", description="The maker and the instruments covered.")
    factory_setting: str = Field("", description="The line as delivered, such as `19200 8E1`.")
    functions: tuple[Literal[3, 4], ...] = Field(
        min_length=1,
        max_length=2,
        description="`[3]` for holding registers, `[4]` for input registers, or both, "
        "the preferred one first, where they reach the same registers.",
    )
    word_order: WordOrder = Field("high-first", description="Of 32-bit points.")
    max_registers: int = Field(125, ge=2, le=125, description="Most registers in one request.")
    points: Mapping[Name, Point] = Field(min_length=1, description="The points, by name.")
    faults: tuple[Fault, ...] = Field((), description="How the device reports its faults.")
    recognise: Mapping[str, tuple[float, float]] = Field(
        {}, description="For `scan`: points, each with the range it lies in on this model."
    )

    @model_validator(mode="after")
    def _names_its_own_points(self) -> Self:
        fallbacks = [point.fallback for point in self.points.values() if point.fallback]
        spoiled = [name for fault in self.faults for name in fault.points]
        for name in (*fallbacks, *spoiled, *self.recognise):
            if name not in self.points:
                raise ValueError(unknown("point", name, self.points))
        return self


def shipped_model_names() -> list[str]:
    folder = files("station_drivers.modbus") / "models"
    return sorted(file.name[:-5] for file in folder.iterdir() if file.name.endswith(".toml"))


@cache
def shipped_model(name: str) -> Model:
    file = files("station_drivers.modbus") / "models" / f"{name}.toml"
    return Model.model_validate(tomllib.loads(file.read_text(encoding="utf-8")))
