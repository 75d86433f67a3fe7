"""The input ranges of ADAM-4017 and -4019 modules, by their two-digit code."""

from typing import NamedTuple


class Range(NamedTuple):
    """In the unit that the module sends: V, mV, mA or °C."""

    low: float
    high: float
    decimals: int
    """Of a value in engineering units, which has five digits in all."""


# Thermocouple ranges have no limits here: the module itself marks a value beyond them.
RANGES: dict[str, Range | None] = {
    "02": Range(-100, 100, 2),
    "03": Range(-500, 500, 2),
    "04": Range(-1, 1, 4),
    "05": Range(-2.5, 2.5, 4),
    # A healthy 4-20 mA loop strays a little past its ends, as an irradiance does at night.
    "07": Range(3.6, 21, 3),
    "08": Range(-10, 10, 3),
    "09": Range(-5, 5, 4),
    "0A": Range(-1, 1, 4),
    "0B": Range(-500, 500, 2),
    "0C": Range(-150, 150, 2),
    "0D": Range(-20, 20, 3),
    **dict.fromkeys(("0E", "0F", "10", "11", "12", "13", "14")),
}
