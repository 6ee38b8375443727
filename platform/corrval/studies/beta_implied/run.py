"""Asset correlation implied by a series of default or loss rates (Curcio, Gianfrancesco and Malinconico 2011)."""

import itertools
import math
from dataclasses import astuple, dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

from corrval.errors import InputError
from corrval.population.series import FULL_SAMPLE, OWN_SERIES, RateHistory, Window, rate_histories
from corrval.quant.estimate import Estimate
from corrval.quant.estimators.beta import pd_and_volatility_effects
from corrval.quant.estimators.moments import asymptotic_likelihood_estimate, asymptotic_moment_estimate
from corrval.quant.estimators.persistence import estimate_from_rates, rate_correlation_test
from corrval.studies.beta_implied import section as sections
from corrval.studies.beta_implied.rows import CorrelationChangeRow
from corrval.studies.common.context import StudyContext
from corrval.studies.common.displays import where
from corrval.studies.common.estimate_rows import estimate_columns
from corrval.studies.common.named_models import resolve_models
from corrval.studies.common.settings import Assumptions, ModelSpec, OneOrMany, StudySettings
from corrval.studies.common.shared_rows import ImpliedCorrelationRow
from corrval.studies.common.study import Study, StudyResult
from corrval.studies.common.verdicts import Evidence, Question, estimate_evidence, judge, no_test
from corrval.wording import percent

_PAPER_LGD = 0.45
# (maturity, scaling): the plain row, which verdicts rest on, and then the paper's three.
_VARIANTS = ((1.0, 1.0), (1.0, 1.06), (2.5, 1.06), (5.0, 1.06))


class BetaImpliedSettings(StudySettings):
    model: Annotated[list[ModelSpec], OneOrMany] = []
    """In place of the job's, which may be a factor model of firms and say nothing of these series."""
    window: Annotated[int, Field(ge=2, le=200)] = 10


@dataclass(frozen=True)
class _RateWindowTask:
    history: RateHistory
    window: Window
    assumptions: Assumptions
    lgd: float
    model_rhos: list[float]


def run(settings: BetaImpliedSettings, context: StudyContext) -> StudyResult:
    context.inputs.require("The beta-implied study", "losses")
    assumptions = context.assumptions
    lgd = assumptions.lgd or _PAPER_LGD
    every = rate_histories(context.inputs["losses"], lgd)
    impossible = {history.segment: fault for history in every if (fault := _beyond_the_lgd(history, lgd))}
    histories = [history for history in every if history.segment not in impossible]
    if not histories:
        segment, fault = impossible.popitem()
        raise InputError(f'Segment "{segment}" cannot be used: {fault}.')
    models = resolve_models(assumptions, context.inputs, settings.model)
    context.models_tested += models
    tasks = []
    for history in histories:
        pd = float(history.default_rates.mean())
        rhos = [model.segment_rho(history.segment, pd) for model in models]
        for window in history.windows(settings.window):
            tasks.append(_RateWindowTask(history, window, assumptions, lgd, rhos if window == FULL_SAMPLE else []))
    outcomes = context.map(_estimate_window, tasks, "Beta-implied correlations")
    rows = [row for window_rows, _ in outcomes for row in window_rows]
    findings = []
    for position, model in enumerate(models):
        evidence = [tests[position] for _, tests in outcomes if tests]
        evidence += [Evidence(segment, fault) for segment, fault in impossible.items()]
        findings += judge(Question(settings.name, model.name, OWN_SERIES), evidence, assumptions.thresholds)
    changes = [change for history in histories for change in _changes(where(rows, segment=history.segment), lgd)]
    return StudyResult(
        rows=[*rows, *changes],
        section=sections.section(
            settings.window, models, assumptions.confidence, histories, rows, changes, findings, lgd
        ),
        findings=findings,
        limitations=sections.limitations(histories, rows, lgd),
    )


def _beyond_the_lgd(history: RateHistory, lgd: float) -> str | None:
    worst = int(np.argmax(np.abs(history.default_rates)))
    if abs(history.default_rates[worst]) <= 1:
        return None
    return (
        f"it lost {percent(history.default_rates[worst] * lgd)} a year in the period from {history.start[worst]}, "
        f"which is more than an LGD of {percent(lgd)} allows. Check the unit of the file (--unit), or give a higher "
        "LGD (--lgd, or lgd in the job)"
    )


def _estimate_window(task: _RateWindowTask) -> tuple[list[ImpliedCorrelationRow], list[Evidence]]:
    history, assumptions = task.history, task.assumptions
    rates, observed = history.on_grid(task.window), history.default_rates[task.window.periods]
    fit = estimate_from_rates(
        rates,
        periods_per_year=history.periods_per_year,
        lgd=task.lgd,
        variants=_VARIANTS,
        confidence=assumptions.confidence,
        seed=assumptions.seed,
    )
    labels = [("beta", maturity, scaling) for maturity, scaling in _VARIANTS]
    labels += [(method, math.nan, math.nan) for method in ("amm", "amle")]
    estimates = [*fit.estimates, asymptotic_moment_estimate(observed), asymptotic_likelihood_estimate(observed)]
    batch = Estimate(*map(np.array, zip(*map(astuple, estimates), strict=True)))
    rows = [
        ImpliedCorrelationRow(
            **history.describe(task.window),
            **columns,
            method=method,
            maturity=maturity,
            scaling=scaling,
            obligors=math.nan,
            defaults=None,
            pd_std=fit.pd_std,
            rho_independent=math.nan,
            autocorrelation=fit.autocorrelation,
            effective_periods=fit.effective_observations,
        )
        for (method, maturity, scaling), columns in zip(labels, estimate_columns(batch, assumptions), strict=True)
    ]
    evidence = []
    for rho in task.model_rhos:
        test = no_test(rho)
        if not math.isnan(rho + fit.estimates[0].rho):
            test = rate_correlation_test(
                rates,
                rho,
                periods_per_year=history.periods_per_year,
                lgd=task.lgd,
                level=assumptions.thresholds.amber,
                seed=assumptions.seed,
            )
        evidence.append(
            estimate_evidence(history.segment, fit.estimates[0], test, assumptions.confidence, fit.interval_status)
        )
    return rows, evidence


def _changes(rows: list[ImpliedCorrelationRow], lgd: float) -> list[CorrelationChangeRow]:
    """Splits the change from each window to the next into the PD effect and the PD-volatility effect."""
    changes = []
    for maturity, scaling in _VARIANTS:
        for before, after in itertools.pairwise(where(rows, scope="rolling", maturity=maturity, scaling=scaling)):
            pd_effect = volatility_effect = math.nan
            if not math.isnan(before.rho + after.rho):
                moments = (before.pd, before.pd_std, after.pd, after.pd_std)
                pd_effect, volatility_effect = pd_and_volatility_effects(
                    *moments, lgd=lgd, maturity=maturity, scaling=scaling
                )
            changes.append(
                CorrelationChangeRow(
                    segment_by=after.segment_by,
                    segment=after.segment,
                    scope=after.scope,
                    window_start=after.window_start,
                    window_end=after.window_end,
                    periods=after.periods,
                    previous_window_end=before.window_end,
                    maturity=maturity,
                    scaling=scaling,
                    change=after.rho - before.rho,
                    pd_effect=pd_effect,
                    volatility_effect=volatility_effect,
                )
            )
    return changes


STUDY = Study(
    "beta-implied",
    "Beta-implied correlation",
    BetaImpliedSettings,
    ("losses", "loadings"),
    (ImpliedCorrelationRow, CorrelationChangeRow),
    run,
)
