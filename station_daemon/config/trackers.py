"""The `[trackers.NAME]` tables."""

from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from station_drivers.pv_tracker.settings import ControlSettings, RegisterControl
from station_drivers.settings import Table

_IRRADIANCE = ("ghi", "dni", "dhi", "gti", "reflected")
_INSTRUMENT_KEYS = {"role", "axes", "watch_position"}
_SINGLE_AXIS_KEYS = {"axis_tilt", "axis_azimuth", "min_angle", "backtrack", "gcr"}
_CONTROL_DRIVERS = ("mqtt", "sunspec", "modbus")
_KMH = 1 / 3.6


class TrackerSettings(Table):
    """A tracker: one that carries PV modules, or the one that carries the pyrheliometer."""

    role: Literal["pv", "instruments"] = Field(
        description="`pv` carries modules and gets stow decisions. "
        "`instruments` carries the pyrheliometer: it is watched and never moved."
    )
    axes: Literal[1, 2] = Field(2, description="Number of axes.")
    axis_tilt: float = Field(
        0.0, ge=0, lt=90, description="One axis: its slope, down toward `axis_azimuth`, in degrees."
    )
    axis_azimuth: float = Field(
        180.0,
        ge=0,
        le=360,
        description="One axis: its direction in degrees clockwise from north. "
        "With 180, a negative rotation faces east.",
    )
    max_angle: float | None = Field(
        None,
        gt=0,
        le=90,
        description="Largest rotation (one axis, default 60) or tilt (two axes, default 90), "
        "in degrees.",
    )
    min_angle: float | None = Field(
        None,
        ge=-90,
        lt=0,
        description="One axis: most negative rotation in degrees. Default: minus `max_angle`.",
    )
    backtrack: bool = Field(
        False, description="One axis: the rows turn back at low sun so as not to shade each other."
    )
    gcr: float = Field(
        0.35, gt=0, lt=1, description="For backtracking: row width divided by row spacing."
    )
    policy: Literal["energy", "quesada"] = Field(
        "energy",
        description="`energy` lies flat once that has been worth a move. "
        "`quesada` is the paper's plain rule: flat whenever GHI is below the critical irradiance.",
    )
    irradiance: tuple[str, ...] | None = Field(
        None, description="Channels that the decision may use. Default: all that can help."
    )
    wind: tuple[str, ...] | None = Field(
        None,
        description="Channels that guard the tracker; the highest reading counts. "
        "Default: every `wind_speed` channel. `[]` switches wind stow off.",
    )
    wind_stow_kmh: float = Field(
        60.0, gt=0, le=200, description="A gust of this speed stows the tracker, in km/h."
    )
    wind_release_kmh: float | None = Field(
        None,
        gt=0,
        description="The wind must stay below this speed for the hold time, in km/h. "
        "Default: three quarters of `wind_stow_kmh`.",
    )
    wind_hold_minutes: int = Field(
        20, ge=1, le=1440, description="Minutes of calm before a wind stow is released."
    )
    wind_angle: float = Field(
        0.0,
        ge=-90,
        le=90,
        description="Rotation (one axis) or tilt (two axes) of the wind stow, in degrees.",
    )
    wind_azimuth: float | None = Field(
        None,
        ge=0,
        le=360,
        description="Two axes: where a tilted wind stow faces, in degrees clockwise from north. "
        "Default: the azimuth is left where it is.",
    )
    wind_stale_minutes: int = Field(
        5,
        ge=1,
        le=240,
        description="Minutes that a good wind reading may be overdue before the wind is unknown.",
    )
    wind_unknown: Literal["stow", "track"] = Field(
        "stow",
        description="What to do while the wind is unknown. "
        "A stow that a gust began is kept either way.",
    )
    watch_position: bool = Field(
        True, description="Compare the reported position with where the tracker should be."
    )
    position_tolerance: float = Field(
        10.0, gt=0, le=45, description="How far from its target the tracker may be, in degrees."
    )
    control: ControlSettings | None = Field(
        None, description="How commands reach the tracker. Without it nothing is moved."
    )

    @property
    def limits(self) -> tuple[float, float]:
        """The range of rotation (one axis) or tilt (two axes), in degrees."""
        if self.axes == 2:
            return 0.0, self.max_angle or 90.0
        highest = self.max_angle or 60.0
        return self.min_angle or -highest, highest

    @property
    def stow_speed(self) -> float:
        """In m/s."""
        return self.wind_stow_kmh * _KMH

    @property
    def release_speed(self) -> float:
        """In m/s."""
        return (self.wind_release_kmh or 0.75 * self.wind_stow_kmh) * _KMH

    def channel_references(self) -> dict[str, tuple[str, tuple[str, ...]]]:
        """For each key that names a channel: that name, and the quantities it may have."""
        lists = (("irradiance", self.irradiance, _IRRADIANCE), ("wind", self.wind, ("wind_speed",)))
        return {
            f"{key}[{index}]": (name, quantities)
            for key, names, quantities in lists
            for index, name in enumerate(names or (), 1)
        }

    @field_validator("control", mode="before")
    @classmethod
    def _known_driver(cls, table: object) -> object:
        if isinstance(table, dict) and table.get("driver") not in _CONTROL_DRIVERS:
            raise ValueError(f"set `driver` to one of {', '.join(_CONTROL_DRIVERS)}")
        return table

    @model_validator(mode="after")
    def _keys_suit_the_tracker(self) -> Self:
        given = self.model_fields_set
        if self.role == "instruments" and (extra := given - _INSTRUMENT_KEYS):
            raise ValueError(
                "the instrument tracker is watched, never stowed or commanded: "
                f'remove {_listed(extra)}, or set role = "pv" if it carries modules'
            )
        if self.axes == 2 and (extra := given & _SINGLE_AXIS_KEYS):
            raise ValueError(f"a two-axis tracker has no {_listed(extra)}: set axes = 1")
        if self.axes == 1 and "wind_azimuth" in given:
            raise ValueError("a single-axis tracker has no `wind_azimuth`: use `wind_angle` alone")
        if "gcr" in given and "backtrack" not in given:
            raise ValueError("`gcr` serves backtracking only: add backtrack = true")
        return self

    @model_validator(mode="after")
    def _wind_stow_can_work(self) -> Self:
        if self.release_speed >= self.stow_speed:
            raise ValueError(
                f"set `wind_release_kmh` below `wind_stow_kmh` ({self.wind_stow_kmh:g})"
            )
        lowest, highest = self.limits
        if not lowest <= self.wind_angle <= highest:
            raise ValueError(
                f"set `wind_angle` within the tracker's range, {lowest:g}° to {highest:g}°"
            )
        return self

    @model_validator(mode="after")
    def _control_is_complete(self) -> Self:
        control = self.control
        if control and "axes" not in self.model_fields_set:
            raise ValueError("a tracker that is commanded must say what it is: add axes = 1 or 2")
        if isinstance(control, RegisterControl) and control.mode.wind is None:
            if self.wind_angle and not control.target:
                raise ValueError("`wind_angle` needs `control.target` or `control.mode.wind`")
            if self.wind_azimuth is not None and not control.target_azimuth:
                raise ValueError(
                    "`wind_azimuth` needs `control.target_azimuth` or `control.mode.wind`"
                )
        return self


def _listed(keys: set[str]) -> str:
    return ", ".join(f"`{key}`" for key in sorted(keys))
