"""One year's defaults against the model's own distribution: the correlated binomial test (Basel Committee, WP 14)."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import betaincinv, ndtri

from corrval.quant.distributions.finite_pools import finite_pool
from corrval.quant.distributions.joint_default import default_covariance
from corrval.quant.distributions.vasicek_distribution import vasicek
from corrval.quant.estimate import Floats
from corrval.quant.estimators.cycle import EQUIVALENCE_CONFIDENCE
from corrval.quant.estimators.likelihood import LARGEST_RHO

_LARGEST_POOL = 10_000_000


@dataclass(frozen=True)
class YearOutcome:
    p_value: float
    """The chance, under the model, of a year at least as bad."""
    upper_limit: float
    """Of the year's underlying default rate, which a small pool shows only roughly."""


@dataclass(frozen=True)
class ModeledYear:
    pd: float
    rho: float
    obligors: float = math.inf

    def rate_at(self, quantile: float) -> float:
        """The default rate that the model's pool stays at or below with this probability."""
        if self.obligors > _LARGEST_POOL:
            return self.underlying_rate_at(quantile)
        return float(finite_pool(self.pd, self._rho, self._size).ppf(quantile)) / self._size

    def underlying_rate_at(self, quantile: float) -> float:
        return float(vasicek(self.pd, self._rho).ppf(quantile))

    def test(self, rate: float) -> YearOutcome:
        if self.obligors > _LARGEST_POOL:
            return YearOutcome(float(vasicek(self.pd, self._rho).sf(min(max(rate, 0), 1))), rate)
        defaults = min(max(round(rate * self.obligors), 0), self._size)
        limit = betaincinv(defaults + 1, self._size - defaults, EQUIVALENCE_CONFIDENCE) if defaults < self._size else 1
        return YearOutcome(float(finite_pool(self.pd, self._rho, self._size).sf(defaults - 1)), float(limit))

    @property
    def _size(self) -> int:
        return max(round(self.obligors), 1)

    @property
    def _rho(self) -> float:
        return min(self.rho, LARGEST_RHO)


def with_uncertain_pd(pd: float, rho: float, weights: Floats, obligors: float = math.inf) -> float:
    """The correlation that also covers the error of a PD that is the mean of earlier years, with these weights."""
    shares = weights / weights.sum()
    error = float(default_covariance(pd, pd, rho)) * float(np.square(shares).sum()) + pd * (1 - pd) / obligors
    of_threshold = error * 2 * math.pi * math.exp(float(ndtri(pd)) ** 2)
    return (rho + of_threshold) / (1 + of_threshold)
