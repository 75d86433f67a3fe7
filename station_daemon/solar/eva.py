"""The EVA method for typical solar years (Lara-Fanego et al. 2017).

Monthly irradiation comes as a table with a row for each year and twelve columns, NaN where unknown.
"""

from typing import NamedTuple

import numpy as np
from pvlib import atmosphere, clearsky
from scipy.optimize import brentq

from station_daemon.solar.arrays import Floats, Ints, ratio
from station_daemon.solar.clearsky import Components
from station_daemon.solar.geometry import Sun

MONTHS = np.arange(12)

_SHAPES = (0.05, 1e6)
_STEPS_IN_TOLERANCE = 100


class Weibull(NamedTuple):
    """With two parameters: its location is 0."""

    shape: float
    scale: float

    def exceeded(self, pe: float) -> float:
        """The value that is exceeded with a probability of `pe` %."""
        return float(self.scale * (-np.log(pe / 100)) ** (1 / self.shape))


def fit_weibull(totals: Floats) -> Weibull:
    """By maximum likelihood, of positive values."""
    # Relative to the largest, or the powers would overflow: annual sums have shapes of 20 to 100.
    logs = np.log(totals / totals.max())

    def slope(shape: float) -> float:
        return float(np.average(logs, weights=np.exp(shape * logs)) - 1 / shape - logs.mean())

    shape = brentq(slope, *_SHAPES) if slope(_SHAPES[1]) > 0 else _SHAPES[1]
    return Weibull(shape, float(totals.max() * np.exp(shape * logs).mean() ** (1 / shape)))


def clean_dry_sky(sun: Sun, altitude: float) -> Components:
    """Bird's clear sky with no aerosol and no water; zero at night."""
    with np.errstate(invalid="ignore"):
        sky = clearsky.bird(
            sun.zenith,
            atmosphere.get_relative_airmass(sun.zenith, "kasten1966"),
            aod380=0.0,
            aod500=0.0,
            precipitable_water=0.0,
            pressure=atmosphere.alt2pres(altitude),
            dni_extra=sun.dni_extra,
        )
    return Components(*(np.nan_to_num(np.asarray(sky[part])) for part in Components._fields))


def month_weights(monthly: Floats, clear: Floats) -> Floats:
    """Variability times energy, adding up to 1. `clear` is the clear sky of the same months."""
    clearness = np.where(clear > 0, ratio(monthly, clear), 0.0 * monthly)
    variability = np.nanmedian(np.abs(clearness - np.nanmedian(clearness, axis=0)), axis=0)
    energy = np.nanmean(monthly, axis=0)
    weights = variability * energy if np.any(variability * energy > 0) else energy
    return np.asarray(weights / weights.sum())


def expected_months(monthly: Floats, weights: Floats, target: float) -> Floats:
    """The values nearest to the medians that add up to `target`: equations 1 and 2, solved."""
    medians = np.nanmedian(monthly, axis=0)
    return np.asarray(medians + (target - medians.sum()) * weights / weights.sum())


def nearest_years(candidates: Floats, expected: Floats) -> Ints:
    """For each month, the row whose value is nearest to the expected one."""
    return np.asarray(np.nanargmin(np.abs(candidates - expected), axis=0))


def balanced_years(candidates: Floats, expected: Floats, weights: Floats, tolerance: float) -> Ints:
    """The nearest months, unless their sum misses by more than the share `tolerance`.

    Then, beyond the paper, it is the choice with the least weighted squared distance (as in
    equation 1) among those that meet the tolerance, or else among those that come closest.
    """
    nearest = nearest_years(candidates, expected)
    residuals = candidates - expected
    allowed = tolerance * expected.sum()
    if abs(residuals[nearest, MONTHS].sum()) <= allowed:
        return nearest
    # A knapsack over the sum of residuals, in whole steps.
    unit = max(allowed / _STEPS_IN_TOLERANCE, expected.sum() * 1e-5)
    steps = np.round(residuals / unit)
    lowest = np.nanmin(steps, axis=0)
    costs = residuals**2 / np.maximum(weights, 1e-6 * weights.max())
    cheapest, choices = _cheapest_sums(steps - lowest, costs)
    miss = np.abs(np.arange(len(cheapest)) + lowest.sum())
    # Rounding moves each month by up to half a step.
    limit = max(allowed / unit - len(MONTHS) / 2, miss[np.isfinite(cheapest)].min())
    total = int(np.argmin(np.where(miss <= limit, cheapest, np.inf)))
    years = np.empty(len(MONTHS), dtype=np.int64)
    for month in reversed(MONTHS):
        years[month] = choices[month][total]
        total -= int(steps[years[month], month] - lowest[month])
    better = abs(residuals[years, MONTHS].sum()) < abs(residuals[nearest, MONTHS].sum())
    return years if better else nearest


def _cheapest_sums(sizes: Floats, costs: Floats) -> tuple[Floats, list[Ints]]:
    """The least cost of each sum of one size a month, and for each month the row that gave it."""
    cheapest = np.zeros(1)
    choices = []
    for month in MONTHS:
        best = np.full(len(cheapest) + int(np.nanmax(sizes[:, month])), np.inf)
        choice = np.zeros(len(best), dtype=np.int64)
        for row in np.flatnonzero(~np.isnan(sizes[:, month])):
            sums = slice(int(sizes[row, month]), int(sizes[row, month]) + len(cheapest))
            cost = cheapest + costs[row, month]
            choice[sums][cost < best[sums]] = row
            best[sums] = np.minimum(best[sums], cost)
        cheapest = best
        choices.append(choice)
    return cheapest, choices
