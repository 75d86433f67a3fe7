"""Typical solar years, assembled from the real months of a long record."""

import calendar
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from station_daemon.config.site import Site
from station_daemon.errors import UsageError
from station_daemon.minutes.site_sky import sun_of_minutes
from station_daemon.products.long_record import LEAST_SHARE, LongRecord
from station_daemon.products.sheets import Column, Sheet
from station_daemon.solar import eva
from station_daemon.solar.arrays import Floats, Ints
from station_daemon.times import DAY, HOUR

LEAST_YEARS = 7
"""With fewer, it is more likely than not that no year of the record is as poor as Pe90."""

_WHOLE = 0.999
_CLEAR_STEP = 10
_COMMON_YEAR, _LEAP_YEAR = 2001, 2000


class Scenario(NamedTuple):
    """In kWh/m²; the arrays have twelve months."""

    pe: float
    target: float
    expected: Floats
    years: Ints
    values: Floats
    nearest_years: Ints
    nearest_total: float
    """What the paper's own choice, `nearest_years`, adds up to."""

    @property
    def total(self) -> float:
        return float(self.values.sum())


class TypicalYears:
    """The statistics of a record, from which a year follows for any probability of exceedance."""

    def __init__(self, site: Site, record: LongRecord, quantity: str) -> None:
        self.record = record
        totals = record.energy.sum(axis=1)
        self.complete_years: list[int] = record.years[totals > 0].tolist()
        if len(self.complete_years) < LEAST_YEARS:
            raise UsageError(
                f"The record is too short: it takes at least {LEAST_YEARS} complete years, and "
                f"{record.years[0]} to {record.years[-1]} has {len(self.complete_years)}. "
                f"A calendar year is complete if each of its months is {LEAST_SHARE:.0%} covered."
            )
        self.weibull = eva.fit_weibull(totals[totals > 0])
        clear = _clear_months(site, record.years, quantity)
        self.weights = eva.month_weights(record.energy, clear)
        self.clearness = float(np.median(totals[totals > 0]) / clear[0].sum())
        # The year is to be simulated with, so months with no hole come first.
        whole = record.share >= _WHOLE
        eligible = whole | (whole.sum(axis=0) < LEAST_YEARS)
        self._candidates = np.where(eligible, record.energy, np.nan)

    def scenario(self, pe: float, tolerance: float) -> Scenario:
        """`tolerance` is the share by which the year may miss its target."""
        target = self.weibull.exceeded(pe)
        expected = eva.expected_months(self.record.energy, self.weights, target)
        nearest = eva.nearest_years(self._candidates, expected)
        rows = eva.balanced_years(self._candidates, expected, self.weights, tolerance)
        years, energy = self.record.years, self.record.energy
        nearest_total = float(energy[nearest, eva.MONTHS].sum())
        return Scenario(
            pe,
            target,
            expected,
            years[rows],
            energy[rows, eva.MONTHS],
            years[nearest],
            nearest_total,
        )

    def has_holes(self, scenario: Scenario) -> bool:
        shares = self.record.share[scenario.years - self.record.years[0], eva.MONTHS]
        return bool(np.any(shares < _WHOLE))

    def sheet(self, scenario: Scenario, column: str) -> Sheet:
        """The chosen months' own rows, moved into one year."""
        nominal = _LEAP_YEAR if calendar.isleap(scenario.years[1]) else _COMMON_YEAR

        def parts() -> Iterator[list[Column]]:
            for month, year in enumerate(scenario.years.tolist(), 1):
                source, place = (np.datetime64(f"{each}-{month:02}") for each in (year, nominal))
                times, values = self.record.rows_of(source)
                moved = times.astype("M8[s]") + (place.astype("M8[s]") - source.astype("M8[s]"))
                text = np.datetime_as_string(
                    moved, "s" if self.record.resolution == "time" else "D"
                )
                yield [text, np.round(values, 4), np.full(len(times), year)]

        return Sheet(["time", column, "source_year"], parts())


def _clear_months(site: Site, years: Ints, quantity: str) -> Floats:
    """kWh/m² under a clean and dry sky, by year and month."""
    days = np.arange(f"{_COMMON_YEAR}", f"{_COMMON_YEAR + 1}", dtype="M8[D]")
    minutes = days.astype(np.int64)[:, None] * DAY + np.arange(0, DAY, _CLEAR_STEP)
    sky = eva.clean_dry_sky(sun_of_minutes(site, minutes.ravel()), site.altitude)
    daily = getattr(sky, quantity).reshape(minutes.shape).sum(axis=1) * _CLEAR_STEP / HOUR / 1000
    month = days.astype("M8[M]").astype(np.int64) % 12
    lengths = [[calendar.monthrange(year, each + 1)[1] for each in range(12)] for year in years]
    return np.asarray(np.bincount(month, daily) / np.bincount(month) * lengths)
