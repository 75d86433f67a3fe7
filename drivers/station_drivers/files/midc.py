"""pvlib's names for the columns of NREL's MIDC files, which are otherwise plain tables."""

import re
from collections.abc import Sequence

from station_drivers.files.names import Columns

# For the instruments that pvlib's table of sites does not list.
_USUAL = {
    "ghi": r"Global (?!.*(UV|\d-South|Normal|PAR)).*\[W/m\^2\]",
    "dni": r"Direct (?!.*(UV|PAR)).*\[W/m\^2\]",
    "dhi": r"Diffuse (?!.*(UV|PAR)).*\[W/m\^2\]",
    "temp_air": r"(Air Temp|.*Dry Bulb Temp|Temperature @).*",
    "relative_humidity": r"Rel(ative)? Humidity.*",
    "pressure": r"Station Pressure.*",
    "wind_speed": r"Avg Wind Speed.*",
    "wind_direction": r"Avg Wind Direction.*",
}


def with_pvlib_names(columns: Columns, fields: Sequence[str]) -> Columns:
    """The columns, with pvlib's name added to those that `fields` ask for by it."""
    own = [names[0] if names else "" for names in columns]
    if set(fields) <= set(own):
        return columns
    from pvlib.iotools.midc import MIDC_VARIABLE_MAP

    site = max(MIDC_VARIABLE_MAP.values(), key=lambda names: len(set(names) & set(own)))
    named = [list(names) for names in columns]
    for field in fields:
        found = [index for index, name in enumerate(own) if site.get(name) == field]
        if not found and field in _USUAL:
            found = [index for index, name in enumerate(own) if re.fullmatch(_USUAL[field], name)]
        if found:
            named[found[0]].append(field)
    return named
