"""Expected values are plain sums over a full matrix of pairs, each pair integrated on its own."""

import numpy as np
import pytest

from corrval.quant.distributions.joint_default import default_covariance
from corrval.quant.portfolios.pairwise import mean_correlations, pair_correlations, unexpected_loss
from corrval.quant.portfolios.portfolio import Portfolio
from tests.quant.sample_portfolios import LAYOUTS, arguments, asset_matrix, covariance_matrix, plain_unexpected_loss


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("r_squared", [(0, 0), (0.05, 0.6), (0.9, 0.9), (0.95, 0.95), (0.999, 0.999), (0, 1)])
def test_unexpected_loss_is_the_double_sum(layout, r_squared):
    given = arguments(layout, r_squared=r_squared, pd=(1e-6, 1))
    given["pd"][:2] = 0, 1
    assert unexpected_loss(Portfolio(**given)) == pytest.approx(plain_unexpected_loss(given), rel=1e-10)


@pytest.mark.parametrize("layout", ["sectors", "firm weights"])
@pytest.mark.parametrize("r_squared", [(0.05, 0.95), (0.995, 0.999)])
def test_several_blocks_with_a_few_exposures_near_certainty(layout, r_squared):
    given = arguments(layout, 300, r_squared)
    given["r_squared"][::50] = 1 - 1e-12
    assert unexpected_loss(Portfolio(**given)) == pytest.approx(plain_unexpected_loss(given), rel=1e-10)


@pytest.mark.parametrize("layout", ["one factor", "sectors"])
@pytest.mark.parametrize("grades", [2, 5, 200])
def test_accounts_that_share_a_grade_but_not_an_amount(layout, grades):
    given, random = arguments(layout, 600), np.random.default_rng(2)
    grade = random.integers(grades, size=600)
    given["pd"], given["r_squared"] = given["pd"][grade // 2], given["r_squared"][grade % 2]
    given["exposure"][grade == 0] = 0
    given["exposure"][0], given["pd"][0] = 1e-170, 0.123
    assert unexpected_loss(Portfolio(**given)) == pytest.approx(plain_unexpected_loss(given), rel=1e-10)


@pytest.mark.parametrize("rho", [0.2, 0.95, 1 - 1e-12])
@pytest.mark.parametrize("pd", [1e-12, 0.01, 0.5])
def test_a_large_uniform_pool(pd, rho):
    size = 50_000
    variance = size * pd * (1 - pd) + size * (size - 1) * default_covariance(pd, pd, rho)
    pool = Portfolio(pd=np.full(size, pd), r_squared=rho)
    assert unexpected_loss(pool) == pytest.approx(variance**0.5, rel=1e-10, abs=0)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("r_squared", [(0.05, 0.6), (0.9, 1)])
def test_correlations_of_pairs_and_their_means(layout, r_squared):
    given = arguments(layout, r_squared=r_squared)
    given["pd"][:2] = 0, 1
    portfolio, asset, covariance = Portfolio(**given), asset_matrix(given), covariance_matrix(given)
    with np.errstate(invalid="ignore"):
        default = covariance / np.sqrt(np.outer(covariance.diagonal(), covariance.diagonal()))
    pairs = pair_correlations(portfolio, *np.indices(asset.shape))
    np.testing.assert_allclose(pairs.asset, asset, atol=1e-12)
    np.testing.assert_allclose(pairs.default, default, atol=1e-11)
    means, distinct = mean_correlations(portfolio), np.triu_indices(len(asset), 1)
    assert means.asset == pytest.approx(asset[distinct].mean(), rel=1e-10)
    assert means.default == pytest.approx(np.nanmean(default[distinct]), rel=1e-10)


@pytest.mark.parametrize(("pd", "expected"), [([], 0), ([0.1], 0.3)])
def test_portfolios_without_a_pair(pd, expected):
    portfolio = Portfolio(pd=pd, r_squared=0.2)
    assert unexpected_loss(portfolio) == pytest.approx(expected)
    means = mean_correlations(portfolio)
    assert np.isnan([means.asset, means.default]).all()
