"""Result types that the estimators share."""

import math
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


class Status(StrEnum):
    """Why an estimate is, or is not, a number. Each member equals its text."""

    OK = "ok"
    AT_BOUND = "at-bound"
    NO_DEFAULTS = "no-defaults"
    ALL_DEFAULTS = "all-defaults"
    TOO_FEW_PERIODS = "too-few-periods"
    TOO_FEW_OBLIGORS = "too-few-obligors"
    NO_VARIATION = "no-variation"
    ZERO_RATE = "zero-rate"
    VARIANCE_TOO_LARGE = "variance-too-large"
    NO_SOLUTION = "no-solution"


@dataclass(frozen=True)
class Estimate:
    """An asset correlation with its interval. A number that cannot be had is NaN, and `status` says why.

    Fields are floats and a `Status` for one series, and arrays with an element a series for a batch.

    Attributes:
        rho: The asset correlation, from 0 to 1.
        pd: The default probability that goes with it, as a fraction: fitted, observed or given, as the function that
            made the estimate says.
        low: The lower end of the interval of `rho`; NaN where the method has no interval or none was asked for.
        high: The upper end, likewise.
        status: A `Status`, which equals its text. With `ok`, `rho` is a number, and with `at-bound` it is 0 or 1. With
            the rest it is NaN: the default rate is always 0 (`no-defaults`), always 1 (`all-defaults`) or constant
            (`no-variation`); there is too little data (`too-few-periods`, `too-few-obligors`); `amle` met a period
            without defaults (`zero-rate`); or no correlation gives what was observed (`variance-too-large`,
            `no-solution`).
        persistence: For `mle-cycle`, the lag-one autocorrelation of the common factor. NaN for the other methods, and
            where `rho` is 0 and so leaves it open.
    """

    rho: Any
    pd: Any
    low: Any
    high: Any
    status: Any
    persistence: Any = math.nan


@dataclass(frozen=True)
class CorrelationTest:
    """A two-sided test of the hypothesis that the asset correlation equals `model_rho`."""

    model_rho: float
    statistic: float = math.nan
    """Positive where the data point to a higher correlation than the model's."""
    p_value: float = math.nan
    power: float = math.nan
    """The chance of rejecting at the test's level, were the correlation twice the model's."""
    upper_limit: float = math.nan
    """Of the correlation: one-sided, at 90%."""
    statistic_at_tolerance: float = math.nan
    """Standard normal if the correlation is the greatest that is tolerated, and negative where the data point lower."""
