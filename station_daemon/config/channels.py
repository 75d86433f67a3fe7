"""The `[channels.NAME]` tables."""

from datetime import date, datetime
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from station_daemon.config import quantities
from station_daemon.config.quantities import IRRADIANCE, STORED_UNITS, Conversion, Quantity
from station_daemon.times import minute_of
from station_drivers.settings import Table


class Calibration(Table):
    """One dated calibration. It holds until the next one begins."""

    since: datetime | date = Field(
        alias="from", description="When it begins: a date (00:00 UTC) or a time."
    )
    sensitivity: float | None = Field(
        None, gt=0, description="Thermopile sensitivity, µV per W/m². The signal is in mV."
    )
    temperature_polynomial: tuple[float, ...] = Field(
        (),
        description="Thermopile sensitivity relative to the calibrated one, as `[c0, c1, c2]` "
        "of c0 + c1·T + c2·T² with T in °C. Any number of terms.",
    )
    millivolts_at_1000: float | None = Field(
        None, gt=0, description="Silicon sensor signal at 1000 W/m² and 25 °C, mV."
    )
    temperature_coefficient: float = Field(
        0.0,
        gt=-0.01,
        lt=0.01,
        description="Silicon sensor's rise in signal per kelvin, as a fraction: 0.05 %/K is "
        "0.0005. Leave it out for a sensor that compensates by itself.",
    )
    factor: float = Field(1.0, description="Multiplies the value, after all of the above.")
    offset: float = Field(0.0, description="Added last, in the stored unit.")
    due: date | None = Field(None, description="When the next calibration is due.")

    @property
    def first_minute(self) -> int:
        return minute_of(self.since) + 1

    @property
    def takes_millivolts(self) -> bool:
        return self.sensitivity is not None or self.millivolts_at_1000 is not None

    @property
    def needs_temperature(self) -> bool:
        return bool(self.temperature_polynomial or self.temperature_coefficient)

    @model_validator(mode="after")
    def _one_law(self) -> Self:
        if self.sensitivity is not None and self.millivolts_at_1000 is not None:
            raise ValueError("give `sensitivity` or `millivolts_at_1000`, not both")
        if self.temperature_polynomial and self.temperature_coefficient:
            raise ValueError("give `temperature_polynomial` or `temperature_coefficient`, not both")
        at_20 = sum(term * 20**power for power, term in enumerate(self.temperature_polynomial))
        if self.temperature_polynomial and not 0.8 < at_20 < 1.2:
            raise ValueError(
                f"`temperature_polynomial` gives {at_20:.3g} at 20 °C, where it should be near 1; "
                "write the constant term first"
            )
        if self.factor == 0:
            raise ValueError("`factor` = 0 would erase the signal; leave it out to keep the value")
        return self


class ShadowRing(Table):
    """The ring that shades a diffuse pyranometer."""

    width: float = Field(gt=0, description="Width of the ring, in any unit of length.")
    radius: float = Field(gt=0, description="Radius of the ring, in the same unit.")
    profile: Literal["flat", "u"] = Field(
        "flat", description="A flat band, or a U profile whose angle of view stays the same."
    )

    @model_validator(mode="after")
    def _narrow(self) -> Self:
        if self.width > self.radius / 2:
            raise ValueError("`width` is over half of `radius`; give both in the same unit")
        return self


class Channel(Table):
    """One measured signal."""

    quantity: Quantity = Field(description="What it measures.")
    source: str = Field(description="The name of its `[sources.NAME]` table.")
    field: str = Field(min_length=1, description="A column, a payload key, or `device.point`.")
    unit: str | None = Field(
        None, description="Unit of the incoming value, if it is not the stored one."
    )
    tilt: float | None = Field(None, ge=0, le=180, description="Of a `gti` plane, ° from level.")
    azimuth: float | None = Field(
        None,
        ge=0,
        le=360,
        description="Of a `gti` plane, ° clockwise from north in both hemispheres.",
    )
    tracker: str | None = Field(
        None, description="The tracker that carries this `gti` sensor, or whose angle this is."
    )
    sensor: Literal["thermopile", "silicon"] = Field(
        "thermopile", description="The kind of irradiance sensor."
    )
    temperature: str | None = Field(
        None, description="The channel with this sensor's temperature, for its calibration."
    )
    calibrations: tuple[Calibration, ...] = Field(
        (), description="With none, the value is taken as already in physical units."
    )
    angular_loss: float | None = Field(
        None,
        gt=0,
        le=0.5,
        description="Martin and Ruiz's a_r (0.16 for clean glass). Corrects a `ghi` or fixed "
        "`gti` sensor for reflection at its cover.",
    )
    shadow_ring: ShadowRing | None = Field(
        None, description="Corrects a `dhi` sensor for the sky that its ring hides."
    )
    limits: tuple[float, float] | None = Field(
        None,
        description="`[lowest, highest]` possible value in the stored unit, in place of the "
        "quantity's own limits.",
    )

    @property
    def stored_unit(self) -> str:
        return STORED_UNITS.get(self.quantity, self.unit or "")

    @property
    def plane(self) -> tuple[float, float] | None:
        """Tilt and azimuth of a fixed `gti` sensor."""
        return None if self.tilt is None or self.azimuth is None else (self.tilt, self.azimuth)

    def conversion(self, calibration: Calibration | None) -> Conversion:
        """From the incoming unit to the one that `calibration` works on."""
        if self.unit is None or self.quantity == "other":
            return Conversion()
        target = "mV" if calibration and calibration.takes_millivolts else self.stored_unit
        found = quantities.conversion(self.unit, target)
        if found is None:
            units = ", ".join(quantities.CONVERSIONS[target])
            hint = (
                "; a voltage needs a calibration with `sensitivity` or `millivolts_at_1000`"
                if target == "W/m²"
                else ""
            )
            raise ValueError(f"`unit` {self.unit!r} does not fit; use one of {units}{hint}")
        return found

    @field_validator("field", mode="before")
    @classmethod
    def _column_number(cls, field: Any) -> Any:
        return str(field) if type(field) is int else field

    @field_validator("calibrations")
    @classmethod
    def _in_order(cls, calibrations: tuple[Calibration, ...]) -> tuple[Calibration, ...]:
        if len({entry.first_minute for entry in calibrations}) < len(calibrations):
            raise ValueError("two calibrations have the same `from`; keep one")
        return tuple(sorted(calibrations, key=lambda entry: entry.first_minute))

    @model_validator(mode="after")
    def _orientation(self) -> Self:
        oriented = self.tilt is not None or self.azimuth is not None
        if self.quantity != "gti" and oriented:
            raise ValueError('`tilt` and `azimuth` belong to quantity = "gti"; remove them')
        if self.tracker and self.quantity not in ("gti", *quantities.TRACKER_ANGLES):
            raise ValueError("`tracker` belongs to a `gti` sensor or a tracker's angle; remove it")
        if self.tracker and oriented:
            raise ValueError("a sensor on a `tracker` has no fixed `tilt` and `azimuth`")
        if self.quantity == "gti" and not self.tracker and self.plane is None:
            raise ValueError(
                "a `gti` channel needs `tilt` and `azimuth` (180 faces south), "
                'or tracker = "NAME" if it rides on one'
            )
        return self

    @model_validator(mode="after")
    def _corrections_fit(self) -> Self:
        if self.shadow_ring and self.quantity != "dhi":
            raise ValueError('`shadow_ring` belongs to quantity = "dhi"; remove it')
        if self.angular_loss and self.quantity != "ghi" and self.plane is None:
            raise ValueError("`angular_loss` needs a `ghi` or fixed `gti` sensor; remove it")
        if self.limits and self.limits[0] >= self.limits[1]:
            raise ValueError("`limits` are [lowest, highest]; swap them")
        for calibration in self.calibrations or (None,):
            if calibration and calibration.takes_millivolts and self.quantity not in IRRADIANCE:
                raise ValueError(
                    "`sensitivity` and `millivolts_at_1000` are for irradiance; "
                    "use `factor` and `offset`"
                )
            if calibration and calibration.needs_temperature and not self.temperature:
                raise ValueError(
                    'a calibration corrects for temperature; add temperature = "CHANNEL"'
                )
            self.conversion(calibration)
        return self
