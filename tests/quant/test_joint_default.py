import itertools

import numpy as np
import pytest
from scipy import integrate, special

from corrval.quant.distributions.joint_default import (
    default_correlation,
    default_covariance,
    implied_asset_correlation,
    joint_default_probability,
)
from tests.published.forty_digit_integration import JOINT_DEFAULTS

PDS = [1e-8, 3e-4, 0.01, 0.0101, 0.5, 0.99]


def conditional_integral(pd_a, pd_b, rho):
    """P(both default), by integrating b's conditional PD over a's asset return."""
    a, b = special.ndtri([pd_a, pd_b])

    def density(x):
        return np.exp(-x * x / 2) / np.sqrt(2 * np.pi) * special.ndtr((b - rho * x) / np.sqrt(1 - rho * rho))

    points = a - np.geomspace(1e-4, 11, 40)
    return integrate.quad(density, a - 12, a, points=points, epsabs=0, epsrel=1e-12, limit=500)[0]


def test_reference_table():
    table = np.array(JOINT_DEFAULTS)
    np.testing.assert_allclose(joint_default_probability(*table.T[:3]), table[:, 3], rtol=1e-9)


@pytest.mark.parametrize("rho", [-0.999, -0.9, -0.5, -0.01, 0.3, 0.9, 0.9999])
def test_tails_match_an_independent_integral(rho):
    for pd_a, pd_b in itertools.combinations_with_replacement(PDS, 2):
        expected = conditional_integral(pd_a, pd_b, rho)
        assert joint_default_probability(pd_a, pd_b, rho) == pytest.approx(expected, rel=1e-9, abs=1e-300)
        assert default_covariance(pd_a, pd_b, rho) == pytest.approx(expected - pd_a * pd_b, rel=1e-8, abs=0)


@pytest.mark.parametrize(
    ("pd_a", "pd_b", "rho", "joint"),
    [(0.1, 0.3, 1, 0.1), (0.1, 0.3, -1, 0), (0.8, 0.3, -1, 0.1), (0, 0.3, 0.5, 0), (1, 0.3, -0.5, 0.3), (1, 1, 0, 1)],
)
def test_limits(pd_a, pd_b, rho, joint):
    assert joint_default_probability(pd_a, pd_b, rho) == pytest.approx(joint, abs=1e-15)
    assert default_covariance(pd_a, pd_b, rho) == pytest.approx(joint - pd_a * pd_b, abs=1e-15)


def test_inversion_gives_the_default_correlation_back():
    pd_a, pd_b, rho = np.meshgrid(PDS, PDS, [-1, -0.9, -0.2, -1e-9, 0, 1e-12, 0.12, 0.5, 0.95, 0.99999, 1])
    correlation = default_correlation(pd_a, pd_b, rho)
    implied = implied_asset_correlation(pd_a, pd_b, correlation)
    np.testing.assert_allclose(default_correlation(pd_a, pd_b, implied), correlation, rtol=1e-10)
    moderate = np.abs(rho) <= 0.2
    np.testing.assert_allclose(implied[moderate], rho[moderate], rtol=1e-8)


def test_no_solution_is_nan():
    implied = implied_asset_correlation([0.01, 0.01, 0, 1, 0.1, 0.1], 0.2, [0.9, -0.5, 0.1, 0, np.nan, np.inf])
    assert np.isnan(implied).all()
    assert np.isnan(default_correlation(0, 0.1, 0.2))


@pytest.mark.parametrize(
    "function", [default_covariance, joint_default_probability, default_correlation, implied_asset_correlation]
)
def test_shapes_and_errors(function):
    assert type(function(0.01, 0.02, -0.01)) is float
    assert function([[0.01], [0.02]], [0.1, 0.2, 0.3], 0.05).shape == (2, 3)
    with pytest.raises(ValueError, match=r"pd_b\[1\] is 1.5"):
        function(0.01, [0.1, 1.5], 0.1)
    with pytest.raises(ValueError, match="pd_a is nan"):
        function(np.nan, 0.1, 0.1)


# Zhang, Zhu and Lee (2008), Tables 2 to 4, in percent: default rate, default correlation, asset correlation.
ZHANG = [
    (0.56, 1.88, 21.17), (1.27, 1.02, 9.43), (1.19, 0.95, 9.22), (2.05, 2.54, 15.34), (0.35, 1.20, 19.16),
    (1.56, 5.72, 29.98), (1.55, 1.63, 12.39), (0.65, 2.05, 21.13),
    (0.03, 0.65, 28.74), (0.29, 0.59, 13.21), (1.21, 1.68, 14.28),
    (6.89, 3.55, 11.46), (0.16, 0.46, 14.68), (0.06, 0.30, 16.74), (0.02, 0.28, 22.69),
]  # fmt: skip


def follows_within_rounding(pd, correlation, printed):
    pds, correlations = np.meshgrid(pd + np.array([-0.005, 0.005]), correlation + np.array([-0.005, 0.005]))
    corners = 100 * implied_asset_correlation(pds / 100, pds / 100, correlations / 100)
    return corners.min() - 0.005 <= printed <= corners.max() + 0.005


@pytest.mark.parametrize("row", ZHANG)
def test_zhang_tables_2_to_4(row):
    assert follows_within_rounding(*row)


@pytest.mark.parametrize(
    ("pd", "correlation", "printed", "implied"), [(0.91, 1.59, 12.15, 15.60), (6.91, 2.36, 7.87, 7.89)]
)
def test_zhang_misprints_high_tech_and_b(pd, correlation, printed, implied):
    assert not follows_within_rounding(pd, correlation, printed)
    assert 100 * implied_asset_correlation(pd / 100, pd / 100, correlation / 100) == pytest.approx(implied, abs=0.005)


def test_zhang_table_9_default_correlations():
    printed = [[0.58, 0.93, 1.35, 1.87], [1.47, 2.23, 3.09, 4.08], [3.30, 4.80, 6.40, 8.10], [5.07, 7.20, 9.39, 11.64]]
    pd = np.array([[0.005], [0.02], [0.08], [0.2]])
    np.testing.assert_allclose(100 * default_correlation(pd, pd, [0.10, 0.14, 0.18, 0.22]), printed, atol=0.005)
