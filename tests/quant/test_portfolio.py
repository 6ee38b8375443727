import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from corrval.quant.portfolios.pairwise import pair_correlations, unexpected_loss
from corrval.quant.portfolios.portfolio import Portfolio, checked_covariance
from tests.quant.sample_portfolios import LAYOUTS, arguments, covariance_matrix, plain_unexpected_loss


def test_scalars_broadcast_and_series_go_by_position():
    portfolio = Portfolio(pd=pd.Series([0, 0.1, 1], index=[9, 3, 1]), r_squared=0, factors=pd.Series([4, 4, 10**9]))
    assert len(portfolio) == 3
    assert portfolio.pd.tolist() == [0, 0.1, 1]
    assert portfolio.lgd.tolist() == [1, 1, 1]
    assert len(Portfolio(pd=0.1, r_squared=0.2)) == 1
    assert len(Portfolio(pd=0.1, r_squared=0.2, factors=[[1, 0], [1, 1]])) == 2


def test_is_immutable_also_after_pickling_and_leaves_its_arguments_alone():
    given = arguments("sparse")
    portfolio = Portfolio(**given)
    assert (given["factors"] != arguments("sparse")["factors"]).nnz == 0
    expected = unexpected_loss(portfolio)
    given["pd"][:] = 0
    for each in (portfolio, pickle.loads(pickle.dumps(portfolio)), portfolio.take(np.arange(60))):
        assert unexpected_loss(each) == expected
        with pytest.raises(ValueError, match="read-only"):
            each.pd[0] = 0.5
        with pytest.raises(AttributeError):
            each.pd = 0.5


@pytest.mark.parametrize("layout", LAYOUTS)
def test_derived_portfolios_keep_their_factors(layout):
    given = arguments(layout)
    portfolio, chosen = Portfolio(**given), [41, 3, 17, 8]
    part = portfolio.take(chosen).with_values(exposure=1, lgd=1)
    assert unexpected_loss(part) ** 2 == pytest.approx(covariance_matrix(given)[np.ix_(chosen, chosen)].sum(), rel=1e-9)
    changes = {"pd": given["pd"][::-1], "r_squared": 0.3}
    assert unexpected_loss(portfolio.with_values(**changes)) == pytest.approx(plain_unexpected_loss(given | changes))
    assert portfolio.take(given["pd"] > 0.01).pd.tolist() == given["pd"][given["pd"] > 0.01].tolist()


def test_weights_with_the_same_fingerprint_stay_apart():
    a, b, c = np.sqrt(np.pi + np.arange(3))
    share = (b - a) / (c - a)
    rows = [[0, 1, 0], *([1 - s, 0, s] for s in share + np.spacing(share) * np.arange(-4, 5))]
    assert not pair_correlations(Portfolio(pd=0.1, r_squared=0.5, factors=rows), 0, np.arange(1, 10)).asset.any()


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"r_squared": [0.1, 1]}, r"r_squared\[1\] is 1"),
        ({"pd": [np.nan, 0.1]}, r"pd\[0\] is nan"),
        ({"pd": [0.1, 2]}, r"pd\[1\] is 2"),
        ({"pd": [[0.1], [0.2]]}, "pd has shape"),
        ({"lgd": 45}, "lgd is 45"),
        ({"exposure": [1, -1]}, r"exposure\[1\] is -1"),
        ({"exposure": [1]}, "exposure has length 1, but there are 2"),
        ({"factors": ["banks", "energy"]}, "factors must hold only numbers"),
        ({"factors": [0, 0.5]}, r"factors\[1\] is 0.5"),
        ({"factors": [-1, 0]}, r"factors\[0\] is -1"),
        ({"factors": [0, 2], "factor_covariance": np.eye(2)}, r"factors\[1\] is 2, but must be below 2"),
        ({"factors": [0, 1], "factor_covariance": np.diag([1, 0])}, r"factors\[1\].*variance"),
        ({"factor_covariance": np.eye(2)}, "give `factors`"),
        ({"factors": np.eye(2), "factor_covariance": np.eye(3)}, "2 columns"),
        ({"factors": [[1, 0], [0, np.inf]]}, r"factors\[1, 1\] is inf"),
        ({"factors": sparse.csr_array([[1, 0], [0, 0]])}, "exposure 1 has zero variance"),
        ({"factors": [[1, 0], [1, -1]], "factor_covariance": np.ones((2, 2))}, "exposure 1 has zero variance"),
    ],
)
def test_faults_are_named(fault, message):
    with pytest.raises(ValueError, match=message):
        Portfolio(**{"pd": [0.1, 0.2], "r_squared": 0.2} | fault)


@pytest.mark.parametrize("indices", [[-1], [2], [0.5], [True], 0])
def test_take_refuses_what_is_no_position(indices):
    with pytest.raises(ValueError, match=r"position|mask"):
        Portfolio(pd=[0.1, 0.2], r_squared=0.2).take(indices)


@pytest.mark.parametrize("scale", [1e-14, 1, 1e8])
@pytest.mark.parametrize(
    ("entries", "message"),
    [
        ({(1, 2): 0.5}, "factors b and c .* symmetric"),
        ({(2, 2): -1}, "variance of factor c"),
        ({(0, 3): np.nan}, "factors a and d .* finite"),
        ({(0, 3): 1.001, (3, 0): 1.001}, "factors a and d .* not positive semi-definite"),
        ({(a, b): -0.501 for a in (0, 2, 3) for b in (0, 2, 3) if a != b}, "among factors a, c, d contradict"),
    ],
)
def test_a_faulty_covariance_is_refused_at_any_scale(entries, message, scale):
    matrix = np.eye(4)
    for place, value in entries.items():
        matrix[place] = value
    with pytest.raises(ValueError, match=message):
        checked_covariance(matrix * scale, list("abcd"))


@pytest.mark.parametrize("size", [6, 120])
def test_rounding_is_repaired(size):
    rounded = np.corrcoef(np.random.default_rng(1).normal(size=(size, size // 2))).round(4)
    assert np.linalg.eigvalsh(rounded)[0] < -1e-6
    repaired = checked_covariance(rounded * 1e-8) / 1e-8
    assert np.linalg.eigvalsh(repaired)[0] > -1e-13
    assert np.abs(repaired - rounded).max() < 3e-4
    assert (repaired == repaired.T).all()
