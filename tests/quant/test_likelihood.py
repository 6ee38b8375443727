import itertools

import numpy as np
import pytest
from scipy import special, stats

from corrval.quant.estimators._period_kernel import period_likelihood, period_table
from corrval.quant.estimators.estimation import estimate_correlation
from tests.quant import slow_likelihood as slow

SERIES = {
    "ten obligors": ([0, 1, 4, 0, 2, 0], 10),
    "a million obligors": ([3100, 21000, 9400, 52000, 700], 1_000_000),
    "a million, mostly without defaults": ([0, 0, 0, 4100, 0, 12], 1_000_000),
    "unequal cohorts": ([1, 40, 2, 9000, 310], [12.5, 900, 150, 400_000, 31_000]),
    "mostly defaults": ([50, 41, 50, 22, 48], 50),
}


def simulate(pd, rho, obligors, shape):
    generator = np.random.default_rng(0)
    factor = generator.standard_normal(shape)
    return generator.binomial(obligors, special.ndtr((special.ndtri(pd) + rho**0.5 * factor) / (1 - rho) ** 0.5))


@pytest.mark.parametrize("rho", [0, 1e-6, 0.02, 0.24, 0.9, 0.99])
def test_a_period_matches_adaptive_quadrature(rho):
    v = rho / (1 - rho)
    for obligors, rate, pd in itertools.product([10, 1e3, 1e6], [0, 1e-6, 1e-3, 0.1, 1], [1e-4, 0.02, 0.6]):
        defaults, mean = np.ceil(rate * obligors), special.ndtri(pd) * (1 + v) ** 0.5
        row = period_table(np.array([defaults]), np.array([obligors]), np.zeros(1))[0]
        expected = slow.period(defaults, obligors, mean, v**0.5)
        assert period_likelihood(row, mean, v)[0] == pytest.approx(expected, abs=1e-7, rel=1e-11)


@pytest.mark.parametrize("name", SERIES)
def test_estimate_and_interval_match_the_slow_twin(name):
    series = SERIES[name]
    estimate = estimate_correlation(*series)
    rho, _ = slow.maximise(lambda rho: slow.profile(*series, rho)[1])
    assert estimate.rho == pytest.approx(rho, abs=3e-5)
    assert estimate.pd == pytest.approx(special.ndtr(slow.profile(*series, rho)[0]), rel=1e-3)
    ends = np.array([estimate.low, estimate.high])
    roots, critical = np.array(slow.signed_roots(*series, np.minimum(ends, 0.99))), stats.norm.ppf([0.975, 0.025])
    is_open = ends == [0, 1]
    np.testing.assert_allclose(roots[~is_open], critical[~is_open], atol=5e-4)
    assert (np.abs(roots[is_open]) < critical[0]).all()


@pytest.mark.parametrize(("outlier", "at_zero"), [(7, True), (12, False)])
def test_the_higher_of_two_maxima_is_found(outlier, at_zero):
    series = [1000, 1003, outlier], [100_000, 100_000, 100]
    grid = [0, 0.003, 0.01, 0.03, 0.07, 0.12, 0.2, 0.4]
    values = [slow.profile(*series, rho)[1] for rho in grid]
    assert values[0] > values[1]
    assert (np.diff(values) > 0).any()
    estimate = estimate_correlation(*series)
    assert (estimate.rho == 0) == at_zero
    assert slow.profile(*series, estimate.rho)[1] >= max(values) - 1e-6


def test_forecasts_match_the_slow_twin():
    series = [4, 61, 9, 30, 1], np.array([900, 1000, 1500, 700, 800])
    forecast = [0.01, 0.03, 0.004, 0.05, 0.008]
    offsets = special.ndtri(forecast)
    estimate = estimate_correlation(*series, forecast_pd=forecast)
    rho, _ = slow.maximise(lambda rho: slow.profile(*series, rho, offsets)[1])
    fitted = special.ndtr(offsets + slow.profile(*series, rho, offsets)[0])
    assert estimate.rho == pytest.approx(rho, abs=3e-5)
    assert estimate.pd == pytest.approx(np.average(fitted, weights=series[1]), rel=1e-3)
    assert slow.signed_roots(*series, [estimate.low, estimate.high], offsets) == pytest.approx([1.96, -1.96], abs=1e-3)


def test_a_foreseen_cycle_is_not_correlation():
    forecast = special.ndtr(-2.2 + 0.6 * np.sin(np.arange(200)))
    defaults = simulate(forecast, 0.04, 5000, 200)
    assert estimate_correlation(defaults, 5000).low > 0.12
    assert estimate_correlation(defaults, 5000, forecast_pd=forecast).rho == pytest.approx(0.04, abs=0.012)


def test_padded_periods_need_no_forecast():
    padded = estimate_correlation([3, 0, 20, 8], [500, 0, 500, 500], forecast_pd=[0.01, np.nan, 0.02, 0.01])
    plain = estimate_correlation([3, 20, 8], 500, forecast_pd=[0.01, 0.02, 0.01])
    assert (padded.rho, padded.low, padded.high) == (plain.rho, plain.low, plain.high)


@pytest.mark.parametrize("setting", [(0.01, 0.12, 1000, 20), (0.05, 0.24, 100_000, 8), (0.002, 0.12, 3000, 10)])
def test_coverage(setting):
    pd, rho, obligors, years = setting
    estimate = estimate_correlation(simulate(pd, rho, obligors, (2000, years)), obligors)
    too_low, too_high = np.mean(estimate.high < rho), np.mean(estimate.low > rho)
    assert 0.03 <= too_low + too_high <= 0.07
    assert max(too_low, too_high) <= 0.04


def test_few_defaults_do_not_push_the_interval_too_high():
    estimate = estimate_correlation(simulate(0.002, 0.24, 300, (1000, 8)), 300)
    assert np.mean(estimate.low[~np.isnan(estimate.rho)] > 0.24) <= 0.04


def test_a_large_pool_gets_the_exact_interval_of_a_variance():
    defaults = simulate(0.05, 0.12, 10**7, 8)
    v = 8 * np.var(special.ndtri(defaults / 10**7)) / stats.chi2.ppf([0.975, 0.025], 7)
    estimate = estimate_correlation(defaults, 10**7)
    np.testing.assert_allclose([estimate.low, estimate.high], v / (1 + v), rtol=0.02)


def test_a_batch_split_across_threads_equals_single_fits():
    defaults = simulate(0.02, 0.12, 1000, (300, 10))
    np.testing.assert_array_equal(
        estimate_correlation(defaults, 1000).high, [estimate_correlation(series, 1000).high for series in defaults]
    )
