import numpy as np
import pytest

from corrval.quant.portfolios.bonds import effective_maturity, forward_rates, horizon_values
from tests.published import creditmetrics


def test_the_bond_values_of_creditmetrics():
    curves, published = creditmetrics.FORWARD_CURVES, creditmetrics.BOND_VALUES
    values = 100 * horizon_values([0.06, 0.05], [5, 3], [1, 2, 3, 4], curves / 100)
    np.testing.assert_allclose(values, published.drop("Default").T, atol=0.02, rtol=0)


def test_fractional_maturities_on_a_curve_that_is_linear_inside_and_flat_outside():
    values = horizon_values(0.05, [3.5, 0.4, 1], [1, 2], [[0.02, 0.04], [0.1, 0.1]])
    assert values[0, 0] == pytest.approx(0.05 + 0.05 / 1.02**0.5 + 0.05 / 1.03**1.5 + 1.05 / 1.04**2.5)
    assert values[1:].tolist() == [[1.05, 1.05], [1.05, 1.05]]


def test_effective_maturity_is_the_mean_time_of_the_cash_flows():
    found = effective_maturity([0, 0.1, 0.1, 0.1, 0.1], [30, 0.25, 2, 2 + 1e-12, 2.5])
    np.testing.assert_allclose(found, [30, 0.25, 2.3 / 1.2, 2.3 / 1.2, (0.05 + 0.15 + 2.75) / 1.3])


def test_forward_rates_leave_no_arbitrage():
    forward = forward_rates([1, 2, 3], [[0.02, 0.03, 0.04], [-0.01] * 3])
    np.testing.assert_allclose(1.02 * (1 + forward[0]) ** [1, 2, 3], [1.03**2, 1.04**3, 1.04**4])
    np.testing.assert_allclose(forward[1], -0.01)
    assert forward_rates([1, 2, 3], [0.02, 0.03, 0.04]).tolist() == forward[0].tolist()


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (([0.05, 6], 2, [1], [[0.02]]), r"coupon\[1\] is 6"),
        ((0.05, [0], [1], [[0.02]]), r"maturity\[0\] is 0"),
        ((0.05, 2, [2, 1], [[0.02, 0.02]]), r"tenors\[1\] is 1"),
        ((0.05, 2, [1, 2], [[0.02]]), "each of 2 tenors"),
        ((0.05, 2, [1], [[np.nan]]), r"forward_rates\[0, 0\] is nan"),
    ],
)
def test_refusals(arguments, complaint):
    with pytest.raises(ValueError, match=complaint):
        horizon_values(*arguments)
