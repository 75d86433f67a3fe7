"""The `[[clock_corrections]]` tables."""

from datetime import date, datetime
from typing import Self

from pydantic import Field, model_validator

from station_daemon.times import DAY, minute_of
from station_drivers.settings import Table


class ClockCorrection(Table):
    """A period in which a source's clock is known to have been wrong."""

    source: str = Field(description="The name of the source.")
    since: datetime | date = Field(alias="from", description="Start, by the wrong clock, UTC.")
    until: datetime | date = Field(description="End, by the wrong clock, UTC.")
    minutes: int = Field(
        ge=-DAY, le=DAY, description="Added to the stamps: -60 for a clock that was an hour ahead."
    )

    @property
    def stamped(self) -> range:
        """The period as the source stamped it."""
        return range(minute_of(self.since) + 1, minute_of(self.until) + 1)

    @model_validator(mode="after")
    def _forwards(self) -> Self:
        if not self.stamped:
            raise ValueError("`until` must be after `from`")
        return self
