"""One segment's last twelve months against the model's own distribution."""

import datetime as dt
import math
from dataclasses import dataclass

from corrval.quant.backtests.one_year import ModeledYear, with_uncertain_pd
from corrval.quant.estimate import Floats
from corrval.studies.common.evidence import NOT_COVERED
from corrval.studies.common.settings import Thresholds
from corrval.studies.common.verdicts import Evidence, Question, Showing
from corrval.studies.latest_year.rows import YearTestRow
from corrval.wording import percent

FEWEST_EARLIER_YEARS = 3
TOO_FEW_EARLIER_YEARS = f"there is no forecast PD, and fewer than {FEWEST_EARLIER_YEARS} earlier years to take one from"
EXCLUDED = "the job excludes a year that the last twelve months fall in"
INCOMPLETE = "the last twelve months lack a period, or have no obligors"


@dataclass(frozen=True)
class LastYear:
    model: str
    segment_by: str
    segment: str
    start: dt.date
    end: dt.date
    rate: float
    obligors: float
    """Infinite for a series of rates that is taken to come from a very large pool."""
    pd: float
    rho: float
    earlier: Floats | None
    """Where the PD is no forecast: the size of each earlier year that it is the mean of."""
    thresholds: Thresholds


def question(study: str, model: str, segment_by: str) -> Question:
    return Question(
        study,
        model,
        segment_by,
        "latest-year",
        "the risk of a bad year",
        if_green="The latest year is within the model.",
    )


def judge_year(year: LastYear) -> tuple[list[YearTestRow], Evidence]:
    """Green is an equivalence test here too: the year must be shown to lie below the model's amber level."""
    if math.isnan(year.rho):
        return [], Evidence(year.segment, NOT_COVERED)
    if not 0 < year.pd < 1:
        return [], Evidence(year.segment, "the PD is 0% or 100%")
    rho, source = year.rho, "the forecast PD"
    if year.earlier is not None:
        counted = year.earlier.sum() if math.isfinite(year.obligors) else math.inf
        rho, source = with_uncertain_pd(year.pd, rho, year.earlier, counted), "the earlier years' PD"
    modeled = ModeledYear(year.pd, rho, year.obligors)
    test, (q95, q99, q999) = modeled.test(year.rate), map(modeled.rate_at, (0.95, 0.99, 0.999))
    row = YearTestRow(
        model=year.model,
        segment_by=year.segment_by,
        segment=year.segment,
        period_start=year.start,
        period_end=year.end,
        obligors=year.obligors if math.isfinite(year.obligors) else math.nan,
        default_rate=year.rate,
        pd=year.pd,
        pd_source="forecast" if year.earlier is None else "earlier-years",
        model_rho=year.rho,
        q95=q95,
        q99=q99,
        q999=q999,
        p_value=test.p_value,
    )
    facts = (
        f"In the twelve months to {year.end} the default rate was {percent(year.rate)}. At {source} of "
        f"{percent(year.pd)}, the model passes {percent(q95)} in one year of 20, and {percent(q999)} in one of 1,000."
    )
    within = test.upper_limit < modeled.underlying_rate_at(1 - year.thresholds.amber)
    return [row], Evidence(
        year.segment,
        facts,
        Showing(test.p_value, understated=True, equivalent=within),
        figures={"pd": year.pd, "model_rho": year.rho},
        ruled_out=""
        if within
        else f"In a pool of this size the underlying rate may have been up to {percent(test.upper_limit)}.",
        would_settle="Only a larger pool could show that the year was an ordinary one.",
    )
