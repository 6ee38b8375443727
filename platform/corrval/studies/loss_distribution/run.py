"""What each validated segment's correlation does to its loss distribution and its capital (Vasicek; the ASRF model)."""

import math

import numpy as np

from corrval.findings import WORST_FIRST, SegmentFinding
from corrval.population.book import HISTORY_KINDS
from corrval.quant.distributions.asrf import peak_correlation, stressed_default_rate
from corrval.quant.distributions.finite_pools import finite_pool
from corrval.quant.distributions.vasicek_distribution import vasicek
from corrval.quant.estimate import Floats
from corrval.studies.beta_implied import run as beta_implied
from corrval.studies.common.context import StudyContext
from corrval.studies.common.settings import Quantile, StudySettings
from corrval.studies.common.study import Row, Study, StudyResult
from corrval.studies.default_implied import run as default_implied
from corrval.studies.loss_distribution import section as sections

_DEFAULT_LGD = 0.45
_CURVE = np.round(np.concatenate([np.arange(0, 0.05, 0.005), np.arange(0.05, 0.96, 0.025)]), 3)
_LARGEST_POOL, _HIGHEST_POOL_RHO = 10_000_000, 0.99


class LossDistribution(StudySettings):
    quantile: Quantile = 0.999


def run(settings: LossDistribution, context: StudyContext) -> StudyResult:
    lgd = context.assumptions.lgd or _DEFAULT_LGD
    earlier = [finding for finding in context.findings if finding.test == "correlation"]
    own = [] if earlier else _own_estimates(settings.name, context)
    findings = [finding for result in own for finding in result.findings]
    tasks = [(each, _pool_size(context, each), lgd, settings.quantile) for each in _one_each(earlier or findings)]
    rows = context.map(_capital, tasks, "Loss distributions")
    curves = [
        {name: row[name] for name in ("model", "segment_by", "segment")} | {"rho": rho, "capital": capital}
        for row in rows
        for rho, capital in zip(_CURVE, _capital_at(row["pd"], _CURVE, lgd, settings.quantile), strict=True)
    ]
    return StudyResult(
        tables={"capital_impacts": rows, "capital_curves": curves},
        section=sections.section(rows, curves, lgd, settings.quantile, context.assumptions.confidence),
        findings=findings,
        limitations=[text for result in own for text in result.limitations],
        headlines=sections.headlines(rows, settings.quantile, context.assumptions.confidence),
    )


def _own_estimates(name: str, context: StudyContext) -> list[StudyResult]:
    """For a job with no study that estimates."""
    results = []
    if context.inputs.has("losses"):
        results.append(beta_implied.run(beta_implied.BetaImplied(kind="", name=name, window=200), context))
    if context.inputs.has("counts", *HISTORY_KINDS) or not results:
        results.append(default_implied.run(default_implied.DefaultImplied(kind="", name=name, window=200), context))
    return results


def _one_each(findings: list[SegmentFinding]) -> list[SegmentFinding]:
    """For each segment and model: the first finding with an interval, under the segment's worst verdict."""
    groups: dict[tuple[str, str, str], list[SegmentFinding]] = {}
    for finding in findings:
        if finding.rho is not None and finding.model_rho is not None and 0 < (finding.pd or 0) < 1:
            groups.setdefault((finding.model, finding.segment_by, finding.segment), []).append(finding)
    chosen = []
    for group in groups.values():
        worst = min(group, key=lambda finding: WORST_FIRST.index(finding.verdict) if finding.direction else 9)
        estimate = min(group, key=lambda finding: finding.rho_low is None)
        chosen.append(estimate.model_copy(update={"verdict": worst.verdict, "direction": worst.direction}))
    return chosen


def _pool_size(context: StudyContext, finding: SegmentFinding) -> int | None:
    """The segment's latest cohort. A series of rates has none."""
    for segment in context.segments_used.get(finding.segment_by, ()):
        if segment.history.segment == finding.segment and 1 <= segment.history.obligors[-1] <= _LARGEST_POOL:
            return round(float(segment.history.obligors[-1]))
    return None


def _capital_at(pd: float, rho: Floats, lgd: float, quantile: float) -> Floats:
    return np.asarray(lgd * np.where(rho == 0, 0, stressed_default_rate(pd, rho, quantile) - pd))


def _capital(task: tuple[SegmentFinding, int | None, float, float]) -> Row:
    finding, size, lgd, quantile = task
    pd, peak = finding.pd or math.nan, peak_correlation(finding.pd or math.nan, quantile)
    rhos = {"model": finding.model_rho, "estimate": finding.rho, "low": finding.rho_low, "high": finding.rho_high}
    known = {name: rho for name, rho in rhos.items() if rho is not None}
    row = finding.model_dump(exclude={"study", "test", "p_value", "p_adjusted", "power", "message"})
    row |= {"lgd": lgd, "quantile": quantile, "obligors": size, "peak_rho": peak}
    row["branch"] = "rising" if max(known.values()) <= peak else "past-peak"
    row |= {f"capital_{name}": float(_capital_at(pd, np.array(rho), lgd, quantile)) for name, rho in known.items()}
    if "high" in known:
        row["capital_most"] = float(
            _capital_at(pd, np.clip(np.array(peak), known["low"], known["high"]), lgd, quantile)
        )
    for name in ("model", "estimate"):
        if known[name] < 1:
            distribution = vasicek(pd, known[name])
            row[f"std_{name}"] = lgd * float(distribution.std())
            row[f"shortfall_{name}"] = lgd * float(distribution.expected_shortfall(quantile))
        if size and known[name] <= _HIGHEST_POOL_RHO:
            row[f"finite_capital_{name}"] = lgd * (float(finite_pool(pd, known[name], size).ppf(quantile)) / size - pd)
    return row


STUDY = Study(
    "loss-distribution",
    "From correlation to capital",
    LossDistribution,
    (*default_implied.STUDY.reads, *beta_implied.STUDY.reads),
    run,
    needs_findings=True,
)
