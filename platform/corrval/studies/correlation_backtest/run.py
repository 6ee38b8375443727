"""Modeled against realized default correlation (Zhang, Zhu and Lee 2008, sections 4.3 and 4.4)."""

import math
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Annotated

import numpy as np
from pydantic import Field

from corrval.errors import InputError
from corrval.population.groupings import R2_HALF
from corrval.population.models import StoredModel
from corrval.population.population import FIRM_KINDS
from corrval.population.series import Window
from corrval.quant.backtests import count_backtest
from corrval.quant.backtests.count_backtest import Histories, Precision, realized_default_correlation
from corrval.quant.backtests.monte_carlo import band
from corrval.quant.backtests.pools import pooled_rhos, scaled, weighted_mean
from corrval.quant.estimate import Floats, Status
from corrval.quant.estimators.estimation import estimate_correlation
from corrval.studies.common.context import ModeledYears, StudyContext, derived_seed
from corrval.studies.common.displays import where
from corrval.studies.common.settings import GroupedStudySettings, WholeHistories
from corrval.studies.common.study import Study, StudyResult
from corrval.studies.common.verdicts import NOT_COVERED, Evidence, Question, judge, obstacle, smallest_p_value
from corrval.studies.correlation_backtest import section as sections
from corrval.studies.correlation_backtest.rows import CorrelationBacktestRow, DefaultRateBacktestRow
from corrval.wording import counted, level, percent


class CorrelationBacktestSettings(GroupedStudySettings):
    window: Annotated[int, Field(ge=2, le=200)] = 10
    scenarios: WholeHistories = 2000
    split_by_r_squared: bool = True


@dataclass(frozen=True)
class _BacktestTask:
    model: str
    years: ModeledYears
    window: int
    precision: Precision
    seed: int
    judged: bool


@dataclass(frozen=True)
class _Backtested:
    windows: list[CorrelationBacktestRow] = field(default_factory=list)
    years: list[DefaultRateBacktestRow] = field(default_factory=list)
    evidence: dict[str, Evidence] = field(default_factory=dict)
    """By test."""


def run(settings: CorrelationBacktestSettings, context: StudyContext) -> StudyResult:
    assumptions, purpose = context.assumptions, "The correlation backtest"
    judged = context.groupings(settings.by, purpose)
    groupings = dict(judged)
    for split in _split(settings, context):
        with suppress(InputError):  # Nobody asked for it, so it is left out where no firm has an R².
            groupings |= context.groupings([split], purpose)
    tasks = [
        _BacktestTask(
            model.name,
            context.pools(model, segment),
            settings.window,
            Precision(
                settings.scenarios,
                assumptions.thresholds.amber,
                assumptions.confidence,
                smallest_p_value(assumptions.thresholds, len(segments)),
                assumptions.thresholds.power,
            ),
            derived_seed(assumptions.seed, grouping, segment.history.segment),
            grouping in judged,
        )
        for model in context.models
        for grouping, segments in groupings.items()
        for segment in segments
    ]
    outcomes = context.map(_backtest_segment, tasks, "Correlation backtests")
    families: dict[Question, list[Evidence]] = {}
    for task, outcome in zip(tasks, outcomes, strict=True):
        for test, evidence in outcome.evidence.items():
            wording = ("pd-level", "PDs", "doubled PDs") if test == "pd-level" else ()
            families.setdefault(
                Question(settings.name, task.model, task.years.history.segment_by, *wording), []
            ).append(evidence)
    findings = [f for question, family in families.items() for f in judge(question, family, assumptions.thresholds)]
    windows = [row for outcome in outcomes for row in outcome.windows]
    years = [row for outcome in outcomes for row in outcome.years]
    return StudyResult(
        rows=[*windows, *years],
        section=sections.section(where(windows, scope="full"), years, findings, assumptions.confidence),
        findings=findings,
    )


def _split(settings: CorrelationBacktestSettings, context: StudyContext) -> list[str]:
    """The paper halves each EDF group by R². The halves are shown, and carry no verdict of their own."""
    if not settings.split_by_r_squared or not any(isinstance(model, StoredModel) for model in context.models):
        return []
    return [f"{grouping}*{R2_HALF}" for grouping in settings.by if "edf" in grouping and R2_HALF not in grouping][:1]


def _backtest_segment(task: _BacktestTask) -> _Backtested:
    history, pools = task.years.history, task.years.pools
    if not pools:
        uncovered = Evidence(history.segment, NOT_COVERED)
        return _Backtested(evidence={"correlation": uncovered} if task.judged else {})
    total, precision = history.defaults.sum(), task.precision
    matched = None
    if 0 < total < history.obligors.sum():
        matched = Histories(count_backtest.shifted_to_match(pools, total), precision.scenarios, [task.seed, 0])
    correlations = np.array([pool.mean_correlations() for pool in pools]).T
    windows = [_window_row(task, window, correlations, matched) for window in history.windows(task.window)]
    if not task.judged:
        return _Backtested(windows)
    windows[0], correlation = _tested(task, matched, windows[0])
    evidence = {"correlation": correlation}
    forecast = Histories(pools, precision.scenarios, [task.seed, 3]) if task.years.has_forecasts else matched
    if task.years.has_forecasts and forecast:
        evidence["pd-level"] = _pd_evidence(task, forecast, evidence["correlation"])
    return _Backtested(windows, _year_rows(task, forecast) if forecast else [], evidence)


def _window_row(
    task: _BacktestTask, window: Window, correlations: Floats, matched: Histories | None
) -> CorrelationBacktestRow:
    history, years = task.years.history, window.periods
    obligors, defaults = history.obligors[years], history.defaults[years]
    paper = estimate_correlation(defaults, obligors, "jdp")
    status = Status.OK if paper.status == Status.AT_BOUND else paper.status
    mean_pd = weighted_mean(count_backtest.mean_pds(task.years.pools[years]), obligors)
    mean = error = low = high = math.nan
    if matched and len(obligors) > 1:
        simulated = realized_default_correlation(matched.drawn[:, years], obligors)
        if len(simulated := simulated[~np.isnan(simulated)]):
            low, _, high = band(simulated, task.precision.confidence)
            mean, error = simulated.mean(), simulated.std() / math.sqrt(len(simulated))
    return CorrelationBacktestRow(
        **history.describe(window),
        model=task.model,
        obligors=obligors.mean(),
        mean_pd=mean_pd if task.years.has_forecasts else math.nan,
        default_rate=history.pd(window),
        modeled_asset_correlation=weighted_mean(correlations[0][years], obligors),
        modeled=weighted_mean(correlations[1][years], obligors),
        realized=float(realized_default_correlation(defaults, obligors)) if status == Status.OK else math.nan,
        implied_asset_correlation=paper.rho,
        simulated=mean,
        simulated_error=error,
        band_low=low,
        band_high=high,
        statistic=math.nan,
        statistic_low=math.nan,
        statistic_high=math.nan,
        p_value=math.nan,
        trials=None,
        status=status,
    )


def _tested(
    task: _BacktestTask, matched: Histories | None, full: CorrelationBacktestRow
) -> tuple[CorrelationBacktestRow, Evidence]:
    """The full sample's row with its test, and what that test shows."""
    history = task.years.history
    figures = {"pd": history.pd()}
    if matched is None:
        return full, Evidence(history.segment, obstacle(full.status), figures=figures)
    test = count_backtest.correlation_backtest(matched, history.defaults, task.precision, task.seed)
    if math.isnan(test.p_value):
        return full, Evidence(history.segment, obstacle(full.status), figures=figures)
    full = replace(
        full,
        statistic=test.observed,
        statistic_low=test.low,
        statistic_high=test.high,
        p_value=test.p_value,
        trials=test.trials,
    )
    pooled = weighted_mean(pooled_rhos(matched.pools), history.obligors)
    facts = (
        f"Defaults clustered as under a pooled correlation of {percent(test.observed)}; the model gives "
        f"{percent(test.low)} to {percent(test.high)} in {level(task.precision.confidence)} of its simulations."
    )
    figures |= {"model_rho": pooled, "rho": test.observed}
    return full, Evidence(history.segment, facts, test.p_value, test.too_high, test.power, figures)


def _pd_evidence(task: _BacktestTask, forecast: Histories, correlation: Evidence) -> Evidence:
    """A correlation that is too low would narrow the band, and so blame the PDs for its own fault."""
    history, precision, proviso = task.years.history, task.precision, ""
    if correlation.understated and correlation.p_value < precision.level and correlation.figures["model_rho"] > 0:
        factor = max(correlation.figures["rho"] / correlation.figures["model_rho"], 1)
        pools = [pool.changed(rho=scaled(pool.rho, factor)) for pool in forecast.pools]
        forecast, proviso = Histories(pools, precision.scenarios, [task.seed, 3]), " at the correlation seen"
    test = count_backtest.pd_level_backtest(forecast, history.defaults, precision, task.seed)
    expected = float((count_backtest.mean_pds(task.years.pools) * history.obligors).sum())
    facts = (
        f"The PDs expected {counted(expected, 'default')} ({test.low:,.0f} to {test.high:,.0f} in "
        f"{level(task.precision.confidence)} of simulations{proviso}); {test.observed:,.0f} happened."
    )
    return Evidence(history.segment, facts, test.p_value, test.too_high, test.power, {"pd": history.pd()})


def _year_rows(task: _BacktestTask, simulated: Histories) -> list[DefaultRateBacktestRow]:
    history = task.years.history
    low, _, high = band(simulated.drawn / history.obligors, task.precision.confidence)
    return [
        DefaultRateBacktestRow(
            model=task.model,
            segment_by=history.segment_by,
            segment=history.segment,
            period_start=history.start[year].item(),
            period_end=history.end[year].item(),
            obligors=int(history.obligors[year]),
            defaults=int(history.defaults[year]),
            default_rate=history.defaults[year] / history.obligors[year],
            mean_pd=mean_pd,
            band_low=low[year],
            band_high=high[year],
        )
        for year, mean_pd in enumerate(count_backtest.mean_pds(simulated.pools))
    ]


STUDY = Study(
    "correlation-backtest",
    "Correlation backtest",
    CorrelationBacktestSettings,
    ("counts", *FIRM_KINDS),
    (CorrelationBacktestRow, DefaultRateBacktestRow),
    run,
)
