"""Default-implied asset correlation (Zhang, Zhu and Lee 2008, sections 3.2, 4.1 and 4.2)."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np
from pydantic import Field

from corrval.population.population import FIRM_KINDS
from corrval.population.series import OWN_SEGMENTS, CountHistory, Window, WindowPlace
from corrval.quant.backtests.monte_carlo import near_threshold
from corrval.quant.backtests.pools import pooled_rhos, weighted_mean
from corrval.quant.estimate import Floats, Status
from corrval.quant.estimators.estimation import estimate_correlation
from corrval.quant.estimators.likelihood import LARGEST_RHO, correlation_test
from corrval.quant.estimators.moments import between_correlation, jdp_without_correlation
from corrval.studies.common import displays
from corrval.studies.common.context import ModeledYears, StudyContext, derived_seed
from corrval.studies.common.displays import titled, where
from corrval.studies.common.estimate_rows import estimate_columns
from corrval.studies.common.settings import Assumptions, GroupedStudySettings
from corrval.studies.common.shared_rows import ImpliedCorrelationRow
from corrval.studies.common.study import Study, StudyResult
from corrval.studies.common.verdicts import Evidence, Question, estimate_evidence, judge, no_test
from corrval.studies.default_implied import section as sections
from corrval.studies.default_implied.rows import BetweenCorrelationRow
from corrval.wording import counted, quoted

METHODS = ("mle", "jdp", "jdp-unbiased", "amm", "fmm", "amle")
FORECAST_METHOD = "mle-forecast"
_MOST_SEGMENTS_PAIRED = 30


class DefaultImpliedSettings(GroupedStudySettings):
    window: Annotated[int, Field(ge=2, le=200)] = 10
    equal_weights: bool = False


@dataclass(frozen=True)
class _SegmentTask:
    history: CountHistory
    settings: DefaultImpliedSettings
    assumptions: Assumptions
    models: dict[str, ModeledYears]


@dataclass(frozen=True)
class _SegmentEstimates:
    rows: list[ImpliedCorrelationRow]
    evidence: dict[str, Evidence]
    model_lines: dict[str, list[float]]
    """Each model's correlation in each window."""


def run(settings: DefaultImpliedSettings, context: StudyContext) -> StudyResult:
    assumptions = context.assumptions
    results = []
    for grouping, segments in context.groupings(settings.by, "The default-implied study").items():
        histories = [segment.history for segment in segments]
        tasks = [
            _SegmentTask(
                segment.history, settings, assumptions, {m.name: context.pools(m, segment) for m in context.models}
            )
            for segment in segments
        ]
        outcomes = context.map(_estimate_segment, tasks, titled("Default-implied correlations", grouping))
        findings = []
        for model in context.models:
            evidence = [outcome.evidence[model.name] for outcome in outcomes]
            findings += judge(Question(settings.name, model.name, grouping), evidence, assumptions.thresholds)
        rows, between = [row for outcome in outcomes for row in outcome.rows], _between_segments(histories, settings)
        panels = [
            displays.rolling_panel(rolling, {m: line[1:] for m, line in o.model_lines.items()}, assumptions.confidence)
            for history, o in zip(histories, outcomes, strict=True)
            if (rolling := where(o.rows, scope="rolling", method=_tested_method(history)))
        ]
        results.append(
            StudyResult(
                rows=[*rows, *between],
                section=sections.section(
                    histories, rows, between, findings, panels, settings.window, assumptions.confidence
                ),
                findings=findings,
                limitations=_limitations(histories, rows),
            )
        )
    return sections.combined(results)


def _tested_method(history: CountHistory) -> str:
    return "mle" if history.forecast_pd is None else FORECAST_METHOD


def _estimate_segment(task: _SegmentTask) -> _SegmentEstimates:
    history, assumptions = task.history, task.assumptions
    windows = history.windows(task.settings.window)
    seed = derived_seed(assumptions.seed, history.segment_by, history.segment)
    obligors, defaults = _stacked(history.obligors, windows), _stacked(history.defaults, windows)
    shared = [_window_facts(history, window) for window in windows]
    rows = []
    for method in dict.fromkeys((*METHODS, _tested_method(history))):
        fit = estimate_correlation(
            defaults,
            obligors,
            "mle" if method == FORECAST_METHOD else method,
            confidence=assumptions.confidence,
            forecast_pd=history.forecast_pd if method == FORECAST_METHOD else None,
            equal_weights=task.settings.equal_weights and method.startswith("jdp"),
        )
        for window, facts, columns in zip(windows, shared, estimate_columns(fit, assumptions), strict=True):
            independent = math.nan
            if method == "jdp" and not math.isnan(columns["rho"]):
                independent = jdp_without_correlation(columns["pd"], history.obligors[window.periods], seed=seed)
            rows.append(
                ImpliedCorrelationRow(
                    **facts,
                    **columns,
                    method=method,
                    maturity=math.nan,
                    scaling=math.nan,
                    rho_independent=independent,
                    effective_periods=math.nan,
                )
            )
    lines = {name: _model_line(years, history, windows) for name, years in task.models.items()}
    evidence = {
        name: _evidence(history, years, lines[name][0], assumptions, seed) for name, years in task.models.items()
    }
    return _SegmentEstimates(rows, evidence, lines)


def _evidence(whole: CountHistory, modeled: ModeledYears, rho: float, assumptions: Assumptions, seed: int) -> Evidence:
    """A model answers only for the years and firms that it covers."""
    partial = bool(modeled.pools) and not modeled.complete
    history, thresholds = modeled.history if partial else whole, assumptions.thresholds
    counts, forecast = (history.defaults, history.obligors), history.forecast_pd
    estimate, test = (
        estimate_correlation(*counts, confidence=assumptions.confidence, forecast_pd=forecast),
        no_test(rho),
    )
    for trials in (400, 4000) if not math.isnan(rho + estimate.rho) else ():
        test = correlation_test(
            *counts, min(rho, LARGEST_RHO), forecast_pd=forecast, level=thresholds.amber, seed=seed, trials=trials
        )
        if not near_threshold(test.power, thresholds.power):
            break
    pooled = history.segment_by != OWN_SEGMENTS
    evidence = estimate_evidence(history.segment, estimate, test, assumptions.confidence, pooled=pooled)
    if not partial or math.isnan(evidence.p_value):
        return evidence
    covered = f"This is on the {counted(history.obligors.sum(), 'firm-year')} in {counted(len(history.start), 'year')}"
    return replace(evidence, facts=f"{evidence.facts} {covered} that the model covers.")


def _model_line(modeled: ModeledYears, history: CountHistory, windows: Sequence[Window]) -> list[float]:
    """The model's pooled correlation in each window: the mean over its years, weighted by obligors."""
    yearly, covered = np.full((2, len(history.start)), np.nan)
    years = np.isin(history.start, modeled.history.start)
    yearly[years], covered[years] = pooled_rhos(modeled.pools), modeled.history.obligors
    return [weighted_mean(yearly[window.periods], covered[window.periods]) for window in windows]


def _stacked(values: Floats, windows: Sequence[Window]) -> Floats:
    """A row for each window, with zeros outside it. Estimators ignore a period with no obligors."""
    batch = np.zeros((len(windows), len(values)))
    for row, window in zip(batch, windows, strict=True):
        row[window.periods] = values[window.periods]
    return batch


class _WindowFacts(WindowPlace):
    obligors: float
    defaults: int
    pd_std: float
    autocorrelation: float


def _window_facts(history: CountHistory, window: Window) -> _WindowFacts:
    obligors, defaults = history.obligors[window.periods], history.defaults[window.periods]
    rates = defaults / obligors
    swings = rates - rates.mean()
    return _WindowFacts(
        **history.describe(window),
        obligors=obligors.mean(),
        defaults=int(defaults.sum()),
        pd_std=rates.std(ddof=1) if len(rates) > 1 else math.nan,
        autocorrelation=swings[1:] @ swings[:-1] / (swings @ swings) if len(rates) > 2 and np.ptp(rates) else math.nan,
    )


def _between_segments(
    histories: Sequence[CountHistory], settings: DefaultImpliedSettings
) -> list[BetweenCorrelationRow]:
    rows = []
    for a, b in itertools.combinations(histories if len(histories) <= _MOST_SEGMENTS_PAIRED else (), 2):
        start, in_a, in_b = np.intersect1d(a.start, b.start, return_indices=True)
        if not len(start):
            continue
        common = CountHistory(a.segment_by, a.segment, start, a.end[in_a], a.obligors[in_a], a.defaults[in_a], None)
        windows = common.windows(settings.window)
        counts = (common.defaults, common.obligors, b.defaults[in_b], b.obligors[in_b])
        fit = between_correlation(*(_stacked(c, windows) for c in counts), equal_weights=settings.equal_weights)
        rows += [
            BetweenCorrelationRow(
                **common.describe(window),
                other_segment=b.segment,
                default_correlation=correlation,
                # With no year in which both had a default, the formula's -100% is no estimate.
                rho=math.nan if rho == -1 else rho,
                status=Status.NO_SOLUTION if rho == -1 else status,
            )
            for window, correlation, rho, status in zip(
                windows, fit.default_correlation, fit.rho, fit.status, strict=True
            )
        ]
    return rows


def _limitations(histories: Sequence[CountHistory], rows: list[ImpliedCorrelationRow]) -> list[str]:
    limitations = []
    unforecast = [history.segment for history in histories if history.forecast_pd is None]
    persistent = [
        row.segment
        for row in where(rows, scope="full", method="mle")
        if row.segment in unforecast and row.autocorrelation > 1.645 / math.sqrt(row.periods)
    ]
    if persistent:
        limitations.append(
            f"Default rates carry over from year to year in {quoted(persistent)}. The likelihood takes years as "
            "independent, so those intervals and p-values are too confident."
        )
    if len(histories) > _MOST_SEGMENTS_PAIRED:
        limitations.append(f"Correlations between segments are left out: there are over {_MOST_SEGMENTS_PAIRED}.")
    return limitations


STUDY = Study(
    "default-implied",
    "Default-implied correlation",
    DefaultImpliedSettings,
    ("counts", *FIRM_KINDS),
    (ImpliedCorrelationRow, BetweenCorrelationRow),
    run,
)
