"""The `[trackers.NAME.control]` table."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from station_drivers.modbus.model import RegisterType, WordOrder
from station_drivers.modbus.settings import ModbusPort
from station_drivers.mqtt.settings import BrokerSettings
from station_drivers.mqtt.topics import TopicName
from station_drivers.pv_tracker.link import TrackerLink
from station_drivers.settings import Table


class MqttControl(BrokerSettings):
    """Commands go out as JSON on an MQTT topic."""

    driver: Literal["mqtt"] = Field(description="How commands go out.")
    topic: TopicName = Field(description="Where the commands are published.")
    expiry: int = Field(
        300, ge=90, le=86400, description="Seconds after which a command no longer counts."
    )

    def open(self, axes: int, folder: Path) -> TrackerLink:
        from station_drivers.pv_tracker.mqtt import MqttTracker

        return MqttTracker(self, folder)


class _ModbusControl(ModbusPort):
    address: int = Field(1, ge=0, le=255, description="The controller's unit address.")

    @model_validator(mode="after")
    def _address_suits_the_line(self) -> Self:
        if not self.speaks_tcp and not 1 <= self.address <= 247:
            raise ValueError("`address`: a serial bus has addresses 1 to 247")
        return self


class SunSpecControl(_ModbusControl):
    """A tracker controller with SunSpec model 601."""

    driver: Literal["sunspec"] = Field(description="How commands go out.")
    index: int | None = Field(
        None, ge=1, description="Command only this one of its trackers, from 1. Default: all."
    )
    flat_reading: float | None = Field(
        None,
        ge=-180,
        le=180,
        description="The elevation that the controller shows when flat, in degrees. "
        "Default: 90 with two axes, 0 with one.",
    )
    reverse: bool = Field(
        False, description="One axis: the controller counts rotation the other way round."
    )

    def open(self, axes: int, folder: Path) -> TrackerLink:
        from station_drivers.pv_tracker.sunspec import SunSpecTracker

        return SunSpecTracker(self, axes, folder)


class AngleRegister(Table):
    """An angle in a register: degrees = register × `scale` + `offset`."""

    address: int = Field(ge=0, le=65534, description="Protocol address, counted from 0.")
    type: RegisterType = Field("s16", description="How the number is stored.")
    scale: float = Field(1.0, description="Degrees per count; negative if it counts the other way.")
    offset: float = Field(0.0, description="Degrees at a count of 0.")

    @model_validator(mode="after")
    def _scale_can_be_inverted(self) -> Self:
        if self.scale == 0:
            raise ValueError("`scale` cannot be 0: give the degrees per count, such as 0.1")
        return self


class ModeRegister(Table):
    """The register that says who commands the tracker."""

    address: int = Field(ge=0, le=65535, description="Protocol address, counted from 0.")
    auto: int = Field(ge=0, le=65535, description="Value for the tracker's own control.")
    flat: int = Field(ge=0, le=65535, description="Value for lying flat, or for going to `target`.")
    wind: int | None = Field(
        None, ge=0, le=65535, description="Value for the wind stow. Default: that of `flat`."
    )

    @model_validator(mode="after")
    def _stowing_differs_from_auto(self) -> Self:
        if self.auto in (self.flat, self.wind):
            raise ValueError("`auto` needs a value that neither `flat` nor `wind` has")
        return self


class RegisterControl(_ModbusControl):
    """A tracker controller whose Modbus registers the station file names."""

    driver: Literal["modbus"] = Field(description="How commands go out.")
    mode: ModeRegister = Field(description="The holding register that selects the mode.")
    target: AngleRegister | None = Field(
        None, description="Holding register for the rotation or tilt to go to."
    )
    target_azimuth: AngleRegister | None = Field(
        None, description="Holding register for the azimuth to go to."
    )
    position: AngleRegister | None = Field(
        None, description="Register with the actual rotation or tilt."
    )
    position_azimuth: AngleRegister | None = Field(
        None, description="Register with the actual azimuth."
    )
    position_function: Literal[3, 4] = Field(
        3, description="3 if the positions are holding registers, 4 if input registers."
    )
    word_order: WordOrder = Field("high-first", description="Of 32-bit registers.")

    def open(self, axes: int, folder: Path) -> TrackerLink:
        from station_drivers.pv_tracker.registers import RegisterTracker

        return RegisterTracker(self, folder)


ControlSettings = Annotated[
    MqttControl | SunSpecControl | RegisterControl, Field(discriminator="driver")
]
