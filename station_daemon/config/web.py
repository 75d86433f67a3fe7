"""The `[web]` table."""

import re
from ipaddress import ip_address
from typing import Self

from pydantic import Field, SecretStr, field_validator, model_validator

from station_drivers.settings import Table

_ADDRESS = re.compile(r"(?:\[(?P<v6>[0-9a-fA-F:.]+)\]|(?P<name>[\w.-]+)):(?P<port>[0-9]{1,5})")


class WebSettings(Table):
    """The status page, its JSON API, `/healthz` and `/metrics`."""

    enabled: bool = Field(True, description="Whether the daemon serves them.")
    listen: str = Field(
        "127.0.0.1:8750",
        description="Address and port; `0.0.0.0:8750` or `[::]:8750` for every interface. "
        "Port 0 takes a free one. Beyond loopback, `token` or `public` is needed.",
    )
    token: SecretStr | None = Field(
        None,
        description="Asked of every request but `/healthz`: as a bearer token, or as the "
        "password with any user name.",
    )
    public: bool = Field(
        False, description="Serve whoever can reach the address, under any host name."
    )

    @property
    def address(self) -> tuple[str, int]:
        return _split(self.listen)

    @field_validator("listen")
    @classmethod
    def _is_address(cls, listen: str) -> str:
        _split(listen)
        return listen

    @field_validator("token")
    @classmethod
    def _can_be_sent(cls, token: SecretStr) -> SecretStr:
        if not re.fullmatch(r"[!-~]+", token.get_secret_value()):
            raise ValueError(
                "must be letters, digits and punctuation, with no spaces; "
                "`openssl rand -hex 16` makes one"
            )
        return token

    @model_validator(mode="after")
    def _guarded(self) -> Self:
        if self.token and self.public:
            raise ValueError("give `token` or `public = true`, not both")
        if self.enabled and not (self.token or self.public or _is_loopback(self.address[0])):
            raise ValueError(
                f"`listen` = {self.listen!r} can be reached from other machines; add "
                'token = "${STATION_WEB_TOKEN}", or `public = true` to let anybody look'
            )
        return self


def _split(listen: str) -> tuple[str, int]:
    match = _ADDRESS.fullmatch(listen)
    if not match or int(match["port"]) > 65535:
        raise ValueError(
            'write an address and a port up to 65535, as in "127.0.0.1:8750" or "[::1]:8750"'
        )
    return match["v6"] or match["name"], int(match["port"])


def _is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"
