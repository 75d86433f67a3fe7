"""The `[daily]` table: how large a fault must be before a daily check reports it."""

from pydantic import Field

from station_drivers.settings import Table


class DailySettings(Table):
    """Limits of the daily checks. Each check widens its limit where the estimates scatter more."""

    azimuth_drift: float = Field(
        2.5,
        gt=0,
        le=180,
        description="Degrees that a tilted sensor may turn from its own baseline.",
    )
    azimuth_mismatch: float = Field(
        10.0,
        gt=0,
        le=180,
        description="Degrees that a tilted sensor's baseline may lie from its `azimuth`.",
    )
    clock_offset: float = Field(
        5.0, gt=0, le=720, description="Minutes that the stamps may disagree with the sun."
    )
    sensitivity_drift: float = Field(
        2.5,
        gt=0,
        le=100,
        description="Percent that a channel may come to read low or high against its baseline.",
    )
    calibration_months: int | None = Field(
        None,
        ge=1,
        le=600,
        description="Months from a channel's latest calibration to `calibration_due`. "
        "Default: no interval, and a reminder only after five years.",
    )
