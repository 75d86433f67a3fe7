"""The station file's tables for the sun trackers that carry instruments."""

from typing import Literal, Self

from pydantic import Field, SecretStr, field_validator, model_validator

from station_drivers.link.fields import point_problem
from station_drivers.link.settings import Interval, PolledSettings, StatedBaudrate, Timeout
from station_drivers.source import Source, SourceContext

_COMMON_POINTS = ("azimuth", "zenith", "target_azimuth", "target_zenith", "tracking")


class Solys2Settings(PolledSettings):
    """A Kipp & Zonen SOLYS2, read only."""

    driver: Literal["solys2"] = "solys2"
    baudrate: StatedBaudrate = 9600
    interval: Interval = 5.0
    timeout: Timeout = 2.0
    interface: Literal["commands", "status"] | None = Field(
        None,
        description='Default: "commands" on `tcp://`, and "status", the RS-485 stream, on a '
        'serial port. Set "status" for that stream through a gateway.',
    )
    password: SecretStr | None = Field(
        None, description="Sent only if the tracker refuses a query as protected."
    )
    require_crc: bool = Field(
        False, description="Refuse status lines whose CRC differs; otherwise it is logged once."
    )

    @field_validator("password")
    @classmethod
    def _cannot_carry_a_command(cls, password: SecretStr | None) -> SecretStr | None:
        text = password.get_secret_value() if password else ""
        # Not only letters and digits: commands that connect to nothing leave "${NAME}" as it is.
        if not (text.isascii() and text.isprintable()) or " " in text:
            raise ValueError("may hold no spaces, line breaks or other than ASCII characters")
        return password

    @model_validator(mode="after")
    def _speed_is_stated(self) -> Self:
        self.require_baudrate("the tracker")
        return self

    @property
    def listens(self) -> bool:
        return self.interface == "status" or (self.interface is None and not self.tcp_address)

    def field_problem(self, field: str) -> str | None:
        asked_only = () if self.listens else ("mode", "sun_intensity")
        return point_problem(field, (*_COMMON_POINTS, "fault", "state", "status", *asked_only))

    def open(self, context: SourceContext) -> Source:
        from station_drivers.instruments.solys2 import open_solys2

        return open_solys2(self, context)


class EkoStrSettings(PolledSettings):
    """An EKO STR-22G, read only."""

    driver: Literal["eko-str"] = "eko-str"
    interval: Interval = 5.0
    timeout: Timeout = 1.0
    azimuth_zero: float = Field(
        180.0, ge=0, le=360, description="The compass bearing, in degrees, of the tracker's 0."
    )
    clockwise: bool = Field(True, description="Whether its azimuth grows as compass bearings do.")

    def field_problem(self, field: str) -> str | None:
        own = ("mode", "offset_horizontal", "offset_vertical")
        return point_problem(field, (*_COMMON_POINTS, *own))

    def open(self, context: SourceContext) -> Source:
        from station_drivers.instruments.eko_str import open_eko_str

        return open_eko_str(self, context)
