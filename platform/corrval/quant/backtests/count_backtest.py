"""Backtests a segment's yearly default counts against simulations of the same cohorts under the model."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

from corrval.quant.backtests.monte_carlo import SimulatedTest, near_threshold, p_values, simulated_test
from corrval.quant.backtests.pools import Pool, doubled
from corrval.quant.estimate import Floats, Integers
from corrval.quant.estimators.estimation import estimate_correlation

_ENOUGH_IN_THE_TAIL = 20
_WIDEST_SHIFT = 12.0
_TINY_PD = 1e-12


@dataclass(frozen=True)
class Precision:
    scenarios: int = 2000
    level: float = 0.05
    confidence: float = 0.95
    smallest_p_value: float = 1e-4
    """What a test must be able to reach, so that it can still reject once it is adjusted."""
    power_threshold: float = 0.5


class Histories:
    """Simulated years of a segment. The model takes years as independent, so any draw of one year goes with any of
    another: a few thousand draws a year give as many histories as a far tail needs."""

    def __init__(self, pools: Sequence[Pool], scenarios: int, seed: Sequence[int]) -> None:
        self._random = np.random.default_rng(seed)
        seeds = self._random.integers(2**62, size=len(pools))
        self.pools = pools
        self.drawn = np.column_stack([pool.draw(scenarios, int(s)) for pool, s in zip(pools, seeds, strict=True)])

    def reshuffled(self) -> Integers:
        return self._random.permuted(self.drawn, axis=0)


def sizes(pools: Sequence[Pool]) -> Floats:
    return np.array([pool.size for pool in pools], dtype=float)


def mean_pds(pools: Sequence[Pool]) -> Floats:
    return np.array([pool.pd.mean() for pool in pools])


def shifted_to_match(pools: Sequence[Pool], defaults: float) -> list[Pool]:
    """Moves every default threshold by one constant, so that the pools expect as many defaults as happened.

    Without this, PDs that are merely conservative would fail a right correlation.
    """
    thresholds = [ndtri(np.clip(pool.pd, _TINY_PD, 1 - _TINY_PD)) for pool in pools]
    every = np.concatenate(thresholds)
    weights = np.concatenate([np.full(len(pool.pd), pool.size / len(pool.pd)) for pool in pools])
    shift = brentq(lambda c: (weights * ndtr(every + c)).sum() - defaults, -_WIDEST_SHIFT, _WIDEST_SHIFT + 4, xtol=1e-9)
    return [pool.changed(pd=ndtr(own + shift)) for pool, own in zip(pools, thresholds, strict=True)]


def realized_default_correlation(defaults: Floats | Integers, obligors: Floats) -> Floats:
    """Zhang's equations 5 and 6 within one segment, over the last axis. NaN with no defaults or no survivors."""
    pd = np.sum(defaults, axis=-1) / obligors.sum()
    joint = np.sum(np.square(defaults, dtype=float), axis=-1) / np.square(obligors).sum()
    return np.asarray((joint - pd**2) / np.where((pd > 0) & (pd < 1), pd * (1 - pd), np.nan))


def correlation_backtest(null: Histories, defaults: Floats, precision: Precision, seed: int) -> SimulatedTest:
    """The statistic is the likelihood estimate of the pooled correlation around each year's forecast.

    It is more powerful than the realized default correlation, and blind to a cycle that the forecasts foresaw.
    Its distribution is simulated, so it does not matter that the firms are not the equal ones that it assumes.
    """
    obligors, forecast = sizes(null.pools), np.clip(mean_pds(null.pools), _TINY_PD, 1 - _TINY_PD)

    def statistic(counts: Floats | Integers) -> Floats:
        fit = estimate_correlation(np.atleast_2d(counts), obligors, confidence=None, forecast_pd=forecast)
        return np.where(fit.status == "variance-too-large", 1.0, fit.rho)

    observed, simulated = statistic(defaults), statistic(null.drawn)
    if np.isnan(observed[0]):
        return simulated_test(np.nan, simulated, simulated, precision.level, precision.confidence)
    while 2 / len(simulated) > precision.smallest_p_value and _few_in_the_tail(observed, simulated):
        simulated = np.concatenate([simulated, statistic(null.reshuffled())])
    stronger = [pool.changed(rho=doubled(pool.rho)) for pool in null.pools]
    for scenarios in (precision.scenarios // 4, precision.scenarios):
        alternative = statistic(Histories(stronger, scenarios, [seed, 1]).drawn)
        test = simulated_test(float(observed[0]), simulated, alternative, precision.level, precision.confidence)
        if not near_threshold(test.power, precision.power_threshold):
            break
    return test


def pd_level_backtest(null: Histories, defaults: Floats, precision: Precision, seed: int) -> SimulatedTest:
    """The total of defaults against the forecasts as they were made. Power is against doubled PDs."""
    rounds = int(np.ceil(2 / precision.smallest_p_value / len(null.drawn)))
    totals = np.concatenate([null.reshuffled().sum(axis=1) for _ in range(rounds)]).astype(float)
    riskier = [pool.changed(pd=np.minimum(2 * pool.pd, 1)) for pool in null.pools]
    alternative = Histories(riskier, precision.scenarios // 4, [seed, 2]).drawn.sum(axis=1).astype(float)
    return simulated_test(float(defaults.sum()), totals, alternative, precision.level, precision.confidence)


def _few_in_the_tail(observed: Floats, simulated: Floats) -> bool:
    known = simulated[~np.isnan(simulated)]
    return bool(p_values(observed, known)[0] * len(known) / 2 < _ENOUGH_IN_THE_TAIL)
