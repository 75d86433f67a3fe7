"""The keys shared by everything that is wired to a serial port or a TCP gateway."""

from typing import Annotated, Literal
from urllib.parse import urlsplit

from pydantic import BeforeValidator, Field, field_validator

from station_drivers.settings import SourceSettings, Table


def _initial(parity: object) -> object:
    words = {"none": "N", "even": "E", "odd": "O", "n": "N", "e": "E", "o": "O"}
    return words.get(parity.lower(), parity) if isinstance(parity, str) else parity


Baudrate = Annotated[int, Field(ge=300, le=921_600, description="Speed of the line, in baud.")]
StatedBaudrate = Annotated[
    Baudrate, Field(description="Speed of the line, in baud. Must be given for a serial port.")
]
Parity = Annotated[
    Literal["N", "E", "O"], BeforeValidator(_initial), Field(description="None, even or odd.")
]
Timeout = Annotated[float, Field(gt=0, le=15, description="Seconds to wait for a reply.")]
Interval = Annotated[float, Field(ge=0.05, le=60, description="Seconds between polls.")]


class PortSettings(Table):
    """Where a line is. Behind a gateway, speed and parity are set on the gateway."""

    port: str = Field(
        min_length=1,
        description="A serial port, best by its `/dev/serial/by-id/` name, or `tcp://HOST:PORT`.",
    )
    baudrate: Baudrate = 9600
    bytesize: Literal[7, 8] = Field(8, description="Data bits.")
    parity: Parity = "N"
    stopbits: Literal[1, 2] = Field(1, description="Stop bits.")

    @field_validator("port")
    @classmethod
    def _is_a_path_or_an_address(cls, port: str) -> str:
        if not port.isprintable():
            raise ValueError("holds a control character")
        if "://" in port:
            _split_address(port)
        return port

    @property
    def tcp_address(self) -> tuple[str, int] | None:
        """The gateway's host and port; None for a serial port."""
        return _split_address(self.port) if "://" in self.port else None

    @property
    def line_format(self) -> str:
        """Speed and character format as manuals print them: `19200 8E1`."""
        return f"{self.baudrate} {self.bytesize}{self.parity}{self.stopbits}"

    @property
    def line_advice(self) -> str:
        """What to check of the line when nothing intelligible comes through it."""
        if self.tcp_address:
            return "power, wiring and the gateway's serial settings"
        return f"power, wiring and the line's settings (now {self.line_format})"

    def require_baudrate(self, instrument: str) -> None:
        """For instruments whose speed as delivered is not known for sure."""
        if not self.tcp_address and "baudrate" not in self.model_fields_set:
            raise ValueError(f"add the speed set on {instrument}, such as baudrate = 9600")


class PolledSettings(PortSettings, SourceSettings):
    """A source whose devices speak only when asked."""

    interval: Interval = 1.0
    timeout: Timeout = 0.5


def _split_address(port: str) -> tuple[str, int]:
    try:
        url = urlsplit(port)
        if url.scheme == "tcp" and url.hostname and url.port and "@" not in url.netloc:
            url.hostname.encode("idna")
            return url.hostname, url.port
    except ValueError:
        pass
    raise ValueError('write a gateway as "tcp://HOST:PORT", such as "tcp://192.168.1.20:502"')
