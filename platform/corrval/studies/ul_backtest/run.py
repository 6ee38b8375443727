"""Unexpected loss against realized volatility and yearly losses (Zhang, Zhu and Lee 2008, section 5)."""

import datetime as dt
import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field
from scipy.stats import chisquare, rankdata

from corrval.errors import InputError
from corrval.findings import SegmentFinding
from corrval.kinds import WHOLE_POPULATION
from corrval.population.book import Roster
from corrval.population.holdings import loans_held, loans_on, loss_shares, portfolio_names
from corrval.population.models import Model
from corrval.population.population import FIRM_KINDS, Population
from corrval.population.series import year_names
from corrval.population.timeline import ONE_YEAR
from corrval.quant.backtests.cycles import persistent_order
from corrval.quant.backtests.monte_carlo import band, p_values, simulated_test
from corrval.quant.backtests.pools import scaled
from corrval.quant.backtests.volatility import (
    Holdings,
    YearOfDefaults,
    annualised_volatility,
    ranked_holdings,
    single_holding,
)
from corrval.quant.estimate import Floats, Integers
from corrval.quant.estimators.cycle import EQUIVALENCE_CONFIDENCE
from corrval.quant.portfolios.pairwise import unexpected_loss
from corrval.quant.portfolios.portfolio import Portfolio
from corrval.quant.portfolios.simulation import simulate_defaults, simulate_losses
from corrval.studies.common.context import StudyContext, derived_seed
from corrval.studies.common.evidence import ended_too_early, too_little_covered
from corrval.studies.common.settings import Scenarios, StudySettings, WholeHistories
from corrval.studies.common.study import Study, StudyResult
from corrval.studies.common.terms_used import TermsUsed
from corrval.studies.common.verdicts import Evidence, Question, Showing, judge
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

    cohort: Roster
    rows: Integers
    portfolio: Portfolio
    shares: dict[str, Floats]
    """By portfolio: what each of these firms' default would cost it."""

    @property
    def number(self) -> int:
        return int(year_names(np.array([self.cohort.day + ONE_YEAR], dtype="datetime64[D]"))[0])

    def values(self, column: str) -> Integers:
        return self.cohort.firms[column].to_numpy()[self.rows]


@dataclass(frozen=True)
class _Worlds:
    """One year's defaults: as they were, under the model, under doubled correlations and under the most tolerated."""

    realized: YearOfDefaults
    modeled: YearOfDefaults
    doubled: YearOfDefaults
    tolerated: YearOfDefaults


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
    """The square of volatility over UL, averaged over the portfolios, for each scenario of each of the worlds."""


def run(settings: UlBacktestSettings, context: StudyContext) -> StudyResult:
    population = context.population("The UL backtest")
    windows: list[UlBacktestRow] = []
    rankings: list[UlRankCorrelationRow] = []
    losses: list[LossBacktestRow] = []
    findings: list[SegmentFinding] = []
    last = (population.cohorts.years[-1].day + ONE_YEAR).date()
    since = max((day for day in context.breaks(WHOLE_POPULATION, WHOLE_POPULATION) if day <= last), default=dt.date.min)
    for model in context.models:
        years = _years(population, model, context.terms_used)
        excluded = context.excluded(WHOLE_POPULATION, WHOLE_POPULATION)
        kept = [year for year in years if year.number not in excluded and _period(year.cohort, year.cohort)[0] >= since]
        outcomes = _backtest_windows(settings, context, model, kept)
        contradiction = context.tested(model, WHOLE_POPULATION)[0].contradiction
        evidence = []
        for family, own in outcomes.items():
            windows += [row for outcome in own for row in outcome.rows]
            rankings += [row for outcome in own for row in outcome.ranking]
            seen = _evidence(family, own, settings, context).never_green(_unseen(context, model, family))
            caveats = (f"Only the years since the break on {since} count.",) if since > dt.date.min else ()
            evidence.append(replace(seen, caveats=caveats).never_reassuring(contradiction))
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


def _years(population: Population, model: Model, terms: TermsUsed) -> list[_Year]:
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
        lgds = terms.lgds_of(cohort.firms, _PAPER_LGD)
        shares = {ALL_FIRMS: lgds[rows] / len(rows)}
        for name in portfolio_names(population):
            if len(loans := loans_held(population, name, cohort, modeled, lgds)):
                terms.note("data", loans_on(population, name, cohort.day)["lgd"].to_numpy())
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
    draws = [(year, quarters, scenarios, assumptions.seed, assumptions.thresholds.tolerance) for year in years]
    independent = context.map(_simulate_year, draws, "Simulating cohorts")
    persistence, firms = context.tested(model, WHOLE_POPULATION)[0].persistence, len(population.book.names)
    worlds = {
        family: _strung_together(years, independent, family, firms, persistence, derived_seed(assumptions.seed, family))
        for family in (outcomes if years else ())
    }
    tasks = []
    for first, (year, last) in enumerate(zip(years, years[settings.window - 1 :], strict=False)):
        if last.cohort.day.year - year.cohort.day.year >= settings.window:
            continue  # A year within the window has no cohort.
        start, end = _period(year.cohort, last.cohort)
        for family, (labels, members, holdings, loss) in _portfolios(
            year, settings, len(population.book.names)
        ).items():
            portfolio = year.portfolio.with_values(exposure=loss)
            own = worlds[family][first : first + settings.window]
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


def _period(first: Roster, last: Roster) -> tuple[dt.date, dt.date]:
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


def _simulate_year(task: tuple[_Year, Floats | None, int, int, float]) -> _Worlds:
    year, quarters, scenarios, job_seed, tolerance = task
    codes, defaulted = year.values("firm"), np.flatnonzero(year.values("defaulted"))

    def simulated(portfolio: Portfolio, count: int, world: str) -> YearOfDefaults:
        seed = derived_seed(job_seed, world, year.cohort.day)
        scenario, index = simulate_defaults(portfolio, count, seed=seed)
        return YearOfDefaults.of(
            scenario, codes[index], np.random.default_rng(seed).choice(4, len(index), p=quarters), count
        )

    def stronger(multiple: float) -> YearOfDefaults:
        return simulated(
            year.portfolio.with_values(r_squared=scaled(year.portfolio.r_squared, multiple)), scenarios // 3, "doubled"
        )

    realized = YearOfDefaults.of(np.zeros_like(defaulted), codes[defaulted], year.values("quarter")[defaulted], 1)
    twice = stronger(2)
    return _Worlds(
        realized,
        simulated(year.portfolio, scenarios, "modeled"),
        twice,
        twice if tolerance == 2 else stronger(tolerance),
    )


def _strung_together(
    years: Sequence[_Year], worlds: list[_Worlds], family: str, firms: int, persistence: float, seed: int
) -> list[_Worlds]:
    """Orders each year's scenarios so that this family's losses follow a persistent cycle."""
    shares = [year.shares.get(ALL_FIRMS if family == RANKED else family, np.zeros(len(year.rows))) for year in years]
    by_firm = [
        np.bincount(year.values("firm"), own, firms).astype(float) for year, own in zip(years, shares, strict=True)
    ]
    chance = np.array(
        [
            _independent_ul(year.portfolio.with_values(exposure=own)) ** 2
            for year, own in zip(years, shares, strict=True)
        ]
    )
    numbers = np.array([year.number for year in years])

    def ordered(simulated: list[YearOfDefaults]) -> list[YearOfDefaults]:
        losses = np.column_stack([each.losses(loss) for each, loss in zip(simulated, by_firm, strict=True)])
        order = persistent_order(losses, chance, numbers, persistence, seed)
        return [replace(each, order=own.copy()) for each, own in zip(simulated, order.T, strict=True)]

    strung = (ordered([getattr(each, world) for each in worlds]) for world in ("modeled", "doubled", "tolerated"))
    return [_Worlds(each.realized, *own) for each, own in zip(worlds, zip(*strung, strict=True), strict=True)]


def _backtest_window(task: _WindowTask) -> _WindowOutcome:
    portfolios = [task.portfolio.take(members) for members in task.members]
    ul = np.array([unexpected_loss(portfolio) for portfolio in portfolios])
    independent = np.array([_independent_ul(portfolio) for portfolio in portfolios])
    worlds = [
        annualised_volatility([getattr(year, world.name) for year in task.years], task.holdings)
        for world in fields(_Worlds)
    ]
    realized, modeled = worlds[:2]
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
    ratios = [np.square(world[:, at_risk] / ul[at_risk]).mean(axis=1) for world in worlds] if at_risk.any() else []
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
    realized, modeled, stronger, tolerated = (np.sqrt(np.mean(world, axis=0)) for world in zip(*ratios, strict=True))
    confidence = context.assumptions.confidence
    test = simulated_test(float(realized[0]), modeled, stronger, context.assumptions.thresholds.amber, confidence)
    facts = (
        f"Realized volatility was {test.observed:.2f} times the UL, in root mean square; the model gives "
        f"{test.low:.2f} to {test.high:.2f} in {level(confidence)} of its simulations."
    )
    tolerance = f"{context.assumptions.thresholds.tolerance:g} times the model's R²"
    rules_out = p_values(realized, tolerated)[0] / 2 < 1 - EQUIVALENCE_CONFIDENCE and realized[0] < np.median(tolerated)
    return Evidence(
        family,
        facts,
        Showing(test.p_value, test.too_high, bool(rules_out and test.low <= test.observed <= test.high)),
        test.power,
        ruled_out=(
            f"At {level(EQUIVALENCE_CONFIDENCE)} confidence they {'rule' if rules_out else 'do not rule'} out "
            f"{tolerance}."
        ),
        would_settle="This test is a weak one: the tests of correlation say more.",
    )


def _unseen(context: StudyContext, model: Model, family: str) -> str:
    """Why a test that passes would not speak for the whole portfolio today."""
    thresholds, [firms] = context.assumptions.thresholds, context.modeled(model, WHOLE_POPULATION)
    if not firms.pools:
        return ""
    if family == RANKED:
        uncovered = too_little_covered(
            firms.tested.obligors.sum(), firms.whole.obligors.sum(), "firm-years", thresholds
        )
    else:
        population = context.population("The UL backtest")
        uncovered = too_little_covered(_share_tested(population, model, family), 1, "portfolio's exposure", thresholds)
    return uncovered or ended_too_early(firms.history, context.newest(WHOLE_POPULATION), thresholds)


def _share_tested(population: Population, model: Model, portfolio: str) -> float:
    held = [(loans_on(population, portfolio, year.day), year) for year in population.cohorts.years]
    tested = sum(
        loans_held(population, portfolio, year, population.modeled(model, year), np.ones(len(year.firms)))["ead"].sum()
        for _, year in held
    )
    return float(tested / max(sum(loans["ead"].sum() for loans, _ in held), 1e-300))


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
