"""How many years and firms would it take? The experiment of Zhang, Zhu and Lee's Appendix C, as a function."""

from dataclasses import dataclass

import numpy as np

from corrval.quant._arguments import between, require
from corrval.quant.backtests.count_backtest import Histories, realized_default_correlation
from corrval.quant.backtests.monte_carlo import band, simulated_test
from corrval.quant.backtests.pools import EqualPool, doubled
from corrval.quant.distributions.joint_default import default_correlation
from corrval.quant.estimate import Floats
from corrval.quant.estimators.estimation import estimate_correlation

_MOST_YEARS_SIMULATED = 20_000_000


@dataclass(frozen=True)
class Sampling:
    """An estimator's distribution over the samples in which it gives a number."""

    true: float
    mean: float
    bias: float
    std: float
    low: float
    high: float
    """The central 95%."""


@dataclass(frozen=True)
class BacktestPlan:
    default_correlation: Sampling
    """The paper's realized default correlation."""
    rho: Sampling
    """The likelihood estimate of the asset correlation."""
    no_estimate: float
    """The share of samples with no estimate, mostly for want of defaults."""
    power: float
    """The chance that the backtest rejects a model of `rho` when the truth is `true_rho`."""
    true_rho: float


def plan_backtest(
    pd: float,
    rho: float,
    years: int,
    obligors: int,
    *,
    true_rho: float | None = None,
    level: float = 0.05,
    trials: int = 4000,
    seed: int = 1,
) -> BacktestPlan:
    """The bias and spread of the estimators where `rho` is right, and the power where it is not.

    `true_rho` is twice `rho` unless it is given.
    """
    between("pd", pd, 0, 1)
    between("level", level, 0, 1)
    truth = float(doubled(np.array(rho))) if true_rho is None else true_rho
    for name, value in (("rho", rho), ("true_rho", truth)):
        require(name, np.asarray(value), 0 <= value < 1, "from 0 to below 1")
    for name, value, least in (("years", years, 2), ("obligors", obligors, 2), ("trials", trials, 100)):
        require(name, np.asarray(value), least <= value <= 1e9 and value == int(value), f"a whole number from {least}")
    require("years × trials", np.asarray(years * trials), years * trials <= _MOST_YEARS_SIMULATED, "20 million at most")

    def samples(correlation: float, stream: int) -> Floats:
        pool = EqualPool(obligors, np.array([pd]), np.array([correlation]))
        return Histories([pool] * years, trials, [seed, stream]).drawn.astype(float)

    counts = samples(rho, 0)
    null, alternative = (estimate_correlation(c, obligors, confidence=None).rho for c in (counts, samples(truth, 1)))
    realized = realized_default_correlation(counts, np.full(years, float(obligors)))
    return BacktestPlan(
        default_correlation=_sampling(realized, default_correlation(pd, pd, rho)),
        rho=_sampling(null, rho),
        no_estimate=float(np.isnan(null).mean()),
        power=simulated_test(rho, null, alternative, level, 0.95).power,
        true_rho=truth,
    )


def _sampling(estimates: Floats, true: float) -> Sampling:
    known = estimates[~np.isnan(estimates)]
    if len(known) < 2:
        return Sampling(true, *[np.nan] * 5)
    low, _, high = band(known, 0.95)
    return Sampling(
        true, float(known.mean()), float(known.mean() - true), float(known.std(ddof=1)), float(low), float(high)
    )
