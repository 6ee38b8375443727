"""The result tables that belong to no one study. docs/schema.md explains the columns."""

import math
from typing import Self

from corrval.findings import SegmentFinding
from corrval.studies.common.rows import Figure, Headcount, ModelRow, PeriodRow, ResultRow, SegmentRow, WindowRow


class FindingRow(ModelRow, SegmentRow, table="findings", key=("test",)):
    test: str
    verdict: str
    direction: str | None
    p_value: Figure
    p_adjusted: Figure
    power: Figure
    message: str
    pd: Figure
    model_rho: Figure
    rho: Figure
    rho_low: Figure
    rho_high: Figure

    @classmethod
    def of(cls, finding: SegmentFinding) -> Self:
        return cls(
            model=finding.model,
            segment_by=finding.segment_by,
            segment=finding.segment,
            test=finding.test,
            verdict=finding.verdict,
            direction=finding.direction,
            p_value=or_nan(finding.p_value),
            p_adjusted=or_nan(finding.p_adjusted),
            power=or_nan(finding.power),
            message=finding.message,
            pd=or_nan(finding.pd),
            model_rho=or_nan(finding.model_rho),
            rho=or_nan(finding.rho),
            rho_low=or_nan(finding.rho_low),
            rho_high=or_nan(finding.rho_high),
        )


class ImpliedCorrelationRow(WindowRow, table="implied_correlations", key=("method", "maturity", "scaling")):
    method: str
    maturity: Figure
    scaling: Figure
    obligors: Figure
    defaults: Headcount | None
    pd: Figure
    pd_std: Figure
    default_correlation: Figure
    rho: Figure
    rho_low: Figure
    rho_high: Figure
    rho_independent: Figure
    basel_rho: Figure
    autocorrelation: Figure
    effective_periods: Figure
    status: str


class CohortRow(SegmentRow, PeriodRow, table="cohorts", of_study=False):
    obligors: float
    defaults: Headcount
    mean_edf: Figure


class SampleStatisticRow(ResultRow, table="sample_statistics", key=("model", "variable"), of_study=False):
    model: str | None
    variable: str
    observations: int
    mean: float
    p10: float
    p25: float
    p50: float
    p75: float
    p90: float
    std: float


def or_nan(value: float | None) -> float:
    return math.nan if value is None else value
