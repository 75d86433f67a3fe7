"""The station file's table for a Modbus bus."""

from collections.abc import Mapping
from typing import Literal, Self

from pydantic import Field, model_validator

from station_drivers.link.fields import (
    Name,
    device_point_problem,
    require_distinct_addresses,
    unknown,
)
from station_drivers.link.settings import Baudrate, Parity, PolledSettings, PortSettings, Timeout
from station_drivers.modbus.model import Model, Point, shipped_model, shipped_model_names
from station_drivers.settings import Table
from station_drivers.source import Source, SourceContext


class ModbusPort(PortSettings):
    """A Modbus line, with the defaults of the Modbus standard."""

    baudrate: Baudrate = 19200
    parity: Parity = "E"
    timeout: Timeout = 0.5
    framing: Literal["rtu", "tcp"] | None = Field(
        None,
        description='Default: "rtu" on a serial port and "tcp" (Modbus TCP) on `tcp://`. '
        'Set "rtu" for a transparent gateway, which passes serial frames unchanged.',
    )

    @property
    def speaks_tcp(self) -> bool:
        return self.tcp_address is not None and self.framing != "rtu"

    @model_validator(mode="after")
    def _framing_suits_the_port(self) -> Self:
        if self.framing == "tcp" and self.tcp_address is None:
            raise ValueError('framing = "tcp" needs port = "tcp://HOST:PORT"')
        return self


class ModbusDevice(Table):
    """One device on the bus."""

    model: str = Field(description="A shipped model, or one of this source's `models`.")
    address: int = Field(ge=0, le=255, description="Unit address; 1 to 247 on a serial bus.")
    function: Literal[3, 4] | None = Field(
        None, description="Read with this function only. Default: the model's."
    )
    points: Mapping[Name, Point] = Field({}, description="Points to add to the model's.")


class ModbusSettings(ModbusPort, PolledSettings):
    """Modbus devices on one serial bus or behind one TCP address. A field is `device.point`."""

    driver: Literal["modbus"] = "modbus"
    devices: Mapping[Name, ModbusDevice] = Field(min_length=1, description="The devices, by name.")
    models: Mapping[str, Model] = Field({}, description="Register maps of your own, by name.")

    @model_validator(mode="after")
    def _devices_can_be_read(self) -> Self:
        known = [*self.models, *shipped_model_names()]
        for name, device in self.devices.items():
            if device.model not in known:
                raise ValueError(f"devices.{name}.model: {unknown('model', device.model, known)}")
            if not self.speaks_tcp and not 1 <= device.address <= 247:
                raise ValueError(f"devices.{name}.address: a serial bus has addresses 1 to 247")
            points = self.model_of(name).points
            for point in device.points.values():
                if point.fallback and point.fallback not in points:
                    raise ValueError(f"devices.{name}: {unknown('point', point.fallback, points)}")
        require_distinct_addresses({name: each.address for name, each in self.devices.items()})
        return self

    def model_of(self, name: str) -> Model:
        """A device's model, with what the device's own table changes."""
        device = self.devices[name]
        model = self.models.get(device.model) or shipped_model(device.model)
        functions = (device.function,) if device.function else model.functions
        return model.model_copy(
            update={"points": {**model.points, **device.points}, "functions": functions}
        )

    def field_problem(self, field: str) -> str | None:
        points = {name: self.model_of(name).points for name in self.devices}
        return device_point_problem(field, points)

    def open(self, context: SourceContext) -> Source:
        from station_drivers.modbus.source import open_bus

        return open_bus(self, context)
