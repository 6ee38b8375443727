"""Unexpected loss against realized volatility and yearly losses (Zhang, Zhu and Lee 2008, section 5)."""

import datetime as dt
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field
from scipy.stats import chisquare, rankdata

from corrval.errors import InputError
from corrval.findings import SegmentFinding
from corrval.population.book import ONE_YEAR, Snapshot
from corrval.population.holdings import loans_held, loss_shares, portfolio_names
from corrval.population.models import Model
from corrval.population.population import FIRM_KINDS, Population
from corrval.quant.backtests.monte_carlo import band, simulated_test
from corrval.quant.backtests.pools import doubled
from corrval.quant.backtests.volatility import (
    Holdings,
    YearOfDefaults,
    annualised_volatility,
    ranked_holdings,
    single_holding,
)
from corrval.quant.estimate import Floats, Integers
from corrval.quant.portfolios.pairwise import unexpected_loss
from corrval.quant.portfolios.portfolio import Portfolio
from corrval.quant.portfolios.simulation import simulate_defaults, simulate_losses
from corrval.studies.common.context import StudyContext, derived_seed
from corrval.studies.common.settings import Scenarios, StudySettings, WholeHistories
from corrval.studies.common.study import Study, StudyResult
from corrval.studies.common.verdicts import Evidence, Question, judge
from corrval.studies.ul_backtest import section as sections
from corrval.studies.ul_backtest.rows import LossBacktestRow, UlBacktestRow, UlRankCorrelationRow
from corrval.studies.ul_backtest.section import ALL_FIRMS, RANKED
from corrval.wording import level

_PAPER_LGD = 0.5


class UlBacktestSettings(StudySettings):
    size: Annotated[int, Field(ge=2)] = 500
    step: Annotated[int, Field(ge=1)] = 20
    window: Annotated[int, Field(ge=1, le=50)] = 5
    scenarios: WholeHistories = 1000
    loss_scenarios: Scenarios = 10_000


@dataclass(frozen=True)
class _Year:
    """A cohort's firms that the model covers."""

    cohort: Snapshot
    rows: Integers
    portfolio: Portfolio
    shares: dict[str, Floats]
    """By portfolio: what each of these firms' default would cost it."""

    def values(self, column: str) -> Integers:
        return self.cohort.firms[column].to_numpy()[self.rows]


@dataclass(frozen=True)
class _Worlds:
    """One year's defaults: as they were, under the model, and under doubled correlations."""

    realized: YearOfDefaults
    modeled: YearOfDefaults
    doubled: YearOfDefaults


class _Label(NamedTuple):
    portfolio: str
    first_rank: int | None = None


@dataclass(frozen=True)
class _WindowTask:
    model: str
    start: dt.date
    end: dt.date
    labels: list[_Label]
    members: list[Integers]
    portfolio: Portfolio
    holdings: Holdings
    years: list[_Worlds]
    confidence: float


@dataclass(frozen=True)
class _WindowOutcome:
    rows: list[UlBacktestRow]
    ranking: list[UlRankCorrelationRow]
    ratios: list[Floats]
    """The square of volatility over UL, averaged over the portfolios, for each scenario of each of the three worlds."""


def run(settings: UlBacktestSettings, context: StudyContext) -> StudyResult:
    population = context.population("The UL backtest")
    windows: list[UlBacktestRow] = []
    rankings: list[UlRankCorrelationRow] = []
    losses: list[LossBacktestRow] = []
    findings: list[SegmentFinding] = []
    for model in context.models:
        years = _years(population, model, context.assumptions.lgd or _PAPER_LGD)
        outcomes = _backtest_windows(settings, context, model, years)
        evidence = []
        for family, own in outcomes.items():
            windows += [row for outcome in own for row in outcome.rows]
            rankings += [row for outcome in own for row in outcome.ranking]
            evidence.append(_evidence(family, own, settings, context))
        question = Question(settings.name, model.name, "portfolio", "unexpected-loss", "unexpected loss")
        findings += judge(question, evidence, context.assumptions.thresholds)
        tasks = [
            (model.name, name, year, settings.loss_scenarios, context.assumptions.seed)
            for name in (ALL_FIRMS, *portfolio_names(population))
            for year in years
            if name in year.shares
        ]
        losses += context.map(_backtest_loss, tasks, "Yearly losses")
    return StudyResult(
        rows=[*windows, *rankings, *losses],
        section=sections.section(windows, rankings, losses, findings, settings.window, context.assumptions.confidence),
        findings=findings,
        limitations=sections.limitations(context, _quarter_shares(population) is None),
    )


def _years(population: Population, model: Model, lgd: float) -> list[_Year]:
    if taken := {ALL_FIRMS, RANKED} & set(portfolio_names(population)):
        raise InputError(
            f'A portfolio is named "{taken.pop()}", as one of the study\'s own is. Load it under another name.'
        )
    years = []
    for cohort in population.cohorts.years:
        modeled = population.modeled(model, cohort)
        if modeled.portfolio is None:
            continue
        rows = modeled.covered(np.arange(len(cohort.firms)))
        shares = {ALL_FIRMS: np.full(len(rows), lgd / len(rows))}
        for name in portfolio_names(population):
            if len(loans := loans_held(population, name, cohort, modeled, lgd)):
                shares[name] = loss_shares(loans, len(cohort.firms))[rows]
        years.append(_Year(cohort, rows, modeled.portfolio, shares))
    return years


def _quarter_shares(population: Population) -> Floats | None:
    """How defaults are dated within the year, where that is plainly not evenly, as when only the year is known."""
    quarters = np.concatenate([year.firms["quarter"][year.firms["defaulted"]] for year in population.cohorts.years])
    counts = np.bincount(quarters, minlength=4)
    return counts / counts.sum() if counts.any() and chisquare(counts).pvalue < 0.001 else None


def _backtest_windows(
    settings: UlBacktestSettings, context: StudyContext, model: Model, years: Sequence[_Year]
) -> dict[str, list[_WindowOutcome]]:
    population, assumptions = context.population("The UL backtest"), context.assumptions
    outcomes: dict[str, list[_WindowOutcome]] = {name: [] for name in (RANKED, *portfolio_names(population))}
    # Enough for the smallest p-value to stay red once it is adjusted for the number of portfolios.
    scenarios = max(settings.scenarios, math.ceil(3 * len(outcomes) / assumptions.thresholds.red))
    quarters = _quarter_shares(population)
    draws = [(year, quarters, scenarios, assumptions.seed) for year in years]
    worlds = context.map(_simulate_year, draws, "Simulating cohorts")
    tasks = []
    for first, (year, last) in enumerate(zip(years, years[settings.window - 1 :], strict=False)):
        if last.cohort.day.year - year.cohort.day.year >= settings.window:
            continue  # A year within the window has no cohort.
        start, end = _period(year.cohort, last.cohort)
        for family, (labels, members, holdings, loss) in _portfolios(
            year, settings, len(population.book.names)
        ).items():
            portfolio = year.portfolio.with_values(exposure=loss)
            own = worlds[first : first + settings.window]
            tasks.append(
                (
                    family,
                    _WindowTask(
                        model.name, start, end, labels, members, portfolio, holdings, own, assumptions.confidence
                    ),
                )
            )
    for (family, _), outcome in zip(
        tasks, context.map(_backtest_window, [t for _, t in tasks], "UL backtests"), strict=True
    ):
        outcomes[family].append(outcome)
    return outcomes


def _period(first: Snapshot, last: Snapshot) -> tuple[dt.date, dt.date]:
    return first.day.date() + dt.timedelta(days=1), (last.day + ONE_YEAR).date()


def _portfolios(
    year: _Year, settings: UlBacktestSettings, firms: int
) -> dict[str, tuple[list[_Label], list[Integers], Holdings, Floats]]:
    """For each family: its portfolios' labels and members, and what each firm's default costs them."""
    codes = year.values("firm")
    order = np.argsort(-year.portfolio.r_squared, kind="stable")
    size = min(settings.size, len(order))
    ranked = ranked_holdings(codes[order], firms, size, settings.step, float(year.shares[ALL_FIRMS].sum()))
    starts = range(0, ranked.portfolios * settings.step, settings.step)
    labels = [_Label(f"R² ranks {start + 1}–{start + size}", start + 1) for start in starts]
    families = {RANKED: (labels, [order[start : start + size] for start in starts], ranked, ranked.loss[codes])}
    for name, shares in year.shares.items():
        if name != ALL_FIRMS and shares.any():
            holding = single_holding(np.bincount(codes, shares, firms).astype(float))
            families[name] = ([_Label(name)], [np.flatnonzero(shares)], holding, shares)
    return families


def _simulate_year(task: tuple[_Year, Floats | None, int, int]) -> _Worlds:
    year, quarters, scenarios, job_seed = task
    codes, defaulted = year.values("firm"), np.flatnonzero(year.values("defaulted"))

    def simulated(portfolio: Portfolio, count: int, world: str) -> YearOfDefaults:
        seed = derived_seed(job_seed, world, year.cohort.day)
        scenario, index = simulate_defaults(portfolio, count, seed=seed)
        return YearOfDefaults.of(
            scenario, codes[index], np.random.default_rng(seed).choice(4, len(index), p=quarters), count
        )

    return _Worlds(
        YearOfDefaults.of(np.zeros_like(defaulted), codes[defaulted], year.values("quarter")[defaulted], 1),
        simulated(year.portfolio, scenarios, "modeled"),
        simulated(year.portfolio.with_values(r_squared=doubled(year.portfolio.r_squared)), scenarios // 3, "doubled"),
    )


def _backtest_window(task: _WindowTask) -> _WindowOutcome:
    portfolios = [task.portfolio.take(members) for members in task.members]
    ul = np.array([unexpected_loss(portfolio) for portfolio in portfolios])
    independent = np.array([_independent_ul(portfolio) for portfolio in portfolios])
    realized, modeled, stronger = (
        annualised_volatility([getattr(year, world) for year in task.years], task.holdings)
        for world in ("realized", "modeled", "doubled")
    )
    low, median, high = band(modeled, task.confidence)
    rows = [
        UlBacktestRow(
            model=task.model,
            portfolio=label.portfolio,
            first_rank=label.first_rank,
            window_start=task.start,
            window_end=task.end,
            firms=len(portfolio),
            mean_pd=float(portfolio.pd.mean()),
            mean_r_squared=float(portfolio.r_squared.mean()),
            ul=ul[i],
            ul_independent=independent[i],
            realized_volatility=realized[0, i],
            band_low=low[i],
            band_median=median[i],
            band_high=high[i],
        )
        for i, (label, portfolio) in enumerate(zip(task.labels, portfolios, strict=True))
    ]
    ranking = []
    if len(portfolios) > 2:
        simulated = _spearman(modeled, ul)
        ends = (
            band(simulated[~np.isnan(simulated)], task.confidence)
            if not np.isnan(simulated).all()
            else np.full(3, np.nan)
        )
        ranking.append(
            UlRankCorrelationRow(
                model=task.model,
                window_start=task.start,
                window_end=task.end,
                portfolios=len(portfolios),
                with_correlation=_spearman(realized, ul)[0],
                independent=_spearman(realized, independent)[0],
                band_low=ends[0],
                band_high=ends[2],
            )
        )
    at_risk = ul > 0
    ratios = (
        [np.square(world[:, at_risk] / ul[at_risk]).mean(axis=1) for world in (realized, modeled, stronger)]
        if at_risk.any()
        else []
    )
    return _WindowOutcome(rows, ranking, ratios)


def _independent_ul(portfolio: Portfolio) -> float:
    return math.sqrt((portfolio.exposure**2 * portfolio.pd * (1 - portfolio.pd)).sum())


def _spearman(volatilities: Floats, ul: Floats) -> Floats:
    """For each row. NaN where either side has no order."""
    a, b = (rankdata(values, axis=-1) - (len(ul) + 1) / 2 for values in (volatilities, ul))
    scale = np.sqrt((a * a).sum(axis=1) * (b * b).sum())
    return np.asarray((a * b).sum(axis=1) / np.where(scale > 0, scale, np.nan))


def _evidence(
    family: str, outcomes: Sequence[_WindowOutcome], settings: UlBacktestSettings, context: StudyContext
) -> Evidence:
    """All windows share each year's scenarios, so the simulated mean carries their overlap as the realized one does."""
    ratios = [outcome.ratios for outcome in outcomes if outcome.ratios]
    if not ratios:
        return Evidence(family, f"no window of {settings.window} years has loans at risk that the model covers")
    realized, modeled, stronger = (np.sqrt(np.mean(world, axis=0)) for world in zip(*ratios, strict=True))
    confidence = context.assumptions.confidence
    test = simulated_test(float(realized[0]), modeled, stronger, context.assumptions.thresholds.amber, confidence)
    facts = (
        f"Realized volatility was {test.observed:.2f} times the UL, in root mean square; the model gives "
        f"{test.low:.2f} to {test.high:.2f} in {level(confidence)} of its simulations."
    )
    return Evidence(family, facts, test.p_value, test.too_high, test.power)


def _backtest_loss(task: tuple[str, str, _Year, int, int]) -> LossBacktestRow:
    model, name, year, scenarios, job_seed = task
    shares = year.shares[name]
    portfolio = year.portfolio.with_values(exposure=shares).take(
        np.flatnonzero(shares) if shares.any() else np.arange(1)
    )
    sample = simulate_losses(portfolio, scenarios, seed=derived_seed(job_seed, name, year.cohort.day), threads=1)
    loss = float(shares[year.values("defaulted").astype(bool)].sum())
    ties = np.isclose(sample.losses, loss, rtol=1e-9, atol=0)
    start, end = _period(year.cohort, year.cohort)
    return LossBacktestRow(
        model=model,
        portfolio=name,
        period_start=start,
        period_end=end,
        firms=len(portfolio),
        loss=loss,
        el=float((portfolio.exposure * portfolio.pd).sum()),
        ul=unexpected_loss(portfolio),
        percentile=((sample.losses < loss) & ~ties).mean() + ties.mean() / 2,
        q95=sample.quantile(0.95),
        q95_error=sample.quantile_error(0.95),
        q99=sample.quantile(0.99),
        q99_error=sample.quantile_error(0.99),
        q999=sample.quantile(0.999),
        q999_error=sample.quantile_error(0.999),
    )


STUDY = Study(
    "ul-backtest",
    "Unexpected-loss backtest",
    UlBacktestSettings,
    (*FIRM_KINDS, "exposures"),
    (UlBacktestRow, UlRankCorrelationRow, LossBacktestRow),
    run,
)
