"""The beam from the global irradiance alone."""

import numpy as np
import pandas as pd
from pvlib import atmosphere, irradiance

from station_daemon.solar.arrays import Floats, Ints, ratio
from station_daemon.solar.clearsky import Components
from station_daemon.solar.geometry import Sun

_STRENGTHS = (0.1, 0.3, 0.5, 0.7, 0.9)
"""Edges of the classes of modelled beam, as shares of the clear sky's."""

_PRIOR = 20_000.0
"""W·min/m², half an hour of sun: a class with little evidence stays near the plain model."""


def dirindex(sun: Sun, ghi: Floats, clear: Components, altitude: float) -> Floats:
    """DNI by DIRINDEX (Perez et al. 2002), for consecutive rows; NaN where GHI is."""
    # pvlib reads only the day of the year from the stamps, to find the sun's distance.
    stamps = pd.DatetimeIndex(np.zeros(len(ghi), "datetime64[s]"))
    scale = irradiance.get_extra_radiation(1, solar_constant=1370.0) / sun.dni_extra
    inputs = (ghi * scale, clear.ghi * scale, clear.dni, sun.zenith)
    with np.errstate(invalid="ignore", divide="ignore"):
        dni = irradiance.dirindex(
            *(pd.Series(each, stamps) for each in inputs), stamps, atmosphere.alt2pres(altitude)
        )
    # It gives no number for a low sun, nor for a row with no neighbour.
    unknown = np.where(sun.zenith < 85, np.nan, 0.0 * ghi)
    return possible_beam(sun, ghi, np.where(np.isfinite(dni), dni, unknown))


def possible_beam(sun: Sun, ghi: Floats, dni: Floats) -> Floats:
    """No more than reaches the atmosphere, and no more than the global has room for."""
    room = np.minimum(np.maximum(ghi, 0.0) / np.maximum(sun.cos_zenith, 0.01), sun.dni_extra)
    return np.asarray(np.clip(dni, 0.0, room))


def adapted_to_site(
    modelled: Floats, measured: Floats, clear: Floats, day: Ints, reach: int
) -> Floats:
    """Scale a model by how it compared with measurements within `reach` days, for like beams.

    `day` numbers the days from 0.
    """
    strength = np.digitize(np.nan_to_num(ratio(modelled, clear)), _STRENGTHS)
    both = np.isfinite(modelled + measured)

    def nearby(values: Floats) -> Floats:
        daily = np.zeros((day.max() + 1, len(_STRENGTHS) + 1))
        np.add.at(daily, (day[both], strength[both]), values[both])
        days = np.arange(len(daily))
        return np.asarray((np.abs(days[:, None] - days) <= reach) @ daily + _PRIOR)

    return np.asarray(
        modelled * (nearby(np.maximum(measured, 0.0)) / nearby(modelled))[day, strength]
    )
