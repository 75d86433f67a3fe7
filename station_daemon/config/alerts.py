"""The `[alerts]` table."""

from pydantic import Field, SecretStr

from station_drivers.settings import Table


class AlertSettings(Table):
    """Who is told of alerts."""

    notify: tuple[SecretStr, ...] = Field((), description="Apprise URLs that get every alert.")
