import subprocess
import sys

import numpy as np
import pytest
from scipy import integrate, stats

from corrval.quant.distributions.asrf import stressed_default_rate
from corrval.quant.distributions.vasicek_distribution import vasicek

CASES = [(1e-6, 0.24), (0.001, 0.12), (0.02, 0.01), (0.3, 0.5), (0.9, 0.8)]


def factor_integral(function, pd, rho, start=-12):
    """The integral of a function of the default rate over falls of the factor from `start`, by adaptive quadrature."""

    def integrand(z):
        return function(stats.norm.cdf((stats.norm.ppf(pd) + rho**0.5 * z) / (1 - rho) ** 0.5)) * np.exp(-z * z / 2)

    return integrate.quad(integrand, start, 14, epsabs=0, epsrel=1e-11)[0] / (2 * np.pi) ** 0.5


@pytest.mark.parametrize(("pd", "rho"), CASES)
def test_moments_and_shortfall_match_integration(pd, rho):
    rates = vasicek(pd, rho)
    assert rates.mean() == pd
    assert rates.std() ** 2 == pytest.approx(factor_integral(lambda x: (x - pd) ** 2, pd, rho), rel=1e-9, abs=0)
    for q in (0.1, 0.999, 1 - 1e-12):
        expected = factor_integral(lambda x: x, pd, rho, stats.norm.isf(1 - q)) / (1 - q)
        assert rates.expected_shortfall(q) == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize(("pd", "rho"), CASES)
def test_quantiles_are_basels_and_the_density_integrates_to_them(pd, rho):
    rates = vasicek(pd, rho)
    assert rates.ppf(0.999) == pytest.approx(stressed_default_rate(pd, rho), rel=1e-13, abs=0)
    low, high = rates.interval(0.5)
    assert integrate.quad(rates.pdf, low, high)[0] == pytest.approx(0.5)
    assert rates.cdf([low, rates.median(), high]) == pytest.approx([0.25, 0.5, 0.75])


def test_far_tails_keep_their_digits():
    rates, tails = vasicek(0.001, 0.03), [1e-20, 1e-100, 1e-250]
    assert rates.sf(rates.isf(tails)) == pytest.approx(tails, rel=1e-9, abs=0)
    assert rates.cdf(rates.ppf(tails)) == pytest.approx(tails, rel=1e-9, abs=0)
    assert -np.inf < rates.logpdf(1e-200) < -1000


def test_half_and_half_is_uniform():
    rates = vasicek(0.5, 0.5)
    assert rates.pdf([-1, 0, 0.3, 1, 2]) == pytest.approx([0, 1, 1, 1, 0])
    assert rates.cdf([-1, 0, 0.3, 1, 2]) == pytest.approx([0, 0, 0.3, 1, 1])
    assert rates.support() == (0, 1)


def test_density_at_the_ends_is_its_limit():
    assert vasicek(0.02, [[0.2], [0.5], [0.8]]).pdf([0, 1]).tolist() == [[0, 0], [np.inf, 0], [np.inf, np.inf]]


@pytest.mark.parametrize(("pd", "rho"), [(0.02, 0), (0, 0.2), (1, 0.2)])
def test_point_mass(pd, rho):
    rates = vasicek(pd, rho)
    assert rates.ppf([0, 0.3, 1]).tolist() == [pd] * 3
    assert (rates.mean(), rates.expected_shortfall(0.999), rates.rvs(random_state=1), rates.var()) == (pd, pd, pd, 0)
    assert rates.cdf([pd - 0.01, pd, pd + 0.01]).tolist() == [0, 1, 1]
    assert rates.pdf([pd, 0.5]).tolist() == [np.inf, 0]


def test_full_correlation_is_all_or_none():
    rates = vasicek(0.02, 1)
    assert rates.ppf([0.5, 0.99]).tolist() == [0, 1]
    assert rates.sf([-1, 0, 0.5, 1]) == pytest.approx([1, 0.02, 0.02, 0])
    assert rates.pdf([0, 0.5, 1]).tolist() == [np.inf, 0, np.inf]
    assert rates.expected_shortfall([0.9, 0.99]) == pytest.approx([0.2, 1])


def test_arguments_broadcast_and_scalars_give_floats():
    grid = vasicek([[0.01], [0.05]], [0, 0.1, 0.2])
    assert grid.ppf(0.999)[1, 2] == vasicek(0.05, 0.2).ppf(0.999)
    assert grid.mean().shape == grid.expected_shortfall(0.99).shape == grid.rvs(random_state=1).shape == (2, 3)
    assert grid.rvs((4, 2, 3), random_state=1).shape == (4, 2, 3)
    assert type(vasicek(0.05, 0.2).cdf(0.1)) is float


def test_random_rates_follow_the_distribution():
    rates = vasicek(0.02, 0.2)
    assert stats.kstest(rates.rvs(20_000, random_state=1), rates.cdf).pvalue > 0.01


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: vasicek(2, 0.1), "pd is 2"),
        (lambda: vasicek(0.1, [0.1, np.nan]), r"rho\[1\] is nan"),
        (lambda: vasicek(0.1, 0.1).ppf(99.9), "q is 99.9"),
        (lambda: vasicek(0.1, 0.1).cdf(np.nan), "x is nan"),
        (lambda: vasicek(0.1, 0.1).expected_shortfall(1), "q is 1"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_distributions_load_without_the_slow_imports():
    code = (
        "import sys, corrval.quant.distributions.vasicek_distribution;"
        "import corrval.quant.distributions.finite_pools;"
        "print(sorted({'scipy.stats', 'numba'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
