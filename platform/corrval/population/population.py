"""A dataset's firms as the studies use them. Everything is worked out once a run, when first asked for."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from corrval.errors import InputError
from corrval.grades import whole_grade
from corrval.population.book import HISTORY_KINDS, ONE_YEAR, Book, Snapshot
from corrval.population.cohorts import Cohorts, form_cohorts, latest_cohort
from corrval.population.factor_model import Loadings, Vintages
from corrval.population.groupings import R2_HALF, criteria_of, divide, kinds_needed
from corrval.population.inputs import Inputs
from corrval.population.models import BaselModel, FlatModel, Model, SegmentModel, StoredModel
from corrval.population.rules import CohortRules
from corrval.population.series import CountHistory, jumps_in, usable_forecast
from corrval.quant.estimate import Floats, Integers
from corrval.quant.portfolios.portfolio import Portfolio
from corrval.quant.regulatory.basel import basel_correlation

FIRM_KINDS = (*HISTORY_KINDS, "loadings", "factor-covariances")
_WEIGHT_OF_WITHDRAWN = {"keep": 1.0, "half": 0.5, "drop": 0.0}
_LEAST_SHARE_WITH_PD = 0.9


@dataclass(frozen=True)
class Modeled:
    """A snapshot's firms under a model, with unit exposures."""

    portfolio: Portfolio | None
    place: Integers
    """Each firm's index in the portfolio, or -1 where the model or the PD is lacking."""

    def covered(self, rows: Integers) -> Integers:
        return rows[self.place[rows] >= 0]

    def of(self, rows: Integers) -> Portfolio:
        """The portfolio of some firms that are covered."""
        assert self.portfolio is not None
        return self.portfolio.take(self.place[rows])


@dataclass(frozen=True)
class Segment:
    history: CountHistory
    members: dict[int, Integers] = field(default_factory=dict)
    """For firm data: by the cohort's index, its rows that are in the segment."""
    mean_edf: Floats | None = None

    def without(self, years: Sequence[int]) -> "Segment":
        kept = np.flatnonzero(~np.isin(self.history.years, years))
        members = {index: rows for place, (index, rows) in enumerate(self.members.items()) if place in kept}
        return Segment(self.history.take(kept), members, None if self.mean_edf is None else self.mean_edf[kept])


class Population:
    def __init__(self, inputs: Inputs, rules: CohortRules, models: list[Model], excluded: Sequence[int] = ()) -> None:
        self.inputs, self.rules, self.models, self._excluded = inputs, rules, models, excluded
        self.book = Book(inputs, rules)
        self.gaps: defaultdict[tuple[str, str], dict[pd.Timestamp, Integers]] = defaultdict(dict)
        """By model and reason: the firms that were left out on each date."""
        self.ungrouped: dict[str, int] = {}
        """By grouping: the firm-years that are in none of its segments."""
        self.loans_left_out: dict[tuple[str, pd.Timestamp], tuple[float, list[str]]] = {}
        """By portfolio and date: the share of exposure that could not be used, and each such loan's borrower."""
        self._modeled: dict[tuple[str, pd.Timestamp], Modeled] = {}
        self._vintages: dict[str, Vintages] = {}

    @cached_property
    def cohorts(self) -> Cohorts:
        if not len(self.book.defaults):
            self.inputs.require("A cohort study with no D among the ratings", "defaults")
        return form_cohorts(self.book, pd.Timestamp(self.inputs.as_of), self._excluded)

    @cached_property
    def latest_cohort(self) -> Snapshot | None:
        return latest_cohort(self.book, self.cohorts, self._excluded)

    @property
    def lost_by_withdrawal(self) -> float:
        """The part of a firm that a correlation estimate does not count, if it left the books during the year."""
        return 1 - _WEIGHT_OF_WITHDRAWN[self.rules.withdrawals]

    @property
    def has_cohorts(self) -> bool:
        return "cohorts" in vars(self)

    def divide(
        self, grouping: str, snapshot: Snapshot, rules: CohortRules | None = None
    ) -> dict[tuple[int, ...], tuple[str, Integers]]:
        for kind in kinds_needed(grouping):
            self.inputs.require(f'The grouping "{grouping}"', kind)
        firms = snapshot.firms
        if R2_HALF in criteria_of(grouping):
            stored = [model for model in self.models if isinstance(model, StoredModel)]
            if not stored:
                raise InputError(f'The grouping "{grouping}" takes R² from a stored model. Name one in the job.')
            firms = firms.assign(r_squared=self.loadings(stored[0], snapshot).r_squared)
        return divide(grouping, firms, rules or self.rules)

    def segments(self, grouping: str) -> list[Segment]:
        found: dict[tuple[int, ...], tuple[str, dict[int, Integers]]] = {}
        for index, cohort in enumerate(self.cohorts.years):
            for key, (name, rows) in self.divide(grouping, cohort).items():
                found.setdefault(key, (name, {}))[1][index] = rows
        grouped = sum(len(rows) for _, members in found.values() for rows in members.values())
        segments = [segment for key in sorted(found) if (segment := self._segment(grouping, *found[key]))]
        if not segments:
            raise InputError(
                f'No firm in any cohort has what the grouping "{grouping}" needs. Check that the files have that '
                "column, and that they spell the firms' identifiers alike."
            )
        self.ungrouped[grouping] = sum(len(cohort.firms) for cohort in self.cohorts.years) - grouped
        return segments

    def modeled(self, model: Model, snapshot: Snapshot, *, counted: bool = True) -> Modeled:
        """Without `counted`, the firms that the model lacks stay out of the report's list of exclusions."""
        # Only the yearly cohorts are kept: another snapshot of the same date may have other firms or PDs.
        key, is_cohort = (
            (model.name, snapshot.day),
            self.has_cohorts and any(snapshot is each for each in self.cohorts.years),
        )
        if is_cohort and key in self._modeled:
            return self._modeled[key]
        firms, loadings = snapshot.firms, self.loadings(model, snapshot)
        pds = _pds(firms)
        for reason, rows in {"No EDF under a year old": np.flatnonzero(np.isnan(pds)), **loadings.gaps}.items():
            if len(rows) and (counted or is_cohort):
                self.gaps[model.name, reason].setdefault(snapshot.day, firms["firm"].to_numpy()[rows])
        covered = np.flatnonzero(~np.isnan(pds + loadings.r_squared))
        place = np.full(len(firms), -1)
        place[covered] = np.arange(len(covered))
        modeled = Modeled(_portfolio(model, snapshot, loadings, covered), place)
        return self._modeled.setdefault(key, modeled) if is_cohort else modeled

    def loadings(self, model: Model, snapshot: Snapshot) -> Loadings:
        firms = snapshot.firms
        match model:
            case FlatModel():
                return Loadings(np.full(len(firms), model.rho))
            case BaselModel():
                is_corporate = ~firms["obligor_type"].astype(object).map(str).str.casefold().isin(["bank", "sovereign"])
                pds, sales = np.nan_to_num(_pds(firms)), firms["sales"].where(is_corporate).to_numpy()
                return Loadings(basel_correlation(pds, asset_class=model.asset_class, sales=sales, regime=model.regime))
            case SegmentModel():
                rhos = np.asarray(self._keys(model, firms).astype(object).map(model.rhos), dtype=np.float64)
                return Loadings(rhos, gaps={"No correlation for its segment": np.flatnonzero(np.isnan(rhos))})
            case StoredModel():
                if model.name not in self._vintages:
                    own = (self.inputs[kind] for kind in ("loadings", "factor-covariances"))
                    loadings, covariances = (rows[rows["model"] == model.name] for rows in own)
                    self._vintages[model.name] = Vintages(model.name, loadings, covariances, self.book.names)
                return self._vintages[model.name].loadings(snapshot.day, firms["firm"].to_numpy())

    def _keys(self, model: SegmentModel, firms: pd.DataFrame) -> "pd.Series[str]":
        """The attribute whose values the model's table names."""
        grades = firms["rating"].map(whole_grade, na_action="ignore").astype("category")
        grades = grades.cat.set_categories(sorted({whole_grade(notch) for notch in firms["rating"].cat.categories}))
        candidates = [grades, *(firms[name] for name in ("rating", "symbol", "sector", "country", "obligor_type"))]
        matches = [len(set(model.rhos) & set(values.cat.categories)) for values in candidates]
        if not max(matches):
            raise InputError(
                f"The model's segments ({', '.join(model.rhos)}) are no rating, sector, country or obligor type of "
                "these firms. Spell them as the data does."
            )
        return candidates[int(np.argmax(matches))]

    def _segment(self, grouping: str, name: str, members: dict[int, Integers]) -> Segment | None:
        kept, figures = {}, []
        for index, rows in members.items():
            firms = self.cohorts.years[index].firms
            withdrawn, defaulted, pds, edfs = (
                firms[c].to_numpy()[rows] for c in ("withdrawn", "defaulted", "pd", "edf")
            )
            if obligors := len(rows) - self.lost_by_withdrawal * withdrawn.sum():
                kept[index] = rows
                figures.append((obligors, defaulted.sum(), _mean(pds, _LEAST_SHARE_WITH_PD), _mean(edfs, 0)))
        if not kept:
            return None
        obligors, defaults, forecast, mean_edf = np.array(figures, dtype=float).T
        formed = pd.DatetimeIndex([self.cohorts.years[index].day for index in kept])
        start, end = (
            days.to_numpy().astype("datetime64[D]") for days in (formed + pd.Timedelta(days=1), formed + ONE_YEAR)
        )
        # Grades' long-run rates foresee nothing unless the mix of grades changes.
        tells = len(self.book.edfs) or np.ptp(forecast) > 1e-12
        history = CountHistory(
            grouping,
            name,
            start,
            end,
            obligors,
            defaults,
            usable_forecast(forecast) if tells else None,
            jumps=jumps_in(start, obligors, 1),
        )
        return Segment(history, kept, mean_edf)


def _pds(firms: pd.DataFrame) -> Floats:
    return firms["pd" if "pd" in firms else "edf"].to_numpy(dtype=float)


def _mean(values: Floats, least_share: float) -> float:
    known = values[~np.isnan(values)]
    return float(known.mean()) if len(known) and len(known) >= least_share * len(values) else np.nan


def _portfolio(model: Model, snapshot: Snapshot, loadings: Loadings, covered: Integers) -> Portfolio | None:
    if not len(covered):
        return None
    try:
        return Portfolio(
            pd=_pds(snapshot.firms)[covered],
            r_squared=loadings.r_squared[covered],
            factors=None if loadings.weights is None else loadings.weights[covered],
            factor_covariance=loadings.covariance,
        )
    except ValueError as error:
        raise InputError(
            f'Model "{model.name}" cannot be used on {snapshot.day.date()}: {error}. Correct its loadings.'
        ) from None
