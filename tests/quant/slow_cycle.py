"""The cycle likelihood by a filter on a grid of the factor, with no Laplace approximation and none of the product's
code."""

import numpy as np
from scipy import optimize, special, stats

FACTOR = np.linspace(-6, 6, 241)


def given_levels(defaults, obligors, offsets, levels, rho, phi):
    """The log-likelihood at each level."""
    v = rho / (1 - rho)
    move = stats.norm.pdf(FACTOR, phi * FACTOR[:, None], np.sqrt(1 - phi**2))
    move /= move.sum(axis=1, keepdims=True)
    belief, total = np.tile(stats.norm.pdf(FACTOR) / stats.norm.pdf(FACTOR).sum(), (len(levels), 1)), 0.0
    for d, n, offset in zip(defaults, obligors, offsets, strict=True):
        z = levels[:, None] + offset * np.sqrt(1 + v) + np.sqrt(v) * FACTOR
        logs = d * special.log_ndtr(z) + (n - d) * special.log_ndtr(-z)
        belief = belief * np.exp(logs - logs.max(axis=1, keepdims=True)) + 1e-300
        total = total + logs.max(axis=1) + np.log(belief.sum(axis=1))
        belief = belief / belief.sum(axis=1, keepdims=True) @ move
    return total


def restricted(defaults, obligors, offsets, rho, phi):
    """With the level integrated out under a flat prior."""
    centre, s = special.ndtri(np.sum(defaults) / np.sum(obligors)) / np.sqrt(1 - rho), np.sqrt(rho / (1 - rho))
    levels = centre + np.linspace(-1, 1, 81) * (4.5 * s + 0.2)
    return special.logsumexp(given_levels(defaults, obligors, offsets, levels, rho, phi)) + np.log(
        levels[1] - levels[0]
    )


def maximise(function, low, high, tolerance):
    found = optimize.minimize_scalar(lambda x: -function(x), bounds=(low, high), options={"xatol": tolerance})
    return max((-found.fun, found.x), (function(low), low), (function(high), high))


def large_pool(probits):
    """The restricted likelihood of a normal AR(1), which the counts of a very large pool have. NaN is a gap."""
    years = np.flatnonzero(~np.isnan(probits))
    y = probits[years]

    def at(v, phi):
        inverse = np.linalg.inv(covariance := v * phi ** np.abs(years[:, None] - years))
        residual = y - inverse.sum(axis=0) @ y / inverse.sum()
        return -0.5 * (np.linalg.slogdet(covariance)[1] + np.log(inverse.sum()) + residual @ inverse @ residual)

    return at
