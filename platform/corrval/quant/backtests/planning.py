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
    """An estimator's distribution over the samples in which it gives a number.

    All but `true` are NaN where fewer than two samples give one.

    Attributes:
        true: The value that the samples were drawn with.
        mean: The mean of the estimates.
        bias: `mean` less `true`.
        std: The standard deviation of the estimates.
        low: Their 2.5% quantile.
        high: Their 97.5% quantile.
    """

    true: float
    mean: float
    bias: float
    std: float
    low: float
    high: float


@dataclass(frozen=True)
class BacktestPlan:
    """What `plan_backtest` returns. All but `power` and `true_rho` describe the samples drawn with the model's `rho`.

    Attributes:
        default_correlation: The distribution of the realized default correlation (Zhang, Zhu and Lee 2008,
            eq. 5 and 6).
        rho: The distribution of the likelihood estimate of the asset correlation.
        no_estimate: The share of samples with no likelihood estimate, mostly for want of defaults.
        power: The chance that the backtest rejects the model's correlation when the truth is `true_rho`. A sample with
            no estimate does not reject. NaN where `no_estimate` is 1.
        true_rho: The asset correlation that `power` was measured at.
    """

    default_correlation: Sampling
    rho: Sampling
    no_estimate: float
    power: float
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
    """Simulate what a backtest on so many years and obligors could show.

    This is the experiment of Zhang, Zhu and Lee (2008, Appendix C): histories of default counts are drawn for equal
    obligors under one Gaussian factor, in independent years. Those drawn with `rho` give the bias and spread of the
    estimators. Those drawn with `true_rho` give the power of a two-sided test, which rejects where the likelihood
    estimate lies in either tail of its distribution under `rho`. Every argument is one number.

    Args:
        pd: Each obligor's one-year default probability, above 0 and below 1.
        rho: The model's asset correlation, from 0 to below 1.
        years: The length of a history, at least 2.
        obligors: The size of each year's cohort, from 2 to a billion.
        true_rho: The correlation to measure the power at, from 0 to below 1. None means twice `rho`, capped at 0.99
            but never below `rho`.
        level: The test's significance level, above 0 and below 1.
        trials: The number of histories drawn with each correlation, at least 100.
        seed: A whole number from 0 that fixes the draws.

    Returns:
        A `BacktestPlan`: the distributions of the two estimators, the share of histories with no estimate, and the
        power.

    Raises:
        ValueError: An argument is out of range, a count is not whole, or `years` × `trials` exceeds 20 million.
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
