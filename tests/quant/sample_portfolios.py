"""Portfolio arguments of every factor layout, and their plain matrices of pairs."""

import numpy as np
from scipy import sparse

from corrval.quant.distributions.joint_default import default_covariance

LAYOUTS = ["one factor", "independent sectors", "sectors", "singular", "firm weights", "sparse"]


def arguments(layout, size=60, r_squared=(0.05, 0.6), pd=(1e-4, 0.3)):
    random = np.random.default_rng(1)
    root = random.normal(size=(7, 3 if layout == "singular" else 9)) * random.uniform(0.01, 3, (7, 1))
    sectors = random.integers(7, size=size)
    factors = {
        "one factor": None,
        "firm weights": random.normal(size=(size, 7)),
        "sparse": sparse.csr_matrix(np.eye(7)[sectors] + 0.5 * np.eye(7)[random.integers(7, size=size)]),
    }
    return {
        "pd": np.exp(random.uniform(*np.log(pd), size)),
        "exposure": random.lognormal(size=size),
        "lgd": random.uniform(0.1, 1, size),
        "r_squared": random.uniform(*r_squared, size),
        "factors": factors.get(layout, sectors),
        "factor_covariance": None if layout in ("one factor", "independent sectors") else root @ root.T,
    }


def asset_matrix(given):
    factors = np.ones((len(given["pd"]), 1)) if given["factors"] is None else given["factors"]
    factors = factors.toarray() if sparse.issparse(factors) else factors
    weights = np.eye(7)[factors] if factors.ndim == 1 else factors
    covariance = np.eye(weights.shape[1]) if given["factor_covariance"] is None else given["factor_covariance"]
    composite = weights @ covariance @ weights.T
    scale = np.sqrt(given["r_squared"] / composite.diagonal())
    matrix = composite * np.outer(scale, scale)
    np.fill_diagonal(matrix, 1)
    return matrix


def covariance_matrix(given):
    """Of the default indicators, by one integral for each pair."""
    return default_covariance(given["pd"][:, None], given["pd"], asset_matrix(given))


def plain_unexpected_loss(given):
    amount = given["exposure"] * given["lgd"]
    return np.sqrt(amount @ covariance_matrix(given) @ amount)


def assert_exact_moments(sample, mean, std):
    assert abs(sample.mean - mean) < 4 * sample.mean_error
    assert abs(sample.std - std) < 4 * sample.std_error


def stated_over_actual_errors(samples, levels):
    """For the mean, the standard deviation, and then the quantiles and the shortfalls at these levels."""
    figures = [[s.mean, s.std, *s.quantile(levels), *s.expected_shortfall(levels)] for s in samples]
    errors = [
        [s.mean_error, s.std_error, *s.quantile_error(levels), *s.expected_shortfall_error(levels)] for s in samples
    ]
    return np.sqrt(np.square(errors).mean(axis=0)) / np.std(figures, axis=0)
