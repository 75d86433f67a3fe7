"""How far a day's stamps lie from the sun, from the symmetry of morning and afternoon.

Ineichen (2013, section 3.1) lays the afternoon over the morning and looks; here the shift that
makes them meet is fitted. Offsets are in minutes, and positive when the stamps are ahead. Arrays
cover one whole day in rows `step` minutes apart.
"""

import math
from typing import NamedTuple

import numpy as np

from station_daemon.solar.arrays import Floats, Mask, wrap_degrees
from station_daemon.solar.clear_periods import CALM_RIPPLE, bright, steady
from station_daemon.solar.clearsky import Components, component_sum, esra
from station_daemon.solar.geometry import Sun
from station_daemon.solar.robust import LinearFit, median, robust_fit

_MINUTES_PER_DEGREE = 4.0
_FIRST_LIGHT = 3.0
"""W/m² above the night's reading. A clear sky gives that with the sun 1.5° below the horizon."""
_FIRST_LIGHT_ZENITH = 91.5
_LOWEST_SUN = np.cos(np.radians(80.0))
_TYPICAL_TURBIDITY = 3.5
_LOST_TO_HAZE = 0.35
"""The share of what haze takes from the beam that does not come down as diffuse light."""
_MODEL_ERROR = 0.005
_WORST_UNCERTAINTY = 3.0


class Offset(NamedTuple):
    minutes: float
    uncertainty: float
    by_closure: bool = False


def twilight_offset(sun: Sun, values: Floats, step: int) -> Offset | None:
    """From the middle of the night between last and first light; None in polar day and night.

    Coarse, but it works under cloud, for any offset, and whichever way the sensor points.
    """
    true_night = step * int((sun.zenith > _FIRST_LIGHT_ZENITH).sum())
    known = np.isfinite(values)
    if not 180 <= true_night <= 1200 or known.sum() < 10:
        return None
    darkest = min(float(np.sort(values[known])[known.sum() // 10]), 10.0)
    lit = np.flatnonzero(values > darkest + 4 * _FIRST_LIGHT)
    if len(lit) < 3:
        return None
    gaps = np.diff(lit, append=lit[0] + len(values))
    last_lit = lit[gaps.argmax()]
    night = np.roll(values, -last_lit)[: gaps.max() + 1]
    dusk, dawn = _rows_to_dark(night, step), len(night) - 1 - _rows_to_dark(night[::-1], step)
    # Cloud and hills lengthen the night, and all of that may fall at one end.
    excess = abs((dawn - dusk) * step - true_night)
    if not excess <= 120:
        return None
    midnight = sun.hour_angle[last_lit] + (dusk + dawn) / 2 * step / _MINUTES_PER_DEGREE
    minutes = float(wrap_degrees(midnight - 180.0)) * _MINUTES_PER_DEGREE
    return Offset(minutes, math.hypot(3.0, excess / 5, step / 4))


def sunshine_offset(
    sun: Sun, latitude: float, altitude: float, measured: Components, step: int, start: float
) -> Offset | None:
    """From GHI in sunshine on both sides of noon, given a `start` within half an hour of it.

    GHI is compared with DNI·μ + DHI where those are measured, which haze does not disturb, and
    else with a clear sky of free height and width, dimmed by the haze that DNI shows. A GHI sensor
    that leans east or west by 1° looks like a clock that is off by 4 min / cos(latitude).
    """
    sky = _ShiftedSky(sun, latitude, altitude)
    ghi, dni, dhi = measured
    nothing = np.full(len(ghi), np.nan)
    clear = steady(ghi, step, CALM_RIPPLE / 3)
    attempts = (
        (measured, steady(ghi, step, CALM_RIPPLE) & np.isfinite(dni + dhi)),
        (Components(ghi, dni, nothing), clear & np.isfinite(dni)),
        (Components(ghi, nothing, nothing), clear),
    )
    found = (_converge(sky, known, smooth, step, start) for known, smooth in attempts)
    return next(filter(None, found), None)


def brightest_hour_offset(sun: Sun, ghi: Floats) -> float:
    """A first guess where there is no night: the phase of the daily wave."""
    wave = np.nansum(ghi * np.exp(1j * np.radians(sun.hour_angle)))
    return float(np.degrees(np.angle(wave))) * _MINUTES_PER_DEGREE


def _rows_to_dark(night: Floats, step: int) -> float:
    """Where the light has faded, in rows from the start of `night`; NaN if that was not seen."""
    # A thermopile's offset is larger at dusk than at dawn, so each end has its own zero.
    nearby = night[: len(night) // 2][60 // step : 150 // step + 1]
    nearby = nearby[np.isfinite(nearby)]
    level = _FIRST_LIGHT + (median(nearby) if len(nearby) else 0.0)
    row = int(np.argmax(~(night > level)))
    if row == 0 or np.isnan(night[row]):
        return np.nan
    return float(row - (level - night[row]) / (night[row - 1] - night[row]))


class _ShiftedSky(NamedTuple):
    sun: Sun
    latitude: float
    altitude: float

    def at(self, offset: float, rows: Mask) -> tuple[Floats, Floats, Components]:
        """μ, its rise per minute of offset, and the clear sky, if the stamps are so far ahead."""
        latitude, declination = np.radians(self.latitude), np.radians(self.sun.declination[rows])
        hour_angle = np.radians(self.sun.hour_angle[rows] - offset / _MINUTES_PER_DEGREE)
        swing = np.cos(latitude) * np.cos(declination)
        mu = np.sin(latitude) * np.sin(declination) + swing * np.cos(hour_angle)
        rise = swing * np.sin(hour_angle) * np.radians(1 / _MINUTES_PER_DEGREE)
        elevation = np.degrees(np.arcsin(np.clip(mu, -1.0, 1.0)))
        clear = esra(elevation, _TYPICAL_TURBIDITY, self.altitude, self.sun.dni_extra[rows])
        return mu, rise, clear


def _converge(
    sky: _ShiftedSky, measured: Components, smooth: Mask, step: int, offset: float
) -> Offset | None:
    smooth = smooth & (measured.ghi > 50)
    if smooth.sum() * step < 60:
        return None
    candidates = Components(*(values[smooth] for values in measured))
    by_closure = bool(np.isfinite(candidates.dhi).any())
    for _ in range(4):
        fit = _fit_shift(*sky.at(offset, smooth), candidates, step)
        if fit is None:
            return None
        offset += float(fit.coefficients[0])
        if abs(fit.coefficients[0]) < 4:
            worst_case = fit.leverage[0] * np.hypot(fit.scatter, _MODEL_ERROR)
            # Haze that thickens during the day fits a shifted clear sky well, and is still wrong.
            parts = (0.4 * worst_case,) if by_closure else (0.8 * worst_case, step / 25)
            uncertainty = math.hypot(1.0, *parts)
            found = Offset(offset, uncertainty, by_closure)
            return found if uncertainty <= _WORST_UNCERTAINTY else None
    return None


def _fit_shift(
    mu: Floats, rise: Floats, clear: Components, measured: Components, step: int
) -> LinearFit | None:
    ghi, dni, dhi = measured
    rows = bright(ghi, clear.ghi, mu > _LOWEST_SUN) & ~(dni < 0.4 * clear.dni) & ~(dhi <= 0)
    if min((rise[rows] < 0).sum(), (rise[rows] > 0).sum()) < max(2, 20 / step):
        return None
    mu, rise, dni = mu[rows], rise[rows], dni[rows]
    if np.isnan(dni).any():
        # Clear-sky GHI goes about as μ to the power of 1.2.
        model, slope, shape = clear.ghi[rows], 1.2 * rise / mu, np.log(mu)
    elif np.isnan(dhi).any():
        model = clear.ghi[rows] - _LOST_TO_HAZE * (clear.dni[rows] - dni) * mu
        slope, shape = (1.2 - 0.2 * _LOST_TO_HAZE) * rise / mu, np.log(mu)
    else:
        model = component_sum(dni, dhi[rows], mu)
        slope, shape = dni * rise / model, dhi[rows] / model
    columns = [slope, np.ones(len(mu)), shape]
    return robust_fit(columns, np.log(ghi[rows] / model), _MODEL_ERROR / 2)
