"""How to reach a broker, and a source that reads from one."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, SecretStr, field_validator, model_validator

from station_drivers.mqtt.topics import TopicFilter
from station_drivers.settings import SourceSettings, Table
from station_drivers.source import Source, SourceContext
from station_drivers.stamps import parse_zone


class BrokerSettings(Table):
    """The keys of every table that talks to an MQTT broker."""

    host: str = Field("127.0.0.1", description="The broker's name or address.")
    port: int | None = Field(
        None, ge=1, le=65535, description="The broker's port. Default: 1883, or 8883 with TLS."
    )
    username: str | None = Field(None, description="User name, if the broker asks for one.")
    password: SecretStr | None = Field(None, description='Password; write it as "${NAME}".')
    tls: bool = Field(False, description="Encrypt the connection and verify the broker.")
    ca_file: Path | None = Field(
        None, description="PEM file of the broker's certificate authority. Default: the system's."
    )
    cert_file: Path | None = Field(
        None, description="PEM client certificate, if the broker asks for one."
    )
    key_file: Path | None = Field(
        None, description="Unencrypted PEM key of `cert_file`, unless that file holds it."
    )
    keepalive: int = Field(
        30,
        ge=1,
        le=3600,
        description="Seconds between pings. A dead connection is noticed within twice this.",
    )

    @field_validator("host")
    @classmethod
    def _bare_host(cls, host: str) -> str:
        labels = host.removesuffix(".").split(".")
        plain = all(0 < len(label) < 64 for label in labels) and host.isprintable()
        if not plain or host.count(":") == 1 or any(mark in host for mark in "/@ "):
            raise ValueError(
                'give a bare name or address, such as "broker.lan"; '
                "`port`, `tls`, `username` and `password` are keys of their own"
            )
        return host

    @model_validator(mode="after")
    def _keys_go_together(self) -> Self:
        if self.password is not None and self.username is None:
            raise ValueError("`password` needs a `username`: add it")
        if not self.tls and (self.ca_file or self.cert_file or self.key_file):
            raise ValueError("certificate files are only used with TLS: add `tls = true`")
        if self.key_file and not self.cert_file:
            raise ValueError("`key_file` needs the `cert_file` it belongs to: add it")
        return self

    @property
    def address(self) -> tuple[str, int]:
        """Host and port."""
        return self.host, self.port or (8883 if self.tls else 1883)


def _one_or_several(topic: object) -> object:
    return (topic,) if isinstance(topic, str) else topic


class MqttSettings(SourceSettings, BrokerSettings):
    """A source that subscribes to an MQTT broker."""

    driver: Literal["mqtt"]
    topic: Annotated[tuple[TopicFilter, ...], BeforeValidator(_one_or_several)] = Field(
        min_length=1, description="The topic to subscribe to, or a list; `+` and `#` are wildcards."
    )
    time_key: str | None = Field(
        None,
        min_length=1,
        description="The payload key that holds the time, dotted if nested. "
        "Default: `time`, `timestamp`, `ts` or `datetime`, in any letter case.",
    )
    timezone: str = Field(
        "UTC", description="Of stamps that carry none: an offset such as +01:00, or an IANA name."
    )
    force_timezone: bool = Field(
        False,
        description="Read every ISO stamp in `timezone`, for a logger that ends local time with Z.",
    )
    stamp: Literal["start", "middle", "end"] = Field(
        "end", description="What a stamp marks in its interval."
    )
    interval: float | None = Field(
        None,
        gt=0,
        le=3600,
        description="Seconds that each record covers, such as 600 for ten-minute means. "
        "Default: records are samples, or minutes if `stamp` is not `end`.",
    )
    client_id: str | None = Field(
        None,
        min_length=1,
        max_length=200,
        description="Names the session that the broker keeps while the daemon is away. "
        "Default: `station-daemon-STATION-SOURCE`.",
    )

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        parse_zone(name)
        return name

    def field_problem(self, field: str) -> str | None:
        levels = field.split("/")
        if "#" in levels or "+" in levels:
            return "a field holds no wildcard: give a payload key, or a topic with a bare value"
        return None

    def open(self, context: SourceContext) -> Source:
        from station_drivers.mqtt.source import MqttSource

        return MqttSource(self, context)
