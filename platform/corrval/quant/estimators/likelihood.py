"""The binomial-probit likelihood of default counts: its estimate, interval and test.

Given a period's factor x, each obligor defaults with probability Φ((a + √ρ x) / √(1 - ρ)). The interval and the test
both rest on the signed root of the profile likelihood with the adjustment of Cox and Reid (1987), so they agree.
The root is centred for the skew of a variance estimate, so that both sides are missed about equally often.
"""

import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from corrval.quant._arguments import between, require
from corrval.quant.cores import usable_cores
from corrval.quant.estimate import CorrelationTest, Estimate, Floats, Status
from corrval.quant.estimators._counts import Counts, as_estimate, checked_counts, mean, ratio, spread

LARGEST_RHO = 0.99
"""The search ends here. A likelihood that still rises gives no estimate, and an interval still open ends at 1."""

_SERIES_PER_TASK = 128


def likelihood_fit(counts: Counts, confidence: float | None, forecast_pd: ArrayLike | None) -> Estimate:
    """`mle` for each series, with its interval unless `confidence` is None."""
    offsets, status = _offsets(counts, forecast_pd), counts.statuses()
    critical = np.nan if confidence is None else float(ndtri((1 + confidence) / 2))
    rho, threshold, low, high, _ = _analyse(counts, offsets, critical=critical)
    status[rho == 1] = Status.VARIANCE_TOO_LARGE
    fitted = ratio((counts.obligors * ndtr(threshold[:, None] + offsets)).sum(axis=1), counts.obligors.sum(axis=1))
    pd = np.where(status == Status.OK, fitted, counts.pooled_pd)
    return as_estimate(rho, pd, status, single=counts.single, interval=(low, high))


def correlation_test(
    defaults: ArrayLike,
    obligors: ArrayLike,
    model_rho: float,
    *,
    forecast_pd: ArrayLike | None = None,
    level: float = 0.05,
    seed: int = 0,
    trials: int = 400,
) -> CorrelationTest:
    """Test one series of counts against a model's asset correlation, with the PD left free.

    The statistic is standard normal under the model. The power is the share of `trials` samples, simulated at twice
    `model_rho` with the fitted PD and these cohorts, that are rejected at `level`.
    Where `mle` gives no estimate, the statistic, p-value and power are NaN.
    """
    require("model_rho", np.asarray(model_rho), 0 <= model_rho <= LARGEST_RHO, f"from 0 to {LARGEST_RHO}")
    between("level", level, 0, 1)
    counts = checked_counts(defaults, obligors)
    if not counts.single:
        raise ValueError(f"defaults has shape {counts.defaults.shape}, but a test takes one series")
    offsets = _offsets(counts, forecast_pd)
    _, threshold, _, _, statistic = _analyse(counts, offsets, model_rho=model_rho)[:, 0]
    if np.isnan(statistic):
        return CorrelationTest(float(model_rho), np.nan, np.nan, np.nan)
    samples = _simulate(counts.obligors, threshold + offsets, min(2 * model_rho, LARGEST_RHO), seed, trials)
    simulated = _analyse(samples, np.broadcast_to(offsets, samples.defaults.shape), model_rho=model_rho, fit=False)[4]
    power = np.mean(np.abs(simulated) > ndtri(1 - level / 2))
    return CorrelationTest(float(model_rho), float(statistic), float(2 * ndtr(-abs(statistic))), float(power))


def _offsets(counts: Counts, forecast_pd: ArrayLike | None) -> Floats:
    """How far each period's forecast puts its threshold from the series' mean threshold."""
    if forecast_pd is None:
        return np.zeros(counts.defaults.shape)
    observed = counts.observed[0] if counts.single else counts.observed
    forecast = spread(np.asarray(forecast_pd, dtype=float), observed.shape, "forecast_pd")
    require("forecast_pd", forecast, ~observed | ((forecast > 0) & (forecast < 1)), "above 0 and below 1")
    probits = ndtri(np.where(counts.observed, forecast, 0.5))
    return np.asarray(probits - mean(probits, counts.observed)[:, None])


def _simulate(obligors: Floats, thresholds: Floats, rho: float, seed: int, trials: int) -> Counts:
    """Samples like one series, with cohorts rounded to whole obligors."""
    generator = np.random.default_rng(seed)
    observed = obligors > 0
    sizes = np.rint(obligors[observed]).astype(np.int64)
    factor = generator.standard_normal((trials, sizes.size))
    conditional = ndtr((thresholds[observed] + np.sqrt(rho) * factor) / np.sqrt(1 - rho))
    defaults = np.zeros((trials, obligors.size))
    defaults[:, observed[0]] = generator.binomial(sizes, conditional)
    return Counts(defaults, np.broadcast_to(np.rint(obligors), defaults.shape))


def _analyse(
    counts: Counts, offsets: Floats, *, critical: float = np.nan, model_rho: float = np.nan, fit: bool = True
) -> Floats:
    """Rows of rho, threshold, low, high and statistic, with a column a series. NaN asks for no interval or test."""
    results = np.full((len(offsets), 5), np.nan)
    rows = np.flatnonzero(counts.statuses() == Status.OK)
    if not rows.size:
        return results.T
    from corrval.quant.estimators._period_kernel import period_table
    from corrval.quant.estimators._profile_kernel import analyse

    def task(start: int) -> None:
        part = rows[start : start + _SERIES_PER_TASK]
        table = period_table(counts.defaults[part], counts.obligors[part], offsets[part])
        found = np.full((part.size, 5), np.nan)
        analyse(table, LARGEST_RHO / (1 - LARGEST_RHO), critical, model_rho / (1 - model_rho), fit, found)
        results[part] = found

    starts = range(0, rows.size, _SERIES_PER_TASK)
    # On any thread but the main one, the caller is already sharing out the cores.
    if len(starts) == 1 or threading.current_thread() is not threading.main_thread():
        for start in starts:
            task(start)
    else:
        with ThreadPoolExecutor(usable_cores()) as pool:
            list(pool.map(task, starts))
    return results.T
