import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from station_daemon.solar import eva

# Three years. Six winter months have 40, 50 and 60 under a clear sky of 100, and six summer
# months have 140, 150 and 190 under one of 200.
MONTHLY = np.repeat([[40.0, 140.0], [50.0, 150.0], [60.0, 190.0]], 6, axis=1)
CLEAR = np.repeat([[100.0, 200.0]] * 3, 6, axis=1)


def test_a_case_for_paper_and_pencil():
    # Winter: MAD of 0.4, 0.5, 0.6 is 0.1, times a mean of 50 is 5.
    # Summer: MAD of 0.7, 0.75, 0.95 is 0.05, times a mean of 160 is 8. All twelve: 78.
    weights = eva.month_weights(MONTHLY, CLEAR)
    assert weights == pytest.approx(np.repeat([5 / 78, 8 / 78], 6))
    # The medians add up to 1200. A target of 1141.5 takes off 58.5, which is 0.75 × 78.
    expected = eva.expected_months(MONTHLY, weights, 1141.5)
    assert expected == pytest.approx(np.repeat([50 - 3.75, 150 - 6], 6))
    # 50 is nearest to 46.25 and 140 to 144, which gives 1140.
    assert eva.nearest_years(MONTHLY, expected).tolist() == [1] * 6 + [0] * 6
    assert eva.balanced_years(MONTHLY, expected, weights, 0.002).tolist() == [1] * 6 + [0] * 6


def test_months_are_exchanged_where_it_costs_least():
    # For 1161 every nearest month is the median, 39 too much. A summer month that falls by 10
    # costs (6² - 4²) / 8, a winter month (7.5² - 2.5²) / 5, so four summer months fall.
    weights = eva.month_weights(MONTHLY, CLEAR)
    expected = eva.expected_months(MONTHLY, weights, 1161)
    years = eva.balanced_years(MONTHLY, expected, weights, 0.002).tolist()
    assert (years[:6], sorted(years[6:])) == ([1] * 6, [0, 0, 0, 0, 1, 1])
    assert eva.balanced_years(MONTHLY, expected, weights, 1.0).tolist() == [1] * 12


@pytest.mark.parametrize("shape", [3, 25, 120])
def test_the_weibull_fit_has_the_highest_likelihood(shape):
    totals = 1500 * np.random.default_rng(shape).weibull(shape, 30)
    fit = eva.fit_weibull(totals)
    theirs, _, scale = stats.weibull_min.fit(totals / 1500, floc=0)
    assert fit == pytest.approx((theirs, scale * 1500), rel=1e-3)
    assert fit.exceeded(90) == pytest.approx(stats.weibull_min.ppf(0.1, fit.shape, scale=fit.scale))


def test_years_that_never_vary_and_polar_night():
    assert eva.fit_weibull(np.full(10, 900.0)).exceeded(99) == pytest.approx(900, rel=1e-4)
    lit = np.arange(12) > 1
    assert eva.month_weights(MONTHLY * lit, CLEAR * lit)[:2].tolist() == [0, 0]
    assert eva.month_weights(CLEAR / 2, CLEAR).sum() == pytest.approx(1)


@settings(max_examples=25)
@given(st.integers(0, 10_000), st.floats(0.85, 1.15))
def test_no_other_choice_meets_the_target_at_less_cost(seed, share):
    monthly = np.random.default_rng(seed).uniform(80, 120, (2, 12))
    weights = eva.month_weights(monthly, np.full((2, 12), 150.0))
    expected = eva.expected_months(monthly, weights, share * 1200)
    chosen = eva.balanced_years(monthly, expected, weights, 0.002)
    every = np.array([chosen, *itertools.product((0, 1), repeat=12)])
    residuals = monthly[every, eva.MONTHS] - expected
    miss, cost = np.abs(residuals.sum(axis=1)) / expected.sum(), (residuals**2 / weights).sum(1)
    assert miss[0] <= max(0.002, miss.min() + 0.00025)
    assert np.all(cost[0] <= cost[miss <= 0.0017] + 1e-9)
