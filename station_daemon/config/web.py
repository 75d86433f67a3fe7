"""The `[web]` table."""

from pydantic import Field

from station_drivers.settings import Table


class WebSettings(Table):
    """The status page."""

    listen: str = Field("127.0.0.1:8750", description="Address and port.")
