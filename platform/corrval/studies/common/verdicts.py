"""From tests to verdicts, and the sentence that explains each."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from corrval.findings import Direction, SegmentFinding, Verdict
from corrval.quant.estimate import CorrelationTest, Estimate, Floats, Status
from corrval.studies.common.settings import Thresholds
from corrval.wording import level, percent

NOT_COVERED = "the model has no correlation for this segment, or its firms have no usable PDs"
_OBSTACLES = {
    Status.NO_DEFAULTS: "there were no defaults, or no net losses",
    Status.ALL_DEFAULTS: "every obligor defaulted",
    Status.TOO_FEW_PERIODS: "there are too few periods",
    Status.TOO_FEW_OBLIGORS: "there are too few obligors",
    Status.NO_VARIATION: "the default rate never changes",
    Status.VARIANCE_TOO_LARGE: "the rate varies more than any correlation explains",
    Status.ZERO_RATE: "too many rates are zero for a large pool; load counts of obligors and defaults",
    Status.NO_SOLUTION: "no correlation gives the losses observed",
}


@dataclass(frozen=True)
class Evidence:
    """One segment's test, before it is weighed with the others."""

    segment: str
    facts: str
    """What was seen, as a sentence. Where there is no p-value: why not, as a clause."""
    p_value: float = math.nan
    understated: bool = False
    power: float = math.nan
    figures: dict[str, float] = field(default_factory=dict)
    """Values for the numeric fields of `SegmentFinding`."""


@dataclass(frozen=True)
class Question:
    """A family of tests whose p-values are adjusted together."""

    study: str
    model: str
    segment_by: str
    test: str = "correlation"
    quantity: str = "correlation"
    """What the model may understate, in a message."""
    alternative: str = "a doubled correlation"
    """What the power is measured against, in a message."""


def obstacle(status: str) -> str:
    return _OBSTACLES.get(Status(status), "the data are too few for a test")


def estimate_evidence(
    segment: str,
    estimate: Estimate,
    test: CorrelationTest,
    confidence: float,
    untested: Status = Status.TOO_FEW_PERIODS,
    pooled: bool = False,
) -> Evidence:
    """`untested` is the reason to give where there is an estimate and still no p-value."""
    figures = {
        "pd": estimate.pd,
        "model_rho": test.model_rho,
        "rho": estimate.rho,
        "rho_low": estimate.low,
        "rho_high": estimate.high,
    }
    if math.isnan(estimate.rho):
        return Evidence(segment, obstacle(estimate.status), figures=figures)
    if math.isnan(test.model_rho):
        return Evidence(segment, NOT_COVERED, figures=figures)
    if math.isnan(test.p_value):
        return Evidence(segment, obstacle(untested), figures=figures)
    claim = (
        f"The model implies {percent(test.model_rho)} for this pool"
        if pooled
        else f"The model has {percent(test.model_rho)}"
    )
    facts = f"{claim}; the data give {percent(estimate.rho)}"
    if not math.isnan(estimate.low + estimate.high):
        facts += f" ({level(confidence)} interval {percent(estimate.low)} to {percent(estimate.high)})"
    return Evidence(segment, f"{facts}.", test.p_value, test.statistic > 0, test.power, figures)


def smallest_p_value(thresholds: Thresholds, tests: int) -> float:
    """What a simulated test must be able to reach to come out red among so many."""
    needed = thresholds.red / tests
    return max(needed / 4, min(needed / 1.25, 2e-4))


def no_test(model_rho: float) -> CorrelationTest:
    return CorrelationTest(model_rho, math.nan, math.nan, math.nan)


def holm(p_values: Floats) -> Floats:
    """Holm's step-down adjustment. A NaN is no test: it stays NaN and is not counted."""
    tested = np.flatnonzero(~np.isnan(p_values))
    order = tested[np.argsort(p_values[tested], kind="stable")]
    adjusted = np.full(len(p_values), np.nan)
    adjusted[order] = np.minimum(np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1)), 1)
    return adjusted


def judge(question: Question, evidence: Sequence[Evidence], thresholds: Thresholds) -> list[SegmentFinding]:
    adjusted = holm(np.array([item.p_value for item in evidence], dtype=float))
    findings = []
    for item, p_adjusted in zip(evidence, adjusted, strict=True):
        verdict = _verdict(item, p_adjusted, thresholds)
        direction: Direction | None = None
        if verdict in ("red", "amber"):
            direction = "understated" if item.understated else "overstated"
        findings.append(
            SegmentFinding(
                study=question.study,
                model=question.model,
                segment_by=question.segment_by,
                segment=item.segment,
                test=question.test,
                verdict=verdict,
                direction=direction,
                p_value=item.p_value,
                p_adjusted=p_adjusted,
                power=item.power,
                message=_message(question, item, verdict, thresholds),
                **item.figures,
            )
        )
    return findings


def _verdict(item: Evidence, p_adjusted: float, thresholds: Thresholds) -> Verdict:
    if p_adjusted < thresholds.red:
        return "red"
    if p_adjusted < thresholds.amber:
        return "amber"
    # Among many segments the adjustment forgives much. It may withhold an alarm, but must not turn one into a pass.
    if math.isnan(p_adjusted) or (item.understated and item.p_value < thresholds.amber):
        return "grey"
    return "green" if item.power >= thresholds.power else "grey"


def _message(question: Question, item: Evidence, verdict: Verdict, thresholds: Thresholds) -> str:
    if math.isnan(item.p_value):
        return f"No test is possible: {item.facts}."
    errs = f"{'understates' if item.understated else 'overstates'} {question.quantity}"
    if verdict in ("red", "amber"):
        return f"The model {errs if verdict == 'red' else f'probably {errs}'}. {item.facts}"
    facts = item.facts
    if item.p_value < thresholds.amber:
        facts += " Alone, this gap would count; among several segments it can be chance."
    if verdict == "green":
        return f"No conflict with the model. {facts}"
    chance = (
        ""
        if not item.power < thresholds.power
        else f" The test would catch {question.alternative} only {item.power:.1%} of the time."
    )
    return f"The data cannot tell. {facts}{chance}"
