import numpy as np
import pytest
from scipy.optimize import brentq, minimize_scalar
from scipy.stats import norm

from corrval.quant.distributions.asrf import correlation_for_stressed_rate, peak_correlation, stressed_default_rate


@pytest.mark.parametrize(("pd", "rho", "quantile"), [(0.01, 0.12, 0.999), (0.2, 0.5, 0.9), (1e-4, 0.3, 0.2)])
def test_stressed_rate_is_the_quantile_of_vasiceks_distribution(pd, rho, quantile):
    rate = stressed_default_rate(pd, rho, quantile)
    assert isinstance(rate, float)
    assert norm.cdf((np.sqrt(1 - rho) * norm.ppf(rate) - norm.ppf(pd)) / np.sqrt(rho)) == pytest.approx(quantile)


def test_stressed_rate_at_the_edges():
    assert stressed_default_rate([0, 1, 0.03], [0.2, 0.2, 0]) == pytest.approx([0, 1, 0.03])
    assert stressed_default_rate([0.01, 0.0001], 1).tolist() == [1, 0]


def test_peak_is_where_a_search_finds_it():
    found = minimize_scalar(lambda rho: -stressed_default_rate(1e-4, rho, 0.99), bounds=(0, 0.9), method="bounded")
    assert peak_correlation(1e-4, 0.99) == pytest.approx(found.x, abs=1e-4)
    assert peak_correlation([0.002, 0.5, 0.9], 0.999).tolist() == [1, 1, 1]


@pytest.mark.parametrize("quantile", [0.9, 0.995, 0.999])
def test_inverse_recovers_every_correlation_on_the_rising_branch(quantile):
    pd = np.array([1e-8, 1e-4, 0.001, 0.02, 0.3, 0.6])[:, None]
    rho = peak_correlation(pd, quantile) * np.array([0, 1e-6, 0.01, 0.2, 0.6])
    rate = stressed_default_rate(pd, rho, quantile)
    assert correlation_for_stressed_rate(pd, rate, quantile) == pytest.approx(rho, rel=1e-8, abs=1e-20)


def test_a_rate_from_the_falling_branch_gives_its_twin_on_the_rising_one():
    rate, peak = stressed_default_rate(1e-4, 0.9), peak_correlation(1e-4)
    twin = brentq(lambda rho: stressed_default_rate(1e-4, rho) - rate, 0, peak)
    assert correlation_for_stressed_rate(1e-4, rate) == pytest.approx(twin)
    assert correlation_for_stressed_rate(1e-4, stressed_default_rate(1e-4, peak)) == pytest.approx(peak)


def test_no_correlation_gives_nan():
    top = stressed_default_rate(1e-4, peak_correlation(1e-4))
    assert np.isnan(correlation_for_stressed_rate(1e-4, [0, 5e-5, top * 1.001, 0.5, 0.9999, 1, 1.2, np.nan])).all()
    assert np.isnan(correlation_for_stressed_rate([0, 0, 1, 1, 0.02], [0, 0.1, 0.5, 1, 1])).all()


def test_bad_input_is_named():
    with pytest.raises(ValueError, match=r"rho\[1\] is 12"):
        stressed_default_rate(0.01, [0.1, 12])
    with pytest.raises(ValueError, match=r"quantile is 0\.001"):
        correlation_for_stressed_rate(0.01, 0.1, 0.001)
