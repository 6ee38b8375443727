"""Joint default of two obligors with normal asset returns (Zhang, Zhu and Lee 2008, eq. 15 and 16).

With thresholds a and b and rho = tanh(u), the joint default probability rises with u at the rate

    exp(-(a² + b²)/4 - (a - b)² exp(2u)/8 - (a + b)² exp(-2u)/8) / (2π cosh u),

which is smooth, positive and log-concave. Integrating it loses nothing to cancellation, however far in the tail.
All functions broadcast, and give a float for scalars.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from corrval.quant._arguments import float_or_array, fractions, require
from corrval.quant.estimate import Floats

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
_NEGLIGIBLE = 40.0  # A fall of the log integrand beyond which nothing counts.
_PANEL_WIDTH = 1.25
_PANEL_FALL = 10.0
_LARGEST_U = 20.0  # tanh rounds to 1 here.
_ROUNDING = 1e-13


def default_covariance(pd_a: ArrayLike, pd_b: ArrayLike, rho: ArrayLike) -> Any:
    """The covariance of two default indicators at asset correlation `rho`."""
    return float_or_array(_covariance(*_checked(pd_a, pd_b, rho)))


def joint_default_probability(pd_a: ArrayLike, pd_b: ArrayLike, rho: ArrayLike) -> Any:
    """The probability that two obligors both default.

    It is Φ₂(Φ⁻¹(pd_a), Φ⁻¹(pd_b); ρ), where Φ₂ is the bivariate normal distribution function (Zhang, Zhu and Lee 2008,
    eq. 15).

    Args:
        pd_a: The first obligor's default probability, from 0 to 1.
        pd_b: The second's, over the same horizon.
        rho: The correlation of their asset returns, from -1 to 1.

    Returns:
        The probability: a float for scalars, else an array of the shape that the arguments broadcast to.

    Raises:
        ValueError: An element is out of range or NaN, or the shapes do not broadcast.
    """
    pd_a, pd_b, rho = _checked(pd_a, pd_b, rho)
    joint = np.array(pd_a * pd_b + _covariance(pd_a, pd_b, np.maximum(rho, 0)))
    # Below zero, integrate up from rho = -1: taking the covariance from the product would cancel.
    negative = rho < 0
    joint[negative] = np.maximum(pd_a + pd_b - 1, 0)[negative]
    inside = negative & (rho > -1) & (_deviations(pd_a, pd_b) > 0)
    end = np.arctanh(rho[inside])
    joint[inside] += _integral(ndtri(pd_a[inside]), ndtri(pd_b[inside]), end - _NEGLIGIBLE, end)
    return float_or_array(np.minimum(joint, np.minimum(pd_a, pd_b)))


def default_correlation(pd_a: ArrayLike, pd_b: ArrayLike, rho: ArrayLike) -> Any:
    """The correlation of two obligors' default indicators that an asset correlation gives.

    It is (J − pd_a pd_b) / √(pd_a (1 − pd_a) pd_b (1 − pd_b)), where J is `joint_default_probability` (Zhang, Zhu and
    Lee 2008, eq. 16).

    Args:
        pd_a: The first obligor's default probability, from 0 to 1.
        pd_b: The second's, over the same horizon.
        rho: The correlation of their asset returns, from -1 to 1.

    Returns:
        The default correlation, which is NaN where a PD is 0 or 1: a float for scalars, else an array of the shape that
        the arguments broadcast to.

    Raises:
        ValueError: An element is out of range or NaN, or the shapes do not broadcast.
    """
    pd_a, pd_b, rho = _checked(pd_a, pd_b, rho)
    with np.errstate(invalid="ignore"):
        return float_or_array(np.clip(_covariance(pd_a, pd_b, rho) / _deviations(pd_a, pd_b), -1, 1))


def implied_asset_correlation(pd_a: ArrayLike, pd_b: ArrayLike, default_correlation: ArrayLike) -> Any:
    """The asset correlation that gives a default correlation: the inverse of `default_correlation`.

    It solves equations 15 and 16 of Zhang, Zhu and Lee (2008) for ρ.

    Args:
        pd_a: The first obligor's default probability, from 0 to 1.
        pd_b: The second's, over the same horizon.
        default_correlation: The correlation of their default indicators, which may be negative.

    Returns:
        The asset correlation, from -1 to 1: a float for scalars, else an array of the shape that the arguments
        broadcast to. It is NaN where a PD is 0 or 1, and where the default correlation is NaN or beyond what these PDs
        allow.

    Raises:
        ValueError: A PD is out of range or NaN, or the shapes do not broadcast.
    """
    pd_a, pd_b, correlation = np.broadcast_arrays(
        fractions("pd_a", pd_a), fractions("pd_b", pd_b), np.asarray(default_correlation, dtype=float)
    )
    sign = np.sign(correlation)
    with np.errstate(invalid="ignore"):
        target = np.abs(correlation) * _deviations(pd_a, pd_b)
        share = np.where(sign == 0, target / _deviations(pd_a, pd_b), target / _largest_covariance(pd_a, pd_b, sign))
    rho = np.where(share == 0, 0.0, np.where(np.abs(share - 1) <= _ROUNDING, sign, np.nan))
    inside = (share > 0) & (share < 1 - _ROUNDING)
    # Turning the sign of one threshold turns the sign of both correlations.
    rho[inside] = sign[inside] * _solve(ndtri(pd_a[inside]), sign[inside] * ndtri(pd_b[inside]), target[inside])
    return float_or_array(rho)


def _checked(pd_a: ArrayLike, pd_b: ArrayLike, rho: ArrayLike) -> tuple[Floats, ...]:
    rho = np.asarray(rho, dtype=float)
    require("rho", rho, np.abs(rho) <= 1, "from -1 to 1")
    return np.broadcast_arrays(fractions("pd_a", pd_a), fractions("pd_b", pd_b), rho)


def _deviations(pd_a: Floats, pd_b: Floats) -> Floats:
    return np.sqrt(pd_a * (1 - pd_a)) * np.sqrt(pd_b * (1 - pd_b))


def _largest_covariance(pd_a: Floats, pd_b: Floats, sign: Floats) -> Floats:
    """The size of the covariance at rho = sign."""
    together = np.minimum(pd_a, pd_b) * (1 - np.maximum(pd_a, pd_b))
    return np.where(sign < 0, np.minimum(pd_a * pd_b, (1 - pd_a) * (1 - pd_b)), together)


def _covariance(pd_a: Floats, pd_b: Floats, rho: Floats) -> Floats:
    sign = np.sign(rho)
    size = _largest_covariance(pd_a, pd_b, sign)
    inside = (size > 0) & (rho != 0) & (np.abs(rho) < 1)
    end = np.arctanh(np.abs(rho[inside]))
    size[inside] = _integral(ndtri(pd_a[inside]), sign[inside] * ndtri(pd_b[inside]), np.zeros_like(end), end)
    return sign * size


def _rate(a: Floats, b: Floats, u: Floats) -> Floats:
    growth = np.exp(u)
    square = growth * growth
    exponent = (a * a + b * b) / 4 + (a - b) ** 2 / 8 * square + (a + b) ** 2 / 8 / square
    return np.asarray(np.exp(-exponent) / (np.pi * (growth + 1 / growth)))


def _panels(a: Floats, b: Floats, start: Floats, end: Floats) -> tuple[Floats, Floats, Floats]:
    """The part of the range that counts, as its start, a panel's width and the number of panels."""
    rising, falling = (a - b) ** 2 / 8 + 1e-100, (a + b) ** 2 / 8 + 1e-100

    def exponent(u: Floats) -> Floats:
        return rising * np.exp(2 * u) + falling * np.exp(-2 * u)

    least = exponent(np.clip(np.log(falling / rising) / 4, start, end))
    level = least + _NEGLIGIBLE
    root = (level + np.sqrt(level**2 - 4 * rising * falling)) / 2
    start, end = np.clip(np.log(falling / root) / 2, start, end), np.clip(np.log(root / rising) / 2, start, end)
    fall = np.clip(np.maximum(exponent(start), exponent(end)) - least, 0, _NEGLIGIBLE)
    count = np.floor((end - start) / _PANEL_WIDTH + fall / _PANEL_FALL) + 1
    return start, (end - start) / count, count


def _integral(a: Floats, b: Floats, start: Floats, end: Floats) -> Floats:
    start, width, count = _panels(a, b, start, end)
    total = np.zeros_like(start)
    for panel in range(int(count.max(initial=0))):
        rows = np.flatnonzero(count > panel)
        u = start[rows, None] + width[rows, None] * (panel + (_NODES + 1) / 2)
        total[rows] += (_rate(a[rows, None], b[rows, None], u) * _WEIGHTS).sum(axis=1)
    return total * width / 2


def _solve(a: Floats, b: Floats, target: Floats) -> Floats:
    """The positive rho with this covariance, by bracketed Newton steps on its logarithm, which is concave in u."""
    low, high = np.zeros_like(target), np.full_like(target, _LARGEST_U)
    rows = np.arange(target.size)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        growth = np.maximum(a * b, 1e-3)
        u = np.minimum(np.log1p(growth * target / _rate(a, b, low)) / growth, 2.0)
        for _ in range(100):
            if not rows.size:
                break
            now = u[rows]
            covariance = _integral(a[rows], b[rows], np.zeros_like(now), now)
            gap = np.log(target[rows] / covariance)
            low[rows], high[rows] = np.where(gap > 0, now, low[rows]), np.where(gap < 0, now, high[rows])
            step = gap * covariance / _rate(a[rows], b[rows], now)
            bracketed = (now + step >= low[rows]) & (now + step <= high[rows])
            u[rows] = np.where(bracketed, now + step, (low[rows] + high[rows]) / 2)
            rows = rows[~(bracketed & (np.abs(step) <= 1e-7 * now))]
    return np.tanh(u)
