"""Worlds with a persistent credit cycle, drawn with NumPy and SciPy alone."""

from functools import cache

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

PERSISTENCES = (0.0, 0.3, 0.5, 0.7, 0.85)
# Eight grades of a bank, and their shares of its obligors.
GRADE_PDS = np.array([0.0005, 0.001, 0.0025, 0.006, 0.012, 0.025, 0.06, 0.15])
GRADE_SHARES = np.array([0.05, 0.1, 0.17, 0.22, 0.2, 0.14, 0.08, 0.04])


def cycle(random, shape, persistence):
    """A stationary AR(1) of unit variance along the last axis."""
    paths = random.standard_normal(shape)
    for year in range(1, paths.shape[-1]):
        paths[..., year] = persistence * paths[..., year - 1] + np.sqrt(1 - persistence**2) * paths[..., year]
    return paths


def conditional_pd(pd_, rho, factor):
    return ndtr((ndtri(pd_) + np.sqrt(rho) * factor) / np.sqrt(1 - rho))


def forecasts(random, shape, pd_):
    """PDs that swing with a second cycle, which the forecasts foresee."""
    return ndtr(ndtri(pd_) * np.sqrt(1 + 0.2**2) + 0.2 * cycle(random, shape, 0.6))


def counts_frame(defaults, obligors, pds=None):
    """From arrays of shape (segments, years)."""
    segments, years = np.indices(defaults.shape).reshape(2, -1)
    starts = pd.to_datetime([f"{1980 + year}-01-01" for year in years])
    return pd.DataFrame(
        {
            "segment": [f"s{segment}" for segment in segments],
            "period_start": starts,
            "period_end": starts + pd.offsets.YearEnd(0),
            "obligors": np.broadcast_to(obligors, defaults.shape).ravel(),
            "defaults": defaults.ravel(),
            "pd": np.nan if pds is None else np.broadcast_to(pds, defaults.shape).ravel(),
        }
    )


def rates_frame(rates, periods_per_year, pool_size):
    """From an array of annualised rates, of shape (series, periods)."""
    series, periods = np.indices(rates.shape).reshape(2, -1)
    starts = (np.datetime64("1980-01") + periods * (12 // periods_per_year)).astype("datetime64[M]")
    return pd.DataFrame(
        {
            "segment": [f"s{each}" for each in series],
            "period_start": starts.astype("datetime64[D]"),
            "period_end": (starts + 12 // periods_per_year).astype("datetime64[D]") - 1,
            "measure": "default-rate",
            "rate": rates.ravel(),
            "pool_size": pool_size,
        }
    )


@cache
def grade_thresholds():
    """For the eight grades: about 85% stay, and each further step is a fifth as likely. The last outcome is default."""
    steps = np.abs(np.subtract.outer(np.arange(8), np.arange(8)))
    moves = np.where(steps, 0.07 * 0.2 ** (steps - 1.0), 0)
    matrix = np.column_stack([moves + np.diag(1 - GRADE_PDS - moves.sum(axis=1)), GRADE_PDS])
    return ndtri(np.cumsum(matrix, axis=1)[:, :-1])


def outcomes_of(random, grades, rho, factor):
    """A high factor is a bad year."""
    draws = np.sqrt(rho) * factor + np.sqrt(1 - rho) * random.standard_normal(len(grades))
    return (draws[:, None] > grade_thresholds()[grades]).sum(axis=1)


def migration_counts(random, obligors, years, rho, persistence):
    """Of shape (years, 8, 9), for a bank that has the same mix of grades each year."""
    grades, counts = np.repeat(np.arange(8), np.rint(obligors * GRADE_SHARES).astype(int)), np.zeros((years, 8, 9))
    for year, factor in enumerate(cycle(random, years, persistence)):
        np.add.at(counts[year], (grades, outcomes_of(random, grades, rho, factor)), 1)
    return counts
