"""Guesses a station's channels from the columns of a file."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from station_daemon.config.quantities import SHORTWAVE, STORED_UNITS, Quantity
from station_daemon.starter import names, values
from station_drivers.files.preview import Column

_USUAL_TILT = 30.0
_MOST_UNKNOWN = 20


@dataclass
class Guess:
    """A channel, with what had to be assumed about it."""

    column: Column
    quantity: Quantity
    keys: dict[str, str | float] = field(default_factory=dict)
    """Further keys of its table."""
    doubts: list[str] = field(default_factory=list)


def guess_channels(columns: Sequence[Column], latitude: float) -> dict[str, Guess]:
    """The channels by name. Columns that are empty or of no known use are left out."""
    filled = [column for column in columns if np.isfinite(column.values).any()]
    measured = [column for column in filled if names.is_measurement(column.labels)]
    guesses, unnamed, voltages = [], [], []
    for column in measured:
        quantity = names.quantity_by_name(column.labels)
        if quantity in SHORTWAVE and names.unit_by_name(column.labels) in ("mV", "V", "µV"):
            voltages.append((column, quantity))
        elif quantity is None:
            unnamed.append(column)
        elif guess := _named(column, quantity, latitude):
            guesses.append(guess)
    found = {guess.quantity for guess in guesses}
    guesses += [_voltage(column, kind) for column, kind in voltages if kind not in found]
    if "ghi" not in found:
        guesses += _sunlight_by_values(unnamed, alone=not found & set(SHORTWAVE))
    if not guesses:
        doubt = "its name does not tell what it measures: set `quantity`."
        unknown = (measured or filled or columns)[:_MOST_UNKNOWN]
        guesses = [Guess(column, "other", doubts=[doubt]) for column in unknown]
    return _with_names(guesses)


def _named(column: Column, quantity: Quantity, latitude: float) -> Guess | None:
    guess = Guess(column, quantity)
    stated = names.unit_by_name(column.labels)
    unit = stated or values.unit_by_values(quantity, column.values)
    if not values.is_plausible(quantity, unit, column.values):
        return None
    if unit != STORED_UNITS[quantity]:
        guess.keys["unit"] = unit
        if not stated:
            guess.doubts.append(f"the unit, {unit}, is guessed from the values.")
    elif not stated and quantity == "wind_speed" and "ms" not in names.words(column.field).split():
        guess.doubts.append('the file gives no unit, so m/s is assumed; else set unit = "km/h".')
    if quantity in SHORTWAVE and names.is_silicon(column.labels):
        guess.keys["sensor"] = "silicon"
    if quantity == "gti":
        _orient(guess, latitude)
    return guess


def _orient(guess: Guess, latitude: float) -> None:
    tilt, azimuth = names.plane_by_name(guess.column.labels)
    guess.keys["tilt"] = _USUAL_TILT if tilt is None else tilt
    guess.keys["azimuth"] = (180.0 if latitude >= 0 else 0.0) if azimuth is None else azimuth
    unknown = [key for key, angle in (("tilt", tilt), ("azimuth", azimuth)) if angle is None]
    if unknown:
        assumed = " and ".join(f"{key} = {guess.keys[key]:g}" for key in unknown)
        guess.doubts.append(
            f"the file does not give the sensor's plane, so {assumed} is assumed. "
            "Set the real one, or `tracker` if the sensor rides on one."
        )


def _voltage(column: Column, quantity: Quantity) -> Guess:
    doubt = (
        f'this is a voltage. To get W/m², set quantity = "{quantity}" and add, with the µV per '
        "W/m² on its certificate, calibrations = [{ from = 2024-01-01, sensitivity = 9.1 }]"
    )
    return Guess(column, "other", {"unit": names.unit_by_name(column.labels) or "mV"}, [doubt])


def _sunlight_by_values(columns: Sequence[Column], *, alone: bool) -> list[Guess]:
    """GHI, and with `alone` also DNI and DHI, among columns whose names do not tell."""
    bright = [column for column in columns if values.looks_like_sunlight(column.values)]
    components: tuple[Quantity, ...] = ("ghi", "dni", "dhi")
    found = values.find_components(bright) if alone else ()
    if not found:
        hinted = [column for column in columns if names.suggests_sunlight(column.labels)]
        found = (*hinted, *(bright if alone else ()))[:1]
    return [
        Guess(column, quantity, doubts=[f"that this is {quantity.upper()} in W/m² is a guess."])
        for column, quantity in zip(found, components, strict=False)
    ]


def _with_names(guesses: list[Guess]) -> dict[str, Guess]:
    """Channels go by their quantity, and by their column where that tells more."""
    channels: dict[str, Guess] = {}
    several_planes = sum(guess.quantity == "gti" for guess in guesses) > 1
    for guess in guesses:
        stem: str = guess.quantity
        telling = guess.quantity == "gti" and several_planes and len(guess.column.field) <= 16
        if guess.quantity == "other" or telling:
            stem = re.sub(r"[^a-z0-9]+", "_", guess.column.field.lower())[:40].strip("_")
            if not stem[:1].isalpha() or stem == "time" or stem.endswith("_qc"):
                stem = f"column_{stem.removesuffix('_qc')}".strip("_")
        numbered = (f"{stem}_{number}" for number in range(2, len(guesses) + 2))
        channels[next(name for name in (stem, *numbered) if name not in channels)] = guess
    return channels
