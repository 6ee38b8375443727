import numpy as np
import pytest
from scipy import special, stats

from corrval.quant.distributions.joint_default import default_correlation, default_covariance, joint_default_probability
from corrval.quant.estimate import Status
from corrval.quant.estimators.estimation import estimate_correlation
from corrval.quant.estimators.moments import (
    asymptotic_likelihood_estimate,
    asymptotic_moment_estimate,
    between_correlation,
    jdp_without_correlation,
)

DEFAULTS, OBLIGORS = np.array([2, 30, 5, 1]), np.array([100, 400, 250, 200])
RATES = DEFAULTS / OBLIGORS


def test_equal_weights_average_the_periods():
    for method, pairs in [("jdp", RATES**2), ("jdp-unbiased", RATES * (DEFAULTS - 1) / (OBLIGORS - 1))]:
        estimate = estimate_correlation(DEFAULTS, OBLIGORS, method, equal_weights=True)
        assert estimate.pd == pytest.approx(RATES.mean())
        assert joint_default_probability(estimate.pd, estimate.pd, estimate.rho) == pytest.approx(pairs.mean())


def test_long_samples_reach_zhang_equation_8():
    pd, rho, size, periods = 0.08, 0.18, 100, 400_000
    generator = np.random.default_rng(0)
    factor = generator.standard_normal(periods)
    defaults = generator.binomial(size, special.ndtr((special.ndtri(pd) + rho**0.5 * factor) / (1 - rho) ** 0.5))
    true = default_correlation(pd, pd, rho)
    limit = true + (1 - true) / size
    for method, expected in [("jdp", limit), ("amm", limit), ("jdp-unbiased", true), ("fmm", true)]:
        estimate = estimate_correlation(defaults, size, method)
        assert default_correlation(estimate.pd, estimate.pd, estimate.rho) == pytest.approx(expected, rel=0.015)


def test_amm_matches_the_variance_of_net_rates():
    rates = [0.01, -0.001, 0.03, 0.004]
    estimate = asymptotic_moment_estimate(rates)
    assert default_covariance(estimate.pd, estimate.pd, estimate.rho) == pytest.approx(np.var(rates, ddof=1))


def test_amle_is_the_normal_fit_of_probit_rates():
    estimate = asymptotic_likelihood_estimate(RATES)
    fitted = np.array([special.ndtri(estimate.pd), estimate.rho**0.5]) / (1 - estimate.rho) ** 0.5
    np.testing.assert_allclose(fitted, stats.norm.fit(special.ndtri(RATES)))
    assert estimate.rho == estimate_correlation(DEFAULTS, OBLIGORS, "amle").rho


@pytest.mark.parametrize(
    ("rates", "moment", "likelihood"),
    [
        ([0.01], "too-few-periods", "too-few-periods"),
        ([0.1, 0.1, 0.1], "no-variation", "no-variation"),
        ([0, 0], "no-defaults", "no-defaults"),
        ([0.01, -0.02], "no-defaults", "zero-rate"),
        ([0.01, 0], "ok", "zero-rate"),
        ([0.01, 1], "variance-too-large", "no-solution"),
    ],
)
def test_statuses_of_rates(rates, moment, likelihood):
    for estimator, status in [(asymptotic_moment_estimate, moment), (asymptotic_likelihood_estimate, likelihood)]:
        estimate = estimator(rates)
        assert estimate.status is Status(status)
        assert np.isnan(estimate.rho) == (status != "ok")


@pytest.mark.parametrize("rate", [2.5, np.nan])
def test_impossible_rates_are_refused(rate):
    with pytest.raises(ValueError, match=r"rates\[1\]"):
        asymptotic_moment_estimate([0.01, rate])


@pytest.mark.parametrize("equal_weights", [False, True])
def test_between_a_segment_and_itself_is_jdp(equal_weights):
    between = between_correlation(DEFAULTS, OBLIGORS, DEFAULTS, OBLIGORS, equal_weights=equal_weights)
    within = estimate_correlation(DEFAULTS, OBLIGORS, "jdp", equal_weights=equal_weights)
    assert between.rho == pytest.approx(within.rho)


def test_between_follows_zhang_equations_5_and_6_on_common_periods():
    result = between_correlation([1, 9, 7], [100, 200, 50], [6, 2, 0], [50, 100, 0])
    pd_a, pd_b, joint = 10 / 300, 8 / 150, (6 + 18) / (5000 + 20000)
    assert (result.pd_a, result.pd_b) == pytest.approx((pd_a, pd_b))
    assert result.default_correlation == pytest.approx(
        (joint - pd_a * pd_b) / np.sqrt(pd_a * (1 - pd_a) * pd_b * (1 - pd_b))
    )
    assert result.rho < 0
    assert result.status is Status.OK
    assert joint_default_probability(pd_a, pd_b, result.rho) == pytest.approx(joint)


def test_between_statuses():
    result = between_correlation([[1, 0], [1, 2], [1, 2], [1, 2]], 100, [[0, 3], [0, 0], [4, 4], [1, 3]], 100)
    assert list(result.status) == ["at-bound", "no-defaults", "no-variation", "ok"]
    np.testing.assert_equal(result.rho[:3], [-1, np.nan, np.nan])
    with pytest.raises(ValueError, match="must cover the same"):
        between_correlation([1, 2], 100, [1, 2, 3], 100)


@pytest.mark.parametrize(("pd", "size", "printed"), [(0.0003, 144, 0.2874), (0.0029, 165, 0.1321)])
def test_independent_defaults_give_what_zhang_table_3_reports(pd, size, printed):
    assert jdp_without_correlation(pd, [size] * 26, seed=0) == pytest.approx(printed, abs=0.015)


def test_baseline_is_the_exact_median_on_unequal_cohorts():
    sizes, pd = np.array([60, 90, 150]), 0.03
    outcomes = np.indices((20, 20, 20)).reshape(3, -1).T
    rho = estimate_correlation(outcomes, sizes, "jdp").rho
    chance = stats.binom.pmf(outcomes, sizes, pd).prod(axis=1)[~np.isnan(rho)]
    low, high = np.quantile(rho[~np.isnan(rho)], [0.485, 0.515], weights=chance, method="inverted_cdf")
    assert low <= jdp_without_correlation(pd, [0, *sizes], seed=0, trials=20_000) <= high


@pytest.mark.parametrize(("pd", "size"), [(0.0003, 150), (0.02, 3000), (0.3, 4), (0.9, 20)])
def test_baseline_is_the_median_of_every_samples_own_estimate(pd, size):
    draws = np.random.default_rng(4).binomial(np.full((10, 1), size), pd, (10, 2000)).T
    expected = np.nanmedian(estimate_correlation(draws, size, "jdp").rho)
    assert jdp_without_correlation(pd, [size] * 10, seed=4) == pytest.approx(expected, rel=1e-12)


def test_no_baseline_without_defaults():
    assert np.isnan(jdp_without_correlation(0, [100, 100], seed=0))
