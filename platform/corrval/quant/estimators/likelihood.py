"""The binomial-probit likelihood of default counts: its estimate and interval.

Given a period's factor x, each obligor defaults with probability Φ((a + √ρ x) / √(1 - ρ)). The interval
rests on the signed root of the profile likelihood with the adjustment of Cox and Reid (1987).
The root is centred for the skew of a variance estimate, so that both sides are missed about equally often.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from corrval.quant._arguments import require
from corrval.quant.cores import on_all_cores
from corrval.quant.estimate import Estimate, Floats, Status
from corrval.quant.estimators._counts import Counts, as_estimate, mean, ratio, spread

LARGEST_RHO = 0.99
"""The search ends here. A likelihood that still rises gives no estimate, and an interval still open ends at 1."""

_SERIES_PER_TASK = 128


def likelihood_fit(counts: Counts, confidence: float | None, forecast_pd: ArrayLike | None) -> Estimate:
    """`mle` for each series, with its interval unless `confidence` is None."""
    offsets, status = forecast_offsets(counts, forecast_pd), counts.statuses()
    critical = np.nan if confidence is None else float(ndtri((1 + confidence) / 2))
    rho, threshold, low, high = _analyse(counts, offsets, critical)
    status[rho == 1] = Status.VARIANCE_TOO_LARGE
    fitted = ratio((counts.obligors * ndtr(threshold[:, None] + offsets)).sum(axis=1), counts.obligors.sum(axis=1))
    pd = np.where(status == Status.OK, fitted, counts.pooled_pd)
    return as_estimate(rho, pd, status, single=counts.single, interval=(low, high))


def forecast_offsets(counts: Counts, forecast_pd: ArrayLike | None) -> Floats:
    """How far each period's forecast puts its threshold from the series' mean threshold."""
    if forecast_pd is None:
        return np.zeros(counts.defaults.shape)
    observed = counts.observed[0] if counts.single else counts.observed
    forecast = spread(np.asarray(forecast_pd, dtype=float), observed.shape, "forecast_pd")
    require("forecast_pd", forecast, ~observed | ((forecast > 0) & (forecast < 1)), "above 0 and below 1")
    probits = ndtri(np.where(counts.observed, forecast, 0.5))
    return np.asarray(probits - mean(probits, counts.observed)[:, None])


def _analyse(counts: Counts, offsets: Floats, critical: float) -> Floats:
    """Rows of rho, threshold, low and high, with a column a series. A `critical` of NaN asks for no interval."""
    results = np.full((len(offsets), 4), np.nan)
    rows = np.flatnonzero(counts.statuses() == Status.OK)
    if not rows.size:
        return results.T
    from corrval.quant.estimators._period_kernel import period_table
    from corrval.quant.estimators._profile_kernel import analyse

    def task(start: int) -> None:
        part = rows[start : start + _SERIES_PER_TASK]
        table = period_table(counts.defaults[part], counts.obligors[part], offsets[part])
        found = np.full((part.size, 4), np.nan)
        analyse(table, LARGEST_RHO / (1 - LARGEST_RHO), critical, found)
        results[part] = found

    on_all_cores(task, range(0, rows.size, _SERIES_PER_TASK))
    return results.T
