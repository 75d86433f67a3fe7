"""What a column's values say of its quantity, its unit and the logger's clock."""

from collections.abc import Sequence
from itertools import permutations

import numpy as np

from station_daemon.config.quantities import (
    CONVERSIONS,
    SHORTWAVE,
    STORED_UNITS,
    TEMPERATURES,
    Quantity,
)
from station_daemon.solar.arrays import Floats
from station_daemon.solar.geometry import sun_at
from station_drivers.files.preview import Column

_USUAL_MEDIAN: dict[str, tuple[float, float]] = {
    **dict.fromkeys(SHORTWAVE, (-50, 1500)),
    **dict.fromkeys(TEMPERATURES, (-80, 80)),
    "longwave": (60, 700),
    "relative_humidity": (1, 105),
    "pressure": (500, 1100),
    "wind_speed": (0, 40),
    "wind_direction": (0, 360),
    "tracker_rotation": (-90, 90),
}
"""In the stored unit. A column whose median is outside measures something else, or nothing."""
_DAYLIGHT = 5.0
"""W/m² above which a pyranometer is taken to see day."""


def is_plausible(quantity: Quantity, unit: str, values: Floats) -> bool:
    """Whether values in `unit` could be of this quantity."""
    found = CONVERSIONS[STORED_UNITS[quantity]].get(unit)
    low, high = _USUAL_MEDIAN[quantity]
    return found is not None and bool(
        low <= np.nanmedian(values) * found.scale + found.shift <= high
    )


def unit_by_values(quantity: Quantity, values: Floats) -> str:
    """The first unit that makes sense of the values; the stored one if none does."""
    stored = STORED_UNITS[quantity]
    low, middle, high = np.nanpercentile(values, [1, 50, 99.5])
    if quantity in SHORTWAVE:
        return "kW/m²" if low > -0.03 and 0.2 < high < 1.6 and middle < high / 2 else stored
    if quantity == "air_temperature" and high > 58 and middle < 130:
        return "°F"
    if quantity == "relative_humidity" and high <= 1.05:
        return "fraction"
    units = CONVERSIONS[stored] if quantity in ("pressure", *TEMPERATURES) else ()
    return next((unit for unit in units if is_plausible(quantity, unit, values)), stored)


def looks_like_sunlight(values: Floats) -> bool:
    """Near zero for a good part of the time, and at others as bright as the day."""
    low, night, high = np.nanpercentile(values, [1, 15, 99.5])
    return bool(low > -30 and night < _DAYLIGHT and 100 < high < 1600)


def find_components(columns: Sequence[Column]) -> tuple[Column, ...]:
    """The columns that behave as GHI, DNI and DHI do towards each other, if any three do."""
    trios = permutations(columns[:8], 3)
    scored = [(_agreement(*(column.values for column in trio)), trio) for trio in trios]
    score, best = max(scored, key=lambda entry: entry[0], default=(0.0, ()))
    return best if score > 0.9 else ()


def _agreement(ghi: Floats, dni: Floats, dhi: Floats) -> float:
    """The share of bright rows where DHI is a real part of GHI, and DNI can make up the rest."""
    bright = (ghi > 50) & np.isfinite(dni + dhi)
    beam = ghi - dhi
    fits = (dhi > 10) & (beam > -20) & (beam < dni + 20) & (beam > 0.04 * dni - 20)
    return float(fits[bright].mean()) if np.any(bright & (beam > 50)) else 0.0


def hours_ahead_of_utc(
    seconds: Floats, ghi: Floats, latitude: float, longitude: float
) -> int | None:
    """The offset at which the sun is up just when the sensor sees light; None if it is unclear."""
    known = np.flatnonzero(np.isfinite(ghi))
    known = known[:: max(1, len(known) // 4000)]
    if len(known) < 48 or np.ptp(seconds[known]) < 20 * 3600:
        return None
    lit = ghi[known] > _DAYLIGHT
    nearest = round(longitude / 15)
    # Whole days apart, offsets fit alike: keep to UTC and the half day round the site's own.
    offsets = sorted({0, *range(max(-12, nearest - 6), min(14, nearest + 6) + 1)})
    misfits = {}
    for hours in offsets:
        sun = sun_at(seconds[known] - 3600 * hours, latitude, longitude)
        misfits[hours] = float(np.mean(lit != (sun.elevation > 0)))
    best, second = sorted(misfits, key=misfits.__getitem__)[:2]
    return best if misfits[best] < min(0.1, 0.75 * misfits[second]) else None
