"""Who was on the books on a date, and what was known of them then."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from corrval.errors import InputError, some_of
from corrval.grades import DEFAULTED, WITHDRAWN
from corrval.kinds import KINDS, UNNAMED
from corrval.population.inputs import Inputs
from corrval.population.rules import CohortRules
from corrval.population.timeline import NEVER, Timeline, firm_codes
from corrval.quant.estimate import Integers

HISTORY_KINDS = ("firms", "financials", "edfs", "ratings", "defaults", "observations")
ANY_AGENCY = "all"
ONE_YEAR = pd.DateOffset(years=1)

Flags = NDArray[np.bool_]


@dataclass(frozen=True)
class Snapshot:
    day: pd.Timestamp
    firms: pd.DataFrame
    """A row a firm: its place in `Book.names` as `firm`, then edf, rating, symbol, size and attributes."""
    left_out: dict[str, int]


class Book:
    def __init__(self, inputs: Inputs, rules: CohortRules) -> None:
        self.rules = rules
        known = {name for kind in HISTORY_KINDS if kind != "defaults" for name in inputs[kind]["firm"].cat.categories}
        self.known_only_by_default = sorted(set(inputs["defaults"]["firm"].cat.categories) - known)
        self.names = pd.Index(sorted(known.union(self.known_only_by_default)), dtype=object)
        ratings = _of_agency(inputs["ratings"], rules.agency)
        in_default = ratings.loc[ratings["rating"] == DEFAULTED, ["date", "firm"]]
        defaults = pd.concat([inputs["defaults"].astype({"firm": object}), in_default.astype({"firm": object})])
        self.ratings = Timeline(ratings, self.names)
        self.withdrawals = Timeline(ratings[ratings["rating"] == WITHDRAWN], self.names)
        self.defaults = Timeline(
            KINDS["defaults"].canonical(defaults.drop_duplicates().reset_index(drop=True)), self.names
        )
        self.edfs = Timeline(inputs["edfs"], self.names)
        self.observations = Timeline(inputs["observations"], self.names)
        financials = inputs["financials"]
        self.sizes = {name: Timeline(financials.dropna(subset=name), self.names) for name in ("assets", "sales")}
        listed = inputs["firms"]
        self.attributes = listed.set_index(firm_codes(listed["firm"], self.names)).reindex(range(len(self.names)))
        self._is_listed = self.attributes["firm"].notna().to_numpy()
        # A firm is on the books while one of these is current. With none of them, the list of firms decides.
        self._signs_of_life = [line for line in (self.ratings, self.edfs, self.observations) if len(line)]
        if not self._signs_of_life and not len(listed):
            self.observations = Timeline(financials, self.names)
            self._signs_of_life = [self.observations]

    def span(self) -> tuple[pd.Timestamp, pd.Timestamp]:
        """The first date on which a firm can be on the books, and the latest date in the histories."""
        lines = [line for line in (*self._signs_of_life, self.defaults, *self.sizes.values()) if len(line)]
        starts = [pd.Timestamp(line.dates[0]) for line in self._signs_of_life if len(line)]
        ends = [pd.Timestamp(line.dates[-1]) for line in lines]
        if not self._signs_of_life:
            entries, exits = self.attributes["entry_date"].dropna(), self.attributes["exit_date"].dropna()
            starts = [entries.min()] if len(entries) else [pd.Timestamp(line.dates[0]) - ONE_YEAR for line in lines]
            ends += [dates.max() for dates in (entries, exits) if len(dates)]
        if not starts:
            raise InputError("The firms have no dated history. Load their `ratings` or `edfs`, or a `panel`.")
        return min(starts), max(ends)

    def at(self, day: pd.Timestamp) -> Snapshot:
        rated, scored, seen = (line.latest(day) for line in (self.ratings, self.edfs, self.observations))
        rating = self.ratings.text("rating", rated)
        has_grade = (rated >= 0) & ~rating.isin([DEFAULTED, WITHDRAWN])
        scored_on, seen_on = self.edfs.date_of(scored), self.observations.date_of(seen)
        has_edf = scored_on > (day - ONE_YEAR).to_datetime64()
        current = has_grade | has_edf | (seen_on > (day - ONE_YEAR).to_datetime64())
        known = (rated >= 0) | (scored >= 0) | (seen >= 0)
        not_entered = (self.attributes["entry_date"] > day).to_numpy()
        if not self._signs_of_life:
            known = current = self._is_listed & ~not_entered
        sizes = {name: line.pick(name, line.latest(day), np.nan) for name, line in self.sizes.items()}
        reasons = {
            "In default": self._in_default(day, rated, has_grade, np.maximum(scored_on, seen_on)),
            "Left the books": (self.attributes["exit_date"] <= day).to_numpy(),
            "Not yet on the books": not_entered,
            "Rating withdrawn": ~current & (rated >= 0),
            "Last EDF or panel row a year old or more": ~current,
        }
        if cutoff := self.rules.size_cutoff:
            reasons["No size for the cut-off"] = np.isnan(sizes[cutoff.measure])
            reasons["Below the size cut-off"] = sizes[cutoff.measure] < cutoff.in_year(day.year)
        kept, left_out = known.copy(), {}
        for reason, applies in reasons.items():
            left_out[reason] = int((kept & applies).sum())
            kept &= ~applies
        graded = np.where(has_grade, rated, -1)
        firms = self.attributes[["sector", "country", "obligor_type"]].assign(
            firm=np.arange(len(self.names)),
            edf=np.where(has_edf, self.edfs.pick("edf", scored, np.nan), np.nan),
            rating=self.ratings.text("rating", graded),
            symbol=self.ratings.text("symbol", graded),
            **sizes,
        )
        return Snapshot(day, firms[kept].reset_index(drop=True), left_out)

    def _in_default(
        self, day: pd.Timestamp, rated: Integers, has_grade: Flags, last_seen: NDArray[np.datetime64]
    ) -> Flags:
        """A default ends with a later rating, once the cure period is over. Vendors go on scoring firms in
        default, so an EDF or a panel row ends it only for a firm that was never rated, and only after the cure."""
        defaulted_on = self.defaults.date_of(self.defaults.latest(day))
        defaulted = defaulted_on > NEVER
        cured_on = defaulted_on.copy()
        cured_on[defaulted] = pd.DatetimeIndex(defaulted_on[defaulted]) + pd.DateOffset(months=self.rules.cure_months)
        rated_again = has_grade & (self.ratings.date_of(rated) > defaulted_on) & (cured_on <= day.to_datetime64())
        seen_again = (rated < 0) & (last_seen >= cured_on) & (last_seen > defaulted_on)
        return np.asarray(defaulted & ~rated_again & ~seen_again)


def _of_agency(ratings: pd.DataFrame, agency: str | None) -> pd.DataFrame:
    agencies = list(ratings["agency"].cat.categories)
    names = some_of(f'"{name}"' if name != UNNAMED else '"" (none named)' for name in agencies)
    if agency is None and len(agencies) > 1:
        raise InputError(
            f"The ratings come from several agencies: {names}. Choose one in the job with [cohorts] agency = ..., "
            f'or write agency = "{ANY_AGENCY}" to take the latest rating of any.'
        )
    if agency in (None, ANY_AGENCY) or not agencies:
        return ratings
    chosen = [name for name in agencies if _letters(name) == _letters(agency or "")]
    if not chosen:
        raise InputError(f'No rating is from the agency "{agency}". Set [cohorts] agency to one of {names}.')
    return ratings[ratings["agency"].isin(chosen)]


def _letters(name: str) -> str:
    return "".join(filter(str.isalnum, name.casefold()))
