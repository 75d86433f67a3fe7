"""A day's azimuth estimates for one tilted channel."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from station_daemon.archive.daily import DailyResult
from station_daemon.checks.daily import names, roles
from station_daemon.checks.daily.day import Day
from station_daemon.solar.arrays import Ints
from station_daemon.solar.azimuth import pa
from station_daemon.solar.azimuth.fit import (
    HIGHEST_ZENITH,
    AzimuthFit,
    best_uncertainty,
    fit_azimuth,
)
from station_daemon.solar.azimuth.plane import TurningPlane
from station_daemon.solar.clear_periods import CALM_RIPPLE, CLEAR_RIPPLE, steady, sunny
from station_daemon.solar.clearsky import Components
from station_daemon.solar.sensitivity import snow_gain

NO_CLEAR_PEAK = "the sky was not clear around the maximum"
NO_FIT = "too little sunshine free of shade on both sides of the plane"
_GOOD_ENOUGH = 2.0
"""Degrees of uncertainty at which a day always counts."""
_USELESS = 10.0


class DayFit(NamedTuple):
    fit: AzimuthFit
    rows: Ints
    """The day's rows that `plane` covers."""
    plane: TurningPlane


def measure_azimuth(day: Day, name: str) -> Iterator[DailyResult]:
    if np.isnan(day.trusted[name]).all():
        return
    if pa.faces_equator(day.station.site.latitude, roles.planes(day.station)[name][1]):
        yield _pa(day, name)
    method = names.FIT if day.station.primary("ghi") else names.CLEAR_FIT
    found = fit_day(day, name)
    if found is None:
        yield day.no_result(method, name, NO_FIT)
        return
    fit, plane = found.fit, found.plane
    used = found.rows[fit.inliers]
    ghi = day.sky.ghi if method == names.FIT else day.clear.ghi
    yield day.result(
        method,
        name,
        azimuth=fit.azimuth,
        uncertainty=fit.uncertainty,
        gain=fit.gain,
        gain_uncertainty=fit.gain_uncertainty,
        snow_gain=snow_gain(plane.tilt, ghi[used], day.trusted[name][used]),
    )


def fit_day(day: Day, name: str) -> DayFit | None:
    """The daily fit, against GHI where the station has it and else against the clear sky."""
    gti, (tilt, nominal) = day.trusted[name], roles.planes(day.station)[name]
    if day.station.primary("ghi"):
        candidates, ripple, sky = day.sunshine, CALM_RIPPLE, day.sky
    else:
        candidates, ripple, sky = day.sun.zenith < 90, CLEAR_RIPPLE, day.clear
    if not candidates.any():
        return None
    candidates = candidates & (day.sun.zenith < HIGHEST_ZENITH) & (gti > 20)
    rows = np.flatnonzero(candidates & steady(gti, day.step, ripple))
    if len(rows) * day.step < 60:
        return None
    plane = TurningPlane.under(
        day.sun[rows],
        Components(*(values[rows] for values in sky)),
        tilt,
        roles.glazed(day.station.channels[name]),
    )
    fit = fit_azimuth(plane, gti[rows], day.step, nominal)
    if fit is None or fit.uncertainty > _USELESS:
        return None
    # East, west and shallow planes never reach the precision of a steep one facing the equator.
    if fit.uncertainty > max(_GOOD_ENOUGH, 4 * best_uncertainty(day.sun, tilt, fit.azimuth)):
        return None
    return DayFit(fit, rows, plane)


def _pa(day: Day, name: str) -> DailyResult:
    station, gti = day.station, day.trusted[name]
    # Whichever way a sensor faces, at its maximum it gets about as much as a level one, or more.
    clear = sunny(gti, day.clear.ghi, day.step, CALM_RIPPLE / 2) & (gti > 0.3 * day.clear.dni)
    if station.primary("ghi"):
        clear &= day.sunshine
    peak = pa.find_peak(day.sun.hour_angle, gti, clear)
    if peak is None:
        return day.no_result(names.PA, name, NO_CLEAR_PEAK)
    tilt, glazed = roles.planes(station)[name][0], roles.glazed(station.channels[name])
    azimuth = pa.pa_azimuth(peak, day.sun, day.clear, station.site.latitude, tilt, glazed)
    if azimuth is None:
        reason = "no plane of this tilt that faces the equator has its maximum at that hour"
        return day.no_result(names.PA, name, reason)
    return day.result(names.PA, name, azimuth=azimuth, hour_angle=peak.hour_angle)
