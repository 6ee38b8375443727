"""The distribution of the default rate in an infinitely fine pool under one Gaussian factor (Vasicek 2002)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from corrval.quant._arguments import between, float_or_array, fractions, require
from corrval.quant.distributions.joint_default import default_covariance
from corrval.quant.estimate import Floats


def vasicek(pd: ArrayLike, rho: ArrayLike) -> "VasicekDistribution":
    """The default rate of a very large pool, as a frozen distribution in SciPy's manner. Arguments broadcast.

    With a `rho` of 0, or a `pd` of 0 or 1, the rate is `pd` for certain. With a `rho` of 1 it is 0 or 1.
    """
    pd, rho = np.broadcast_arrays(fractions("pd", pd), fractions("rho", rho))
    return VasicekDistribution(float_or_array(pd.copy()), float_or_array(rho.copy()))


@dataclass(frozen=True, eq=False)
class VasicekDistribution:
    """What `vasicek` returns. `x` is a default rate and `q` a probability; scalars give floats."""

    pd: Any
    rho: Any

    def pdf(self, x: ArrayLike) -> Any:
        """Infinite at a rate that has a probability of its own."""
        with np.errstate(over="ignore"):
            return float_or_array(np.exp(self.logpdf(x)))

    def logpdf(self, x: ArrayLike) -> Any:
        x = _rates(x)
        probit, rho = ndtri(x), np.asarray(self.rho)
        with np.errstate(divide="ignore", invalid="ignore"):
            inside = (np.log1p(-rho) - np.log(rho) + probit**2 - self._stress(x) ** 2) / 2
            # At 0 and 1 the square of the probit decides; at ρ = ½ it cancels, and the linear term does.
            growth = np.where(rho == 0.5, np.sign(probit) * ndtri(self.pd), rho - 0.5)
            density = np.where(np.isinf(probit), np.where(growth == 0, 0.0, growth * np.inf), inside)
        density = np.where((x < 0) | (x > 1), -np.inf, density)
        return float_or_array(np.where(self._certain, np.where(x == self.pd, np.inf, -np.inf), density))

    def cdf(self, x: ArrayLike) -> Any:
        return float_or_array(ndtr(self._stress(_rates(x))))

    def sf(self, x: ArrayLike) -> Any:
        return float_or_array(ndtr(-self._stress(_rates(x))))

    def ppf(self, q: ArrayLike) -> Any:
        return self._rate(ndtri(fractions("q", q)))

    def isf(self, q: ArrayLike) -> Any:
        return self._rate(-ndtri(fractions("q", q)))

    def mean(self) -> Any:
        return float_or_array(np.array(self.pd))

    def var(self) -> Any:
        return default_covariance(self.pd, self.pd, self.rho)

    def std(self) -> Any:
        return float_or_array(np.sqrt(self.var()))

    def median(self) -> Any:
        return self.ppf(0.5)

    def interval(self, confidence: ArrayLike) -> tuple[Any, Any]:
        """The range that holds this much probability, with equal tails."""
        tail = (1 - fractions("confidence", confidence)) / 2
        return self.ppf(tail), self.isf(tail)

    def support(self) -> tuple[Any, Any]:
        return self.interval(1.0)

    def rvs(self, size: int | tuple[int, ...] | None = None, random_state: Any = None) -> Any:
        """Random default rates. `random_state` is a seed or a NumPy generator."""
        random = random_state if hasattr(random_state, "normal") else np.random.default_rng(random_state)
        return self._rate(random.normal(np.zeros_like(self.pd), size=size))

    def expected_shortfall(self, q: ArrayLike) -> Any:
        """The mean default rate in the worst share 1 - q of periods."""
        tail = 1 - between("q", q, 0, 1)
        # An obligor's assets have correlation √ρ with the factor.
        return float_or_array(np.minimum(self.pd + default_covariance(self.pd, tail, np.sqrt(self.rho)) / tail, 1))

    @property
    def _certain(self) -> Any:
        return (self.rho == 0) | (self.pd == 0) | (self.pd == 1)

    def _stress(self, x: Floats) -> Floats:
        """The greatest fall of the factor that leaves the default rate at `x` or less."""
        with np.errstate(divide="ignore", invalid="ignore"):
            own = np.where(self.rho == 1, 0.0, np.sqrt(1 - self.rho) * ndtri(x))
            stress = (own - ndtri(self.pd)) / np.sqrt(self.rho)
        stress = np.where(x < 0, -np.inf, np.where(x >= 1, np.inf, stress))
        return np.where(self._certain, np.where(x < self.pd, -np.inf, np.inf), stress)

    def _rate(self, stress: ArrayLike) -> Any:
        with np.errstate(divide="ignore", invalid="ignore"):
            shifted = ndtri(self.pd) + np.sqrt(self.rho) * stress
            rate = np.where(self.rho == 1, shifted > 0, ndtr(shifted / np.sqrt(1 - self.rho)))
        return float_or_array(np.where(self._certain, self.pd, rate))


def _rates(x: ArrayLike) -> Floats:
    rates = np.asarray(x, dtype=float)
    require("x", rates, ~np.isnan(rates), "a number")
    return rates
