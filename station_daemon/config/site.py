"""The `[station]` table."""

from pathlib import Path
from typing import Annotated

from pydantic import Field, field_validator

from station_drivers.settings import Table
from station_drivers.stamps import parse_zone

_Bearing = Annotated[float, Field(ge=0, le=360)]
_Elevation = Annotated[float, Field(ge=0, le=90)]


class Site(Table):
    """Where the station is, and where it keeps its data."""

    id: str = Field(
        min_length=1, max_length=64, description="Names the station in InfluxDB and in alerts."
    )
    latitude: float = Field(ge=-90, le=90, description="°, north positive.")
    longitude: float = Field(ge=-180, le=180, description="°, east positive.")
    altitude: float = Field(0.0, ge=-500, le=9000, description="m above sea level.")
    data_dir: Path = Field(Path("data"), description="The folder of the archive.")
    timezone: str | None = Field(
        None,
        description="Local time for the status page and reports: an offset or an IANA name. "
        "Default: that of a file source that is not on UTC, or the hour nearest to solar time.",
    )
    albedo: float = Field(0.2, ge=0, le=1, description="Of the ground, where none is measured.")
    linke_turbidity: float | None = Field(
        None,
        ge=1,
        le=10,
        description="For the clear sky. Default: pvlib's monthly climatology for the site.",
    )
    horizon: tuple[tuple[_Bearing, _Elevation], ...] = Field(
        (),
        description="The skyline as `[azimuth, elevation]` points in °, joined by straight "
        "lines. Checks leave out minutes with the sun behind it.",
    )

    @field_validator("id")
    @classmethod
    def _printable(cls, name: str) -> str:
        if not name.isprintable():
            raise ValueError("must be one line of printable text")
        return name

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        parse_zone(name)
        return name
