"""Tests whose null distribution is simulated."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from corrval.quant.estimate import Floats

_POWER_TRIALS = 200


@dataclass(frozen=True)
class SimulatedTest:
    """A two-sided test of an observed statistic against the values that the model gives it."""

    observed: float
    median: float
    low: float
    high: float
    """The model's central band, at the confidence asked for."""
    p_value: float
    power: float
    trials: int

    @property
    def too_high(self) -> bool:
        return self.observed > self.median


def p_values(observed: Floats, simulated: Floats) -> Floats:
    """Twice the smaller tail. The observation counts as one more trial, and ties count against rejection."""
    ordered = np.sort(simulated)
    at_most, below = np.searchsorted(ordered, observed, "right"), np.searchsorted(ordered, observed, "left")
    return np.asarray(np.minimum(2 * (np.minimum(at_most, len(ordered) - below) + 1) / (len(ordered) + 1), 1))


def simulated_test(
    observed: float, null: Floats, alternative: Floats, level: float, confidence: float
) -> SimulatedTest:
    """A NaN is a trial with no statistic: it is left out of the null, and is a miss under the alternative."""
    null = null[~np.isnan(null)]
    if np.isnan(observed) or not len(null):
        return SimulatedTest(observed, np.nan, np.nan, np.nan, np.nan, np.nan, 0)
    low, median, high = band(null, confidence)
    power = np.mean((p_values(alternative, null) < level) & ~np.isnan(alternative)) if len(alternative) else np.nan
    return SimulatedTest(
        observed, median, low, high, float(p_values(np.array([observed]), null)[0]), float(power), len(null)
    )


def simulated_power(statistics: Callable[[int, float], Floats], level: float, threshold: float | None) -> float:
    """The share of standard-normal statistics that reject, from ten times the trials where it is near `threshold`.

    `statistics` is given the number of trials and the critical value.
    """
    critical = float(ndtri(1 - level / 2))
    for trials in (_POWER_TRIALS, 10 * _POWER_TRIALS):
        power = float(np.mean(np.abs(statistics(trials, critical)) > critical))
        if threshold is None or abs(power - threshold) > 0.1:
            break
    return power


def band(simulated: Floats, confidence: float) -> Floats:
    """The lower end, the median and the upper end, over the first axis."""
    return np.asarray(np.quantile(simulated, [(1 - confidence) / 2, 0.5, (1 + confidence) / 2], axis=0))
