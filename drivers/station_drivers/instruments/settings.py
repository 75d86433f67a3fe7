"""The station file's tables for instruments that speak text."""

import re
from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from station_drivers.instruments.dcon_ranges import RANGES
from station_drivers.link.fields import (
    Name,
    device_point_problem,
    point_problem,
    require_distinct_addresses,
    unknown,
)
from station_drivers.link.settings import (
    Interval,
    PolledSettings,
    PortSettings,
    StatedBaudrate,
    Timeout,
)
from station_drivers.settings import SourceSettings, Table
from station_drivers.source import Source, SourceContext

Input = Annotated[str, Field(pattern=r"^(\d|1[0-5])$")]


class DconDevice(Table):
    """One analogue input module. Its points are its inputs: `0`, `1`..."""

    address: int = Field(ge=0, le=255, description="The module's address; `0x1A` for hexadecimal.")
    checksum: bool = Field(description="Whether the module is set to use checksums. Best true.")
    inputs: int = Field(8, ge=1, le=16, description="How many inputs the module has.")
    ranges: Mapping[Input, str] = Field(
        {},
        description='Range codes by input, such as `{ 0 = "0C", 1 = "0F" }`, for a module whose '
        "inputs differ. Default: the one range that the module reports.",
    )
    markers: tuple[str, ...] = Field(
        (),
        description='Texts such as "+888888" that this module sends for an input that is open '
        'or out of range, besides ADAM\'s "+9999" and "-0000".',
    )

    @field_validator("ranges")
    @classmethod
    def _are_known(cls, ranges: Mapping[str, str]) -> Mapping[str, str]:
        for code in ranges.values():
            if code.upper() not in RANGES:
                raise ValueError(unknown("range code", code, RANGES))
        return {number: code.upper() for number, code in ranges.items()}

    @field_validator("markers")
    @classmethod
    def _fill_a_field(cls, markers: tuple[str, ...]) -> tuple[str, ...]:
        if not all(re.fullmatch(r"[+-][0-9.]{6}", marker) for marker in markers):
            raise ValueError('a marker is a sign and six characters, such as "+9999.9"')
        return markers


class DconSettings(PolledSettings):
    """ADAM-4000 and other DCON modules on one bus. A field is `device.input`, such as `daq.0`."""

    driver: Literal["dcon"] = "dcon"
    baudrate: StatedBaudrate = 9600
    devices: Mapping[Name, DconDevice] = Field(min_length=1, description="The modules, by name.")

    @model_validator(mode="after")
    def _can_be_read(self) -> Self:
        self.require_baudrate("the modules")
        require_distinct_addresses({name: each.address for name, each in self.devices.items()})
        return self

    def field_problem(self, field: str) -> str | None:
        inputs = {name: list(map(str, range(each.inputs))) for name, each in self.devices.items()}
        return device_point_problem(field, inputs)

    def open(self, context: SourceContext) -> Source:
        from station_drivers.instruments.dcon import open_bus

        return open_bus(self, context)


class Sdi12Device(Table):
    """One SDI-12 sensor."""

    address: str = Field(description='One digit or letter; sensors are delivered as "0".')
    measurements: Mapping[str, tuple[str, ...]] = Field(
        min_length=1,
        description="For each command (M, M1..., C, C1..., R0...), names for its values in order, "
        'such as `{ M = ["irradiance"], M1 = ["millivolts"] }`.',
    )
    crc: bool = Field(True, description="Ask for a CRC. Sensors before SDI-12 1.3 have none.")

    @field_validator("address", mode="before")
    @classmethod
    def _is_one_character(cls, address: object) -> str:
        if not re.fullmatch(r"[0-9A-Za-z]", str(address)):
            raise ValueError('an SDI-12 address is one digit or letter, such as "0"')
        return str(address)

    @model_validator(mode="after")
    def _only_measures(self) -> Self:
        for command in self.measurements:
            if not re.fullmatch(r"[MC][1-9]?|R[0-9]", command):
                raise ValueError(
                    f'measurements: "{command}" is none of M, M1 to M9, C, C1 to C9, R0 to R9; '
                    "leave out the address, the C for CRC and the !"
                )
        _require_distinct(self.points, "measurements")
        return self

    @property
    def points(self) -> list[str]:
        return [name for names in self.measurements.values() for name in names if name]


class Sdi12Settings(PolledSettings):
    """SDI-12 sensors behind one USB adapter. A field is `device.point`."""

    driver: Literal["sdi12"] = "sdi12"
    interval: Interval = 10.0
    timeout: Timeout = 1.5
    line_ending: Literal["", "\r", "\n", "\r\n"] = Field(
        "", description="What the adapter wants after a command."
    )
    startup_delay: float = Field(
        2.5, ge=0, le=15, description="Seconds that the adapter needs after its port is opened."
    )
    devices: Mapping[Name, Sdi12Device] = Field(min_length=1, description="The sensors, by name.")

    @model_validator(mode="after")
    def _addresses_differ(self) -> Self:
        require_distinct_addresses({name: each.address for name, each in self.devices.items()})
        return self

    def field_problem(self, field: str) -> str | None:
        points = {name: each.points for name, each in self.devices.items()}
        return device_point_problem(field, points)

    def open(self, context: SourceContext) -> Source:
        from station_drivers.instruments.sdi12 import open_bus

        return open_bus(self, context)


class Spn1Settings(PolledSettings):
    """A Delta-T SPN1. Its fields are `total`, `diffuse` and `sunshine`."""

    driver: Literal["spn1"] = "spn1"
    timeout: Timeout = 1.0

    def field_problem(self, field: str) -> str | None:
        return point_problem(field, ("total", "diffuse", "sunshine"))

    def open(self, context: SourceContext) -> Source:
        from station_drivers.instruments.spn1 import open_spn1

        return open_spn1(self, context)


class LineSettings(PortSettings, SourceSettings):
    """A logger that prints a line of values unasked. A field is one of `columns`."""

    driver: Literal["line"] = "line"
    columns: tuple[str, ...] = Field(
        min_length=1, description='A name for every value of a line, in order; "" skips one.'
    )
    separator: str = Field(
        ",", min_length=1, description='Between values; " " stands for any run of blanks.'
    )
    prefix: str = Field(
        "", description="What lines of values start with. It is cut off; other lines are ignored."
    )

    @model_validator(mode="after")
    def _can_be_split(self) -> Self:
        if re.search(r"[0-9.+\-\r\n]", self.separator):
            raise ValueError("separator: cannot hold part of a number, or a line ending")
        _require_distinct([name for name in self.columns if name], "columns")
        return self

    def field_problem(self, field: str) -> str | None:
        named = [name for name in self.columns if name]
        return None if field in named else unknown("column", field, named)

    def open(self, context: SourceContext) -> Source:
        from station_drivers.instruments.line import open_logger

        return open_logger(self, context)


def _require_distinct(names: list[str], key: str) -> None:
    if not names:
        raise ValueError(f"{key}: name at least one value")
    for name in names:
        if names.count(name) > 1:
            raise ValueError(f'{key}: "{name}" names two values; rename one')
