"""Changes in the distance to default, −Φ⁻¹(EDF), in place of asset returns."""

from collections.abc import Iterator
from typing import Literal

import numpy as np
import pandas as pd
from scipy.special import ndtri

from corrval.challenger.months import MonthlyLevels, by_firm, closes_month, month_of
from corrval.population.inputs import Inputs
from corrval.quant.estimate import Floats
from corrval.quant.estimators.merton import OK
from corrval.wording import counted, listed, percent

STALE, AT_FLOOR, AT_CAP = "stale", "at-floor", "at-cap"


class EdfChanges(MonthlyLevels):
    """A stale EDF spoils the changes into it and out of it. One at a floor or cap spoils the change out of it.

    The change into a bound is kept, cut short as it is. It tends to be a large one that many firms share, and leaving
    it out would understate the correlation about twice as much.
    """

    what = "EDFs"

    def __init__(self, inputs: Inputs, factor_returns: pd.DataFrame) -> None:
        rows = by_firm(inputs["edfs"])
        rows = rows[closes_month(rows, "EDF", inputs.as_of)]
        rows = rows.assign(month=month_of(rows["date"]))
        super().__init__(rows, factor_returns)
        repeats = rows["edf"] == rows.groupby("code")["edf"].shift()
        floored, capped = _at_bound(rows, "min") | (rows["edf"] == 0), _at_bound(rows, "max") | (rows["edf"] == 1)
        status = np.select([floored & ~capped, capped & ~floored, repeats | capped], [AT_FLOOR, AT_CAP, STALE], OK)
        self.values = rows.assign(status=status, ends=(status != STALE) & rows["edf"].between(0, 1, "neither"))
        distance = -ndtri(rows["edf"].to_numpy())
        self._starts, self._ends = (
            self._matrix(rows, np.where(usable, distance, np.nan), self._first, self._last)
            for usable in (status == OK, self.values["ends"])
        )

    def levels(self, first: int, last: int) -> Floats:
        return self._ends[first - self._first : last - self._first + 1]

    def starts(self, first: int, last: int) -> Floats:
        return self._starts[first - self._first : last - self._first + 1]

    def caveats(self) -> Iterator[str]:
        rows, causes = self.values, []
        if stale := (rows["status"] == STALE).sum():
            causes.append(f"{stale:,} stale (the same as the one before)")
        for status, name in ((AT_FLOOR, "floor"), (AT_CAP, "cap")):
            if len(bounded := rows["edf"][rows["status"] == status]):
                causes.append(f"{len(bounded):,} at a {name} (most often {percent(bounded.mode().iloc[0])})")
        if causes:
            follows = np.diff(rows["code"]) == 0
            spoiled = follows & ((rows["status"] != OK).to_numpy()[:-1] | ~rows["ends"].to_numpy()[1:])
            yield (
                f"Of {counted(len(rows), 'month-end EDF')}, there are {listed(causes)}. These hide a firm's moves, so "
                f"{spoiled.sum():,} of {counted(follows.sum(), 'change')} were left out."
                + (" What remains still understates correlation a little." if len(causes) > bool(stale) else "")
            )


def _at_bound(rows: pd.DataFrame, extreme: Literal["min", "max"]) -> "pd.Series[bool]":
    """The month's lowest or highest EDF, if two firms have shared it as such, in that month or before.

    Vendors move their bounds over the years, and what a later month shows must not reach back.
    """
    at_extreme = rows["edf"] == rows.groupby("month")["edf"].transform(extreme)
    shared = rows[at_extreme & (at_extreme.groupby(rows["month"]).transform("sum") > 1)]
    since = shared.groupby("edf")["month"].min()
    bounded: pd.Series[bool] = at_extreme & (rows["month"] >= rows["edf"].map(since))
    return bounded
