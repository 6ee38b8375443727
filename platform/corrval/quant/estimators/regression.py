"""Least squares with errors that allow for autocorrelation and unequal variance."""

from dataclasses import dataclass

import numpy as np

from corrval.quant.estimate import Floats

_SPARE_OBSERVATIONS = 8


@dataclass(frozen=True)
class Regression:
    """Each array has the constant first. A regressor that never moves, or repeats the others, gets NaN."""

    coefficients: Floats
    errors: Floats
    p_values: Floats
    adjusted_r_squared: float


def hac_regression(response: Floats, regressors: Floats) -> Regression | None:
    """With Newey and West's errors and their usual number of lags. None where the observations are too few."""
    from statsmodels.regression.linear_model import OLS  # Slow to import.

    design = np.column_stack([np.ones(len(response)), regressors])
    scale = np.abs(design).max(axis=0, initial=0)
    used: list[int] = []
    for column in np.flatnonzero(scale > 1e-12):
        trial = [*used, int(column)]
        if np.linalg.matrix_rank(design[:, trial] / scale[trial], tol=1e-8) == len(trial):
            used = trial
    if len(response) < len(used) + _SPARE_OBSERVATIONS or np.ptp(response) < 1e-12:
        return None
    lags = int(4 * (len(response) / 100) ** (2 / 9))
    model = OLS(response, design[:, used] / scale[used])
    fit = model.fit(cov_type="HAC", cov_kwds={"maxlags": lags, "use_correction": True}, use_t=True)
    figures = np.full((3, design.shape[1]), np.nan)
    figures[:, used] = fit.params / scale[used], fit.bse / scale[used], fit.pvalues
    return Regression(figures[0], figures[1], figures[2], float(fit.rsquared_adj))
