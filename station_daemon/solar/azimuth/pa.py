"""Method PA (Piccioli, Abal and David 2021): the azimuth from the hour of a clear day's maximum."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import polynomial

from station_daemon.solar.arrays import Floats, Ints, Mask, wrap_degrees
from station_daemon.solar.azimuth.plane import TurningPlane
from station_daemon.solar.clearsky import Components
from station_daemon.solar.geometry import Sun
from station_daemon.solar.robust import robust_deviation

WIDEST_TURN = 80.0
"""Degrees from the equator. Towards 90° the hour of the maximum stops moving with the azimuth."""
_HALF_WINDOW = 30.0
"""Degrees of hour angle on each side of the maximum."""
_LEAST_COVER = 0.4
_WORST_RIPPLE = 0.008
_NEIGHBOURHOOD = 10.0
_TURNS = np.arange(-88.0, 89.0, 2.0)


class Peak(NamedTuple):
    hour_angle: float
    """ω*, in degrees."""
    rows: Ints
    """The rows that its parabola rests on."""


def equator_azimuth(latitude: float) -> float:
    return 180.0 if latitude >= 0 else 0.0


def faces_equator(latitude: float, azimuth: float) -> bool:
    turn = wrap_degrees(np.asarray(azimuth - equator_azimuth(latitude)))
    return bool(abs(turn) <= WIDEST_TURN)


def find_peak(hour_angle: Floats, gti: Floats, clear: Mask) -> Peak | None:
    """The day's maximum; None unless the sky is `clear` for long enough on both sides of it."""
    if not clear.any():
        return None
    vertex = float(hour_angle[np.where(clear, gti, -np.inf).argmax()])
    for _ in range(3):
        centre, from_centre = vertex, hour_angle - vertex
        window = np.abs(from_centre) <= _HALF_WINDOW
        rows = _on_parabola(from_centre, gti, np.flatnonzero(window & clear))
        sides = np.bincount(from_centre[rows] > 0, minlength=2)
        if sides.min() < max(3, _LEAST_COVER * window.sum() / 2):
            return None
        vertex = centre + float(_vertex(from_centre[rows], gti[rows]))
        if abs(vertex - centre) < 1:
            return Peak(vertex, rows)
    return None


def pa_azimuth(
    peak: Peak, sun: Sun, clear_sky: Components, latitude: float, tilt: float, glazed: bool = False
) -> float | None:
    """The azimuth of the plane whose modelled clear day has its maximum at the same hour.

    The modelled maxima are found by the same parabola over the same rows as the measured one, so
    that the lopsidedness of a turned plane's curve cancels.
    """
    sun = sun[peak.rows]
    if sun.zenith.max() > 85:
        return None
    sky = Components(*(values[peak.rows] for values in clear_sky))
    # The paper's γ is positive to the west in both hemispheres.
    westward = 1.0 if latitude >= 0 else -1.0
    azimuths = equator_azimuth(latitude) + westward * _TURNS[:, np.newaxis]
    curves = TurningPlane.under(sun, sky, tilt, glazed).irradiance(azimuths)
    maxima = peak.hour_angle + _vertex(sun.hour_angle - peak.hour_angle, curves.T)
    if not (maxima < peak.hour_angle).any() or not (maxima > peak.hour_angle).any():
        return None
    nearest = _TURNS[np.nanargmin(np.abs(maxima - peak.hour_angle))]
    near = (np.abs(_TURNS - nearest) <= _NEIGHBOURHOOD) & np.isfinite(maxima)
    a, b = fit_tangent(np.radians(maxima[near]), np.radians(_TURNS[near]))
    turn = float(np.degrees(a * np.tan(b * np.radians(peak.hour_angle))))
    return (equator_azimuth(latitude) + westward * turn) % 360 if abs(turn) < 90 else None


def fit_tangent(hour_angle: Floats, turn: Floats) -> tuple[float, float]:
    """Least-squares a and b of γ = a·tan(b·ω*), with angles in radians."""
    # a follows from b in closed form, and b·ω* must stay below a right angle.
    rates = np.linspace(0.005, 0.995, 200) * (np.pi / 2) / np.abs(hour_angle).max()
    shapes = np.tan(np.outer(rates, hour_angle))
    scales = shapes @ turn / (shapes**2).sum(axis=1)
    best = ((scales[:, np.newaxis] * shapes - turn) ** 2).sum(axis=1).argmin()
    return float(scales[best]), float(rates[best])


def _on_parabola(x: Floats, y: Floats, rows: Ints) -> Ints:
    """Drop outliers and fit again until none is left; no rows if the rest is still rough."""
    while len(rows) >= 6:
        residual = 1 - polynomial.polyval(x[rows], _parabola(x[rows], y[rows])) / y[rows]
        ripple = robust_deviation(residual)
        close = np.abs(residual) <= np.clip(3 * ripple, _WORST_RIPPLE, 3 * _WORST_RIPPLE)
        if close.all():
            return rows if ripple <= _WORST_RIPPLE else rows[:0]
        rows = rows[close]
    return rows[:0]


def _parabola(x: Floats, y: Floats) -> Floats:
    design = np.vander(x, 3, increasing=True)
    return np.asarray(np.linalg.solve(design.T @ design, design.T @ y), dtype=np.float64)


def _vertex(x: Floats, y: Floats) -> Floats:
    """Where the parabola through each column of `y` is highest; NaN if it opens upwards."""
    _, slope, bend = _parabola(x, y)
    return np.asarray(-slope / (2 * np.where(bend < 0, bend, np.nan)))
