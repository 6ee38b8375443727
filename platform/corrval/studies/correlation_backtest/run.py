"""Modeled against realized default correlation (Zhang, Zhu and Lee 2008, sections 4.3 and 4.4)."""

import math
from contextlib import suppress
from dataclasses import dataclass, field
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
from corrval.studies.common.study import Row, Study, StudyResult
from corrval.studies.common.verdicts import NOT_COVERED, Evidence, Question, judge, obstacle, smallest_p_value
from corrval.studies.correlation_backtest import section as sections
from corrval.wording import counted, level, percent


class CorrelationBacktest(GroupedStudySettings):
    window: Annotated[int, Field(ge=2, le=200)] = 10
    scenarios: WholeHistories = 2000
    split_by_r_squared: bool = True


@dataclass(frozen=True)
class _Task:
    model: str
    years: ModeledYears
    window: int
    precision: Precision
    seed: int
    judged: bool


@dataclass(frozen=True)
class _Outcome:
    windows: list[Row] = field(default_factory=list)
    years: list[Row] = field(default_factory=list)
    evidence: dict[str, Evidence] = field(default_factory=dict)
    """By test."""


def run(settings: CorrelationBacktest, context: StudyContext) -> StudyResult:
    assumptions, purpose = context.assumptions, "The correlation backtest"
    judged = context.groupings(settings.by, purpose)
    groupings = dict(judged)
    for split in _split(settings, context):
        with suppress(InputError):  # Nobody asked for it, so it is left out where no firm has an R².
            groupings |= context.groupings([split], purpose)
    tasks = [
        _Task(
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
        tables={"correlation_backtests": windows, "default_rate_backtests": years},
        section=sections.section(where(windows, scope="full"), years, findings, assumptions.confidence),
        findings=findings,
    )


def _split(settings: CorrelationBacktest, context: StudyContext) -> list[str]:
    """The paper halves each EDF group by R². The halves are shown, and carry no verdict of their own."""
    if not settings.split_by_r_squared or not any(isinstance(model, StoredModel) for model in context.models):
        return []
    return [f"{grouping}*{R2_HALF}" for grouping in settings.by if "edf" in grouping and R2_HALF not in grouping][:1]


def _backtest_segment(task: _Task) -> _Outcome:
    history, pools = task.years.history, task.years.pools
    if not pools:
        uncovered = Evidence(history.segment, NOT_COVERED)
        return _Outcome(evidence={"correlation": uncovered} if task.judged else {})
    total, precision = history.defaults.sum(), task.precision
    matched = None
    if 0 < total < history.obligors.sum():
        matched = Histories(count_backtest.shifted_to_match(pools, total), precision.scenarios, [task.seed, 0])
    correlations = np.array([pool.mean_correlations() for pool in pools]).T
    windows = [_window_row(task, window, correlations, matched) for window in history.windows(task.window)]
    if not task.judged:
        return _Outcome(windows)
    evidence = {"correlation": _correlation_evidence(task, matched, windows[0])}
    forecast = Histories(pools, precision.scenarios, [task.seed, 3]) if task.years.has_forecasts else matched
    if task.years.has_forecasts and forecast:
        evidence["pd-level"] = _pd_evidence(task, forecast, evidence["correlation"])
    return _Outcome(windows, _year_rows(task, forecast) if forecast else [], evidence)


def _window_row(task: _Task, window: Window, correlations: Floats, matched: Histories | None) -> Row:
    history, years = task.years.history, window.periods
    obligors, defaults = history.obligors[years], history.defaults[years]
    paper = estimate_correlation(defaults, obligors, "jdp")
    row = history.describe(window) | {
        "model": task.model,
        "obligors": obligors.mean(),
        "default_rate": history.pd(window),
        "modeled_asset_correlation": weighted_mean(correlations[0][years], obligors),
        "modeled": weighted_mean(correlations[1][years], obligors),
        "implied_asset_correlation": paper.rho,
        "status": Status.OK if paper.status == Status.AT_BOUND else paper.status,
    }
    if task.years.has_forecasts:
        row["mean_pd"] = weighted_mean(count_backtest.mean_pds(task.years.pools[years]), obligors)
    if row["status"] == Status.OK:
        row["realized"] = float(realized_default_correlation(defaults, obligors))
    if matched and len(obligors) > 1:
        simulated = realized_default_correlation(matched.drawn[:, years], obligors)
        if len(simulated := simulated[~np.isnan(simulated)]):
            low, _, high = band(simulated, task.precision.confidence)
            error = simulated.std() / math.sqrt(len(simulated))
            row |= {"simulated": simulated.mean(), "simulated_error": error, "band_low": low, "band_high": high}
    return row


def _correlation_evidence(task: _Task, matched: Histories | None, full: Row) -> Evidence:
    """Also completes the full sample's row."""
    history = task.years.history
    figures = {"pd": history.pd()}
    if matched is None:
        return Evidence(history.segment, obstacle(full["status"]), figures=figures)
    test = count_backtest.correlation_backtest(matched, history.defaults, task.precision, task.seed)
    if math.isnan(test.p_value):
        return Evidence(history.segment, obstacle(full["status"]), figures=figures)
    full |= {
        "statistic": test.observed,
        "statistic_low": test.low,
        "statistic_high": test.high,
        "p_value": test.p_value,
        "trials": test.trials,
    }
    pooled = weighted_mean(pooled_rhos(matched.pools), history.obligors)
    facts = (
        f"Defaults clustered as under a pooled correlation of {percent(test.observed)}; the model gives "
        f"{percent(test.low)} to {percent(test.high)} in {level(task.precision.confidence)} of its simulations."
    )
    figures |= {"model_rho": pooled, "rho": test.observed}
    return Evidence(history.segment, facts, test.p_value, test.too_high, test.power, figures)


def _pd_evidence(task: _Task, forecast: Histories, correlation: Evidence) -> Evidence:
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


def _year_rows(task: _Task, simulated: Histories) -> list[Row]:
    history = task.years.history
    low, _, high = band(simulated.drawn / history.obligors, task.precision.confidence)
    columns = {
        "period_start": history.start,
        "period_end": history.end,
        "obligors": history.obligors,
        "defaults": history.defaults,
        "default_rate": history.defaults / history.obligors,
        "mean_pd": count_backtest.mean_pds(simulated.pools),
        "band_low": low,
        "band_high": high,
    }
    place = {"model": task.model, "segment_by": history.segment_by, "segment": history.segment}
    return [place | dict(zip(columns, values, strict=True)) for values in zip(*columns.values(), strict=True)]


STUDY = Study("correlation-backtest", "Correlation backtest", CorrelationBacktest, ("counts", *FIRM_KINDS), run)
