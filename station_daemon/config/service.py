"""The `[service]` table."""

import re

from pydantic import Field, SecretStr, field_validator

from station_drivers.settings import Table


class ServiceSettings(Table):
    """How the daemon looks after itself."""

    future_tolerance: int = Field(
        5,
        ge=0,
        le=1440,
        description="Minutes that a stamp may lie ahead of this machine's clock. "
        "Later readings are set aside.",
    )
    min_free_mb: float | None = Field(
        None,
        ge=0,
        description="MB of free space on the archive's disk below which an alert is raised. "
        "Default: 200, or a tenth of the disk if that is less.",
    )
    keep_days: int | None = Field(
        None,
        ge=31,
        le=36_500,
        description="Days after which minutes are removed from the archive, once InfluxDB has "
        "got them. Default: they are kept for ever.",
    )
    heartbeat_url: SecretStr | None = Field(
        None,
        description="A URL that is fetched for as long as the daemon works, for a monitor that "
        "raises the alarm when the calls stop.",
    )
    heartbeat_minutes: float = Field(
        5, gt=0, le=1440, description="Minutes between calls of `heartbeat_url`."
    )

    @field_validator("heartbeat_url")
    @classmethod
    def _is_http(cls, url: SecretStr) -> SecretStr:
        # A command that connects to nothing is given `${NAME}` as it stands.
        if not re.fullmatch(r"https?://[^\s/]\S*|\$\{\w+\}\S*", url.get_secret_value()):
            raise ValueError("give an address that starts with https:// or http://")
        return url
