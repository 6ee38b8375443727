"""An estimator's answers as columns of `implied_correlations`."""

from typing import Any

import numpy as np

from corrval.quant.distributions.joint_default import default_correlation
from corrval.quant.estimate import Estimate
from corrval.quant.regulatory.basel import basel_correlation
from corrval.studies.common.settings import Assumptions


def estimate_columns(batch: Estimate, assumptions: Assumptions) -> list[dict[str, Any]]:
    implied, basel = np.full((2, len(batch.rho)), np.nan)
    solved, has_pd = ~np.isnan(batch.rho), (batch.pd >= 0) & (batch.pd <= 1)
    implied[solved] = default_correlation(batch.pd[solved], batch.pd[solved], batch.rho[solved])
    basel[has_pd] = basel_correlation(batch.pd[has_pd], asset_class=assumptions.asset_class, regime=assumptions.regime)
    columns = {
        "pd": batch.pd,
        "default_correlation": implied,
        "rho": batch.rho,
        "rho_low": batch.low,
        "rho_high": batch.high,
        "basel_rho": basel,
        "status": batch.status,
    }
    return [dict(zip(columns, row, strict=True)) for row in zip(*(c.tolist() for c in columns.values()), strict=True)]
