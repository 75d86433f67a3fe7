"""The `[influxdb]` table."""

from pathlib import Path
from typing import Self
from urllib.parse import urlsplit

from pydantic import Field, SecretStr, field_validator, model_validator

from station_drivers.settings import Table


class InfluxSettings(Table):
    """Forwards the archive to InfluxDB: `database` selects 1.x, `bucket` 2.x or 3."""

    url: str = Field("http://127.0.0.1:8086", description="The server's address.")
    database: str | None = Field(None, min_length=1, description="1.x: the database.")
    retention_policy: str | None = Field(
        None, min_length=1, description="1.x: the retention policy. Default: the database's."
    )
    username: str | None = Field(None, description="1.x: user name, if the server asks for one.")
    password: SecretStr | None = Field(None, description='1.x: password; write it as "${NAME}".')
    bucket: str | None = Field(None, min_length=1, description="2.x: the bucket. 3: the database.")
    org: str | None = Field(None, min_length=1, description="2.x: the organisation.")
    token: SecretStr | None = Field(
        None, description='2.x and 3: a token that may write; write it as "${NAME}".'
    )
    ca_file: Path | None = Field(
        None, description="PEM file of the server's certificate authority. Default: the system's."
    )
    timeout: float = Field(30, gt=0, le=600, description="Seconds to wait for one write.")
    gzip: bool | None = Field(
        None, description="Compress what is sent. Default: yes, unless the server is on loopback."
    )
    alert_after: int = Field(
        10,
        ge=0,
        le=10_080,
        description="Minutes that the server may be down or slow before an alert. "
        "A refused login or a missing database raises one at once.",
    )

    @field_validator("url")
    @classmethod
    def _plain_http(cls, url: str) -> str:
        try:
            parts = urlsplit(url)
            usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            usable = False
        if not usable or not url.isprintable() or " " in url:
            raise ValueError('give an address such as "http://127.0.0.1:8086"')
        if "@" in url or parts.query or parts.fragment:
            raise ValueError(
                "give the address alone; "
                "`username`, `password`, `token` and `database` are keys of their own"
            )
        return url.rstrip("/")

    @field_validator("token")
    @classmethod
    def _fits_a_header(cls, token: SecretStr | None) -> SecretStr | None:
        text = "" if token is None else token.get_secret_value()
        if not (text.isascii() and text.isprintable()):
            raise ValueError("holds a line break or another stray character: copy it again")
        return token

    @model_validator(mode="after")
    def _one_version(self) -> Self:
        if (self.database is None) == (self.bucket is None):
            raise ValueError("give either `database` (InfluxDB 1.x) or `bucket` (2.x and 3)")
        if self.bucket is not None and (self.retention_policy or self.username):
            raise ValueError(
                "`retention_policy` and `username` go with `database`; `bucket` takes a `token`"
            )
        if self.password is not None and self.username is None:
            raise ValueError("`password` needs a `username`: add it")
        if self.username is not None and self.token is not None:
            raise ValueError("give either `username` and `password`, or `token`")
        return self
