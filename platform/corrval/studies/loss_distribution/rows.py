"""The loss-distribution study's tables. docs/schema.md explains the columns."""

from corrval.studies.common.rows import Figure, ModelRow, SegmentRow


class CapitalImpactRow(ModelRow, SegmentRow, table="capital_impacts"):
    verdict: str
    direction: str | None
    pd: float
    lgd: float
    quantile: float
    obligors: int | None
    model_rho: float
    rho: float
    rho_low: Figure
    rho_high: Figure
    capital_model: Figure
    capital_estimate: Figure
    capital_low: Figure
    capital_high: Figure
    capital_most: Figure
    std_model: Figure
    std_estimate: Figure
    shortfall_model: Figure
    shortfall_estimate: Figure
    finite_capital_model: Figure
    finite_capital_estimate: Figure
    peak_rho: float
    branch: str


class CapitalCurveRow(ModelRow, SegmentRow, table="capital_curves", key=("rho",)):
    rho: float
    capital: float
