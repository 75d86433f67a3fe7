"""Base classes of the station file's tables. Settings modules import nothing heavy."""

from abc import abstractmethod

from pydantic import BaseModel, ConfigDict, Field

from station_drivers.source import Source, SourceContext


class Table(BaseModel):
    """A table of the station file. Each key's `description` goes into the reference."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        hide_input_in_errors=True,
        defer_build=True,
    )


class SourceSettings(Table):
    """A `[sources.NAME]` table. A driver's subclass narrows `driver` to its own name."""

    driver: str
    silent_after: int | None = Field(
        None,
        ge=1,
        le=2880,
        description="Minutes without data before `source_silent`. "
        "Default: 15, or three of the data's intervals if that is longer; "
        "90 for files that are followed, which often come in hourly batches.",
    )

    @abstractmethod
    def open(self, context: SourceContext) -> Source:
        """Build the driver without touching its device. Import the driver's module in here."""

    def field_problem(self, field: str) -> str | None:
        """Why this source can never give `field`, with the fix; None if it may."""
        return None
