"""What channels measure, the unit that each is stored in, and the units it may arrive in."""

import math
from typing import Literal, NamedTuple

Quantity = Literal[
    "ghi",
    "dni",
    "dhi",
    "gti",
    "reflected",
    "longwave",
    "sensor_temperature",
    "air_temperature",
    "relative_humidity",
    "pressure",
    "wind_speed",
    "wind_direction",
    "tracker_azimuth",
    "tracker_zenith",
    "tracker_rotation",
    "other",
]

SHORTWAVE = ("ghi", "dni", "dhi", "gti", "reflected")
IRRADIANCE = (*SHORTWAVE, "longwave")
TEMPERATURES = ("sensor_temperature", "air_temperature")
BEARINGS = ("wind_direction", "tracker_azimuth")
"""Angles that wrap round at north, and so are averaged as vectors."""
TRACKER_ANGLES = ("tracker_azimuth", "tracker_zenith", "tracker_rotation")

STORED_UNITS: dict[str, str] = {
    **dict.fromkeys(IRRADIANCE, "W/m²"),
    **dict.fromkeys(TEMPERATURES, "°C"),
    **dict.fromkeys(("wind_direction", *TRACKER_ANGLES), "°"),
    "relative_humidity": "%",
    "pressure": "hPa",
    "wind_speed": "m/s",
}


class Conversion(NamedTuple):
    """stored = incoming × scale + shift"""

    scale: float = 1.0
    shift: float = 0.0


CONVERSIONS: dict[str, dict[str, Conversion]] = {
    "W/m²": {"W/m²": Conversion(), "kW/m²": Conversion(1000), "mW/cm²": Conversion(10)},
    "mV": {"mV": Conversion(), "V": Conversion(1000), "µV": Conversion(0.001)},
    "°C": {"°C": Conversion(), "K": Conversion(1, -273.15), "°F": Conversion(5 / 9, -160 / 9)},
    "°": {"°": Conversion(), "rad": Conversion(180 / math.pi)},
    "%": {"%": Conversion(), "fraction": Conversion(100)},
    "hPa": {
        "hPa": Conversion(),
        "mbar": Conversion(),
        "Pa": Conversion(0.01),
        "kPa": Conversion(10),
        "bar": Conversion(1000),
        "mmHg": Conversion(1.333224),
        "inHg": Conversion(33.86389),
    },
    "m/s": {
        "m/s": Conversion(),
        "km/h": Conversion(1 / 3.6),
        "mph": Conversion(0.44704),
        "knots": Conversion(1852 / 3600),
    },
}

_SPELLINGS = {
    "wm-2": "w/m2",
    "celsius": "c",
    "kelvin": "k",
    "fahrenheit": "f",
    "rees": "",
    "ree": "",
    "radians": "rad",
    "percent": "%",
    "1": "fraction",
    "mb": "mbar",
    "ms-1": "m/s",
    "kmh": "km/h",
    "kph": "km/h",
    "kn": "knots",
    "kt": "knots",
}


def conversion(unit: str, target: str) -> Conversion | None:
    """How to get from `unit`, however it is spelled, to `target`; None if there is no way."""
    known = {_plain(name): found for name, found in CONVERSIONS[target].items()}
    return known.get(_plain(unit))


def _plain(unit: str) -> str:
    text = unit.lower().translate(str.maketrans("²µμ", "2uu", " ^°")).removeprefix("deg")
    return _SPELLINGS.get(text, text)
