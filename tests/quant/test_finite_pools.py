import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtr, ndtri

from corrval.quant.distributions.asrf import peak_correlation
from corrval.quant.distributions.finite_pools import finite_pool
from corrval.quant.distributions.vasicek_distribution import vasicek
from corrval.quant.regulatory.basel import basel_correlation
from tests.published.dense_integration import FINITE_POOLS


def dense_mean(function, pd, rho, nodes=20_001):
    """The mean of a function of the conditional PD, by brute force on a fine grid of the factor."""
    factor, step = np.linspace(-12, 12, nodes, retstep=True)
    rate = ndtr((ndtri(pd) + rho**0.5 * factor) / (1 - rho) ** 0.5)
    return function(np.maximum(rate, 1e-200)) @ stats.norm.pdf(factor) * step


def test_reference_table():
    assert len(FINITE_POOLS) == 12
    for row in FINITE_POOLS:
        pool = finite_pool(row.pd, row.rho, row.obligors)
        assert pool.pmf(0) == pytest.approx(row.p_no_default, abs=1e-7)
        assert pool.ppf(0.999) == row.defaults_q999
        assert pool.cdf(pool.ppf(0.999)) == pytest.approx(row.cdf_at_q999, abs=1e-7)


@pytest.mark.parametrize("obligors", [1, 2, 40])
@pytest.mark.parametrize("rho", [0, 1e-6, 0.03, 0.24, 0.99])
@pytest.mark.parametrize("pd", [0.0005, 0.1, 0.9])
def test_small_pools_match_dense_integration(pd, rho, obligors):
    pool, counts = finite_pool(pd, rho, obligors), np.arange(obligors + 1)
    mass = dense_mean(lambda rate: stats.binom.pmf(counts[:, None], obligors, rate), pd, rho, 4001)
    assert pool.pmf(counts) == pytest.approx(mass, rel=1e-8, abs=1e-28)
    assert pool.cdf(counts) == pytest.approx(mass.cumsum(), rel=1e-8, abs=1e-28)
    assert pool.sf(counts - 1) == pytest.approx(mass[::-1].cumsum()[::-1], rel=1e-8, abs=1e-28)
    assert (pool.mean(), pool.std() ** 2) == pytest.approx((mass @ counts, mass @ (counts - pool.mean()) ** 2))
    for q in (0.013, 0.6, 0.9993):
        assert pool.ppf(q) == np.searchsorted(mass.cumsum(), q)
        worst = np.diff(np.maximum(mass.cumsum(), q), prepend=q)
        assert pool.expected_shortfall(q) == pytest.approx(worst @ counts / (1 - q), rel=1e-8)


@pytest.mark.parametrize(("pd", "rho"), [(1e-7, 0.01), (1e-6, 0.5), (0.02, 0), (0.02, 1e-7), (0.02, 0.12)])
def test_ten_million_obligors_match_dense_integration(pd, rho):
    size = 10_000_000
    pool = finite_pool(pd, rho, size)
    k = pool.ppf(0.999)
    nodes = 100_001 if rho > 0.1 else 1001
    more = dense_mean(lambda rate: stats.binom.sf([[k - 1], [k]], size, rate), pd, rho, nodes)
    assert more[0] > 0.001 >= more[1]
    assert pool.sf([k - 1, k]) == pytest.approx(more, rel=1e-8)
    assert pool.pmf(k) == pytest.approx(more[0] - more[1], rel=1e-6, abs=0)


@pytest.mark.parametrize("rho", [0.01, 0.2, 0.99])
def test_large_pools_converge_to_vasicek(rho):
    limit = vasicek(0.0008, rho)
    for size in (10**3, 10**5, 10**7):
        pool = finite_pool(0.0008, rho, size)
        # The granularity adjustment is a number of defaults that does not grow with the pool.
        assert abs(pool.ppf(0.999) - size * limit.ppf(0.999)) < 10
        assert 0 < pool.expected_shortfall(0.999) - size * limit.expected_shortfall(0.999) < 10


def test_varottos_figure_1_is_17_5_percent_when_exact():
    """Varotto (2007) reports 15.9% from simulation, for 200 loans at a PD of 0.1% and the IRB correlation."""
    rho = basel_correlation(0.001)
    ratio = (finite_pool(0.001, rho, 200).ppf(0.999) / 200 - 0.001) / (vasicek(0.001, rho).ppf(0.999) - 0.001)
    assert ratio - 1 == pytest.approx(0.175, abs=5e-4)


@pytest.mark.parametrize(("pd", "q"), [(0.0003, 0.999), (0.001, 0.99), (0.02, 0.9), (0.02, 0.999)])
def test_quantile_rises_with_rho_only_on_the_rising_branch(pd, q):
    rhos = np.linspace(0.02, 0.9, 23)
    middle = (rhos[1:] + rhos[:-1]) / 2
    rising = ndtri(q) + np.sqrt(middle) * ndtri(pd) > 0
    assert (rising == (middle < peak_correlation(pd, q))).all()
    assert ((np.diff(vasicek(pd, rhos).ppf(q)) > 0) == rising).all()
    assert ((np.diff([finite_pool(pd, rho, 10**7).ppf(q) for rho in rhos]) > 0) == rising).all()


def test_edges():
    pool = finite_pool(0.02, 0.2, 10)
    assert pool.pmf([-1, 0.5, 11]).tolist() == [0, 0, 0]
    assert pool.cdf([-np.inf, 1.5, 10, np.inf]).tolist() == [0, pool.cdf(1), 1, 1]
    assert pool.ppf([0, pool.cdf(2), 1]).tolist() == [0, 2, 10]
    assert [finite_pool(pd, 0.2, 10).expected_shortfall(0.9) for pd in (0, 1)] == [0, 10]
    assert finite_pool(0.02, 1, 10).ppf([0.9, 0.99]).tolist() == [0, 10]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((2, 0.1, 10), "pd is 2"),
        ((0.1, -0.1, 10), "rho is -0.1"),
        ((0.1, 0.1, 0), "obligors is 0"),
        ((0.1, 0.1, 2.5), "obligors is 2.5"),
        (([0.1, 0.2], 0.1, 10), "pd has shape"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        finite_pool(*arguments)
