"""Each segment's yearly counts of moves between grades, from the firms' histories or from loaded matrices."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from corrval.errors import InputError
from corrval.findings import WHOLE_POPULATION
from corrval.grades import DEFAULTED, NOTCHES
from corrval.kinds import UNDATED
from corrval.population.book import Roster
from corrval.population.grade_order import grade_order
from corrval.population.models import Model
from corrval.population.population import Population, Segment
from corrval.population.series import History, days, year_names
from corrval.population.timeline import ONE_YEAR
from corrval.quant.estimate import Floats, Integers

BY_GRADE = ("rating", "rating-notch", "rating-symbol", "grade")


@dataclass(frozen=True)
class MigrationHistory(History):
    counts: Floats
    """Of shape (years, grades, grades + 1): from each grade to each, the best first, and last to default."""
    grades: tuple[str, ...]
    unseen: float = 0
    """Obligor-years that began with no grade, or ended with none and no default."""

    @property
    def years(self) -> Integers:
        return year_names(self.end)

    def years_ending_in(self, month: int) -> Integers:
        return self.years

    def modeled(self, model: Model) -> tuple[float, float]:
        """The model's mean correlation between two obligors, each grade at its default rate, and the share covered."""
        totals = self.counts.sum(axis=0)
        sizes = totals.sum(axis=1)
        pds = totals[:, -1] / np.maximum(sizes, 1e-300)
        rhos = np.array([model.segment_rho(grade, pd) for grade, pd in zip(self.grades, pds, strict=True)])
        if not (covered := ~np.isnan(rhos) & (sizes > 0)).any():
            return math.nan, 0.0
        mean = np.average(np.sqrt(rhos[covered]), weights=sizes[covered]) ** 2
        return round(float(mean), 12), float(sizes[covered].sum() / sizes.sum())


class FirmMigrations(NamedTuple):
    """For each yearly cohort, each firm's place among the grades at its start and its end, or -1."""

    grades: tuple[str, ...]
    origins: list[Integers]
    outcomes: list[Integers]
    assumption: str

    def of(self, segment: Segment) -> MigrationHistory:
        size, history = len(self.grades), segment.history
        counts, unseen = np.zeros((len(segment.members), size, size + 1)), 0
        for year, (index, rows) in enumerate(segment.members.items()):
            origin, outcome = self.origins[index][rows], self.outcomes[index][rows]
            seen = (origin >= 0) & (outcome >= 0)
            np.add.at(counts[year], (origin[seen], outcome[seen]), 1)
            unseen += int((~seen).sum())
        return MigrationHistory(
            history.segment_by, history.segment, history.start, history.end, counts, self.grades, unseen
        )


def firm_migrations(population: Population, given_order: Sequence[str]) -> FirmMigrations:
    cohorts = population.cohorts.years
    formed = {cohort.day: cohort for cohort in cohorts}
    ends = [formed.get(cohort.day + ONE_YEAR) or population.book.at(cohort.day + ONE_YEAR) for cohort in cohorts]
    before = [_grades(cohort).to_numpy() for cohort in cohorts]
    after = [
        _grades(end).set_axis(end.firms["firm"]).reindex(cohort.firms["firm"]).mask(cohort.firms["defaulted"].array)
        for cohort, end in zip(cohorts, ends, strict=True)
    ]
    starts = pd.concat(
        [c.firms[["edf", "defaulted"]].assign(grade=own) for c, own in zip(cohorts, before, strict=True)]
    )
    if starts["grade"].isna().all():
        raise InputError(
            "The migration study needs grades, and no firm in any cohort has one. Load `ratings`, a panel or "
            "snapshots with a grade column, or yearly `transitions` with their counts."
        )
    # A grade that is only ever reached has no risk of its own to show.
    reached = pd.DataFrame({"grade": sorted(set(pd.concat(after).dropna()) - set(starts["grade"]))}, dtype=object)
    order = grade_order(pd.concat([starts, reached], ignore_index=True), given_order)
    places = pd.Index(order.names, dtype=object)
    outcomes = [
        np.where(cohort.firms["defaulted"], len(places), places.get_indexer(pd.Index(own)))
        for cohort, own in zip(cohorts, after, strict=True)
    ]
    origins = [np.asarray(places.get_indexer(pd.Index(own))) for own in before]
    return FirmMigrations(tuple(order.names), origins, outcomes, order.assumption)


def _grades(roster: Roster) -> "pd.Series[str]":
    """Notches on the common scale, where those are known; else the bank's own symbols."""
    firms = roster.firms
    return firms["rating"].astype(object).where(firms["rating"].isin(NOTCHES), firms["symbol"].astype(object))


def has_yearly_counts(transitions: pd.DataFrame) -> bool:
    return transitions.loc[transitions["obligors"].notna() & (transitions["date"] > UNDATED), "date"].nunique() > 1


def loaded_migrations(transitions: pd.DataFrame, grouping: str, *, overlap: bool) -> list[MigrationHistory]:
    """With `overlap`, the matrices are known to cover a year each, and those that end with the newest are taken."""
    rows = transitions[transitions["date"] > UNDATED]
    if rows["date"].nunique() < 2 or rows["obligors"].isna().any():
        raise InputError(
            "The migration study needs a transition matrix for each of several years, with its date and its numbers "
            "of obligors. Load counts, or rates with a column of each row's size: --column obligors=HEADER."
        )
    ends = pd.DatetimeIndex(rows["date"].unique()).sort_values()
    steps = np.diff(ends.year * 12 + ends.month)
    if steps.min() > 12 or (steps.min() < 12 and not overlap):
        raise InputError(
            f"The transition matrices are {steps.min()} months apart, so they may not cover one year each. A matrix "
            "that was converted from another period does not show a year's swings. If each does cover twelve months, "
            "and they overlap, load them with --years 1; otherwise load yearly matrices."
        )
    ends = ends[ends.month == ends[-1].month]
    grades = [notch for notch in NOTCHES if notch in {*rows["from_rating"], *rows["to_rating"]}]
    rows, states = rows[rows["date"].isin(ends)], pd.Index([*grades, DEFAULTED])
    origin, outcome = (states.get_indexer(pd.Index(rows[side].astype(object))) for side in ("from_rating", "to_rating"))
    counts = np.zeros((len(ends), len(grades), len(states)))
    counts[ends.get_indexer(pd.Index(rows["date"])), origin, outcome] = rows["probability"] * rows["obligors"]
    start, end = days((ends + pd.Timedelta(days=1) - ONE_YEAR).to_series()), days(ends.to_series())
    if grouping == WHOLE_POPULATION:
        return [MigrationHistory(grouping, WHOLE_POPULATION, start, end, counts, tuple(grades))]
    return [
        MigrationHistory(
            grouping, grade, start, end, counts * (np.arange(len(grades)) == place)[:, None], tuple(grades)
        )
        for place, grade in enumerate(grades)
        if counts[:, place].any()
    ]
