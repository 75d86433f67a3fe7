"""What a column's name and unit say it measures."""

import re
import unicodedata
from collections.abc import Sequence

from station_daemon.config.quantities import CONVERSIONS, Quantity, conversion
from station_drivers.files.names import split_unit

_NOT_A_MEASUREMENT = (
    r"std\w*|sd|sigma|(?<!\d )min|max|peak|gust|smm|tot|sum|accumulated|flag|qc|status|record|"
    r"clear\w*|modell?ed|extra\w*|toa|uv\w*|par|net\w*|dew\w*|wet|batt\w*|logger|panel|cr \d+|"
    r"ice|soil|ground temp\w*|water|vapou?r|gni|gn|global normal|lwu|uw ir|lw (?:up|out|lower)|"
    r"source|uncert\w*|illum\w*|lu?x|inv|inver?ter|das"
)
_ELECTRICAL = "ac|dc|power"
_TEMPERATURE = r"\w*temp\w*|t|te|tc|ta|tair|tamb|tmod|tcell|dbt|dry bulb"
_SENSOR = r"pyr\w*|pirgeo|(?:ref)?cell\w*|tcell|tmod|module|body|case\w*|dome\w*|sensor|si"
_SENSOR += "|c[mh]p?|s[mh]p|ghi|dni|dhi|gti|poa"
_RULES: tuple[tuple[Quantity, str], ...] = (
    ("tracker_rotation", r"tracker (?:position|angle|rotation)"),
    ("wind_direction", r"wind ?dir\w*|w ?dir|wd|d vien|windrichtung"),
    ("wind_speed", r"wind\w*|ws|wspd|v vien|^vent|vitesse\w* vent|viento"),
    ("relative_humidity", r"rh|\w*humid\w*|hum|\w*feuchte"),
    ("pressure", r"press\w*|presion|baro\w*|bp|patmo?|\w*druck"),
    ("air_temperature", _TEMPERATURE),
    ("dhi", "dhi"),
    ("dni", "dni"),
    ("ghi", "ghi(?! tilt)"),
    ("longwave", r"lwd?|long ?wave|dw ir|dpir|pyrgeo\w*|pirgeo"),
    ("reflected", r"refl\w*|gri|rhi|swu|sw (?:up|out|lower)|uw solar|upwelling"),
    ("dhi", r"dif+|dif+us\w*|dh|gdh"),
    ("dni", r"bni|dir|dire[ck]t\w*|beam|bn|pyrhel\w*"),
    ("gti", r"gti|g?poa|tilt\w*|inclin\w*|plane|north|east|south|west|^[nesw]{1,2} \d+$|^g \d\d$"),
    ("ghi", r"gh|gg|glo|glob\w*|swd|sw (?:in|down|upper)|hor\w* irr\w*|slr\w*"),
)
_ANY_SUNLIGHT = r"irr\w*|solar|rad|radia\w*|pyr\w*|\w*strahlung"
_BY_UNIT: dict[str, Quantity] = {"°C": "air_temperature", "hPa": "pressure", "m/s": "wind_speed"}
_UNITS_IN_NAMES = {"mv": "mV", "kmh": "km/h", "kph": "km/h", "mph": "mph", "kpa": "kPa"}
_UNITS_IN_NAMES |= {"kw": "kW/m²", "knots": "knots", "deg f": "°F", "wm 2": "W/m²"}
_POINTS = ("n", "ne", "e", "se", "s", "sw", "w", "nw")


def words(label: str) -> str:
    """`AirTC_Avg` as `air tc avg`."""
    label = unicodedata.normalize("NFKD", label[:200]).encode("ascii", "ignore").decode()
    label = re.sub(r"(?<![A-Za-z])(mV|kW|kPa|hPa|mBar)", lambda unit: unit[0].lower(), label)
    return " ".join(re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+", label)).lower()


def _has(pattern: str, text: str) -> bool:
    return re.search(rf"\b(?:{pattern})\b", text) is not None


def is_measurement(labels: Sequence[str]) -> bool:
    """False for statistics, flags, models, housekeeping and what the station has no use for."""
    text = words(" ".join(labels[:3]))
    # By its values, an array's output would pass for sunlight.
    if _has(_ELECTRICAL, text) and not _has(f"{_ANY_SUNLIGHT}|w?m 2", text):
        return False
    return not any(_has(_NOT_A_MEASUREMENT, _without_unit(label)) for label in labels[:3])


def _without_unit(label: str) -> str:
    name, bracket = split_unit(label)
    return words(name if _unit(bracket) else label)


def quantity_by_name(labels: Sequence[str]) -> Quantity | None:
    """From the first label that names one, or else from the unit."""
    for label in labels[:2]:
        text = _without_unit(label)
        for quantity, pattern in _RULES:
            if not _unit(label) and _has(pattern, text):
                of_sensor = quantity == "air_temperature" and _has(_SENSOR, text)
                return "sensor_temperature" if of_sensor else quantity
    unit = unit_by_name(labels)
    return next((_BY_UNIT[stored] for stored in _BY_UNIT if unit in CONVERSIONS[stored]), None)


def suggests_sunlight(labels: Sequence[str]) -> bool:
    """Whether the labels speak of irradiance, without saying which."""
    named = any(_has(_ANY_SUNLIGHT, words(label)) for label in labels[:2])
    return named or unit_by_name(labels) in CONVERSIONS["W/m²"]


def is_silicon(labels: Sequence[str]) -> bool:
    return any(
        _has("si|silicon|(?:ref)?cell|photodiode|licor|li 200", words(name)) for name in labels[:2]
    )


def unit_by_name(labels: Sequence[str]) -> str | None:
    """From a row of units, a closing bracket, or a word of the name."""
    for text in (*labels[1:], *(split_unit(label)[1] for label in labels)):
        if unit := _unit(text):
            return unit
    name = words(labels[0]) if labels else ""
    return next((unit for word, unit in _UNITS_IN_NAMES.items() if _has(word, name)), None)


def _unit(text: str) -> str | None:
    text = re.sub(r"(?i)met(?:er|re)s?/sec\w*", "m/s", text.strip("[]() "))
    if not text or text.isdigit():
        return None
    for stored, units in CONVERSIONS.items():
        if (found := conversion(text, stored)) is not None:
            return next(unit for unit, known in units.items() if known == found)
    return None


def plane_by_name(labels: Sequence[str]) -> tuple[float | None, float | None]:
    """Tilt and azimuth, as far as a name such as `POA 40-South` or `SE_90` gives them."""
    text = _without_unit(labels[0]) if labels else ""
    text = re.sub(r"\b(north|south) ?(east|west)\b", lambda way: way[1][0] + way[2][0], text)
    text = re.sub(r"\b(north|east|south|west)\b", lambda way: way[1][0], text)
    point = "|".join(_POINTS)
    facing = re.search(rf"\b({point})\b(?! m\b)", text)
    tilt = re.search(
        rf"\b(?:tilt\w*|gti|poa|g|{point}) ([1-8]\d|90)\b|\b([1-8]\d|90) (?:deg|{point})\b", text
    )
    return (
        float(tilt[1] or tilt[2]) if tilt else None,
        45.0 * _POINTS.index(facing[1]) if facing else None,
    )
