"""The `[service]` table."""

from pydantic import Field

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
