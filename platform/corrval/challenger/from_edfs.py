"""Changes in the distance to default, −Φ⁻¹(EDF), in place of asset returns."""

from collections.abc import Iterator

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
    """A stale or bounded EDF hides the firm's move, so it spoils both the change into it and the change out of it."""

    what = "EDFs"

    def __init__(self, inputs: Inputs, factor_returns: pd.DataFrame) -> None:
        rows = by_firm(inputs["edfs"])
        rows = rows[closes_month(rows, "EDF", inputs.as_of)]
        rows = rows.assign(month=month_of(rows["date"]))
        super().__init__(rows["firm"].cat.categories, rows["month"].to_numpy(), factor_returns)
        repeats = rows["edf"] == rows.groupby("code")["edf"].shift()
        floored, capped = _at_bound(rows, "min") | (rows["edf"] == 0), _at_bound(rows, "max") | (rows["edf"] == 1)
        status = np.select([floored & ~capped, capped & ~floored, repeats | capped], [AT_FLOOR, AT_CAP, STALE], OK)
        self.values = rows.assign(status=status)
        usable = self.values[status == OK]
        self._distances = self._matrix(usable, -ndtri(usable["edf"].to_numpy()), self._first, self._last)

    def levels(self, first: int, last: int) -> Floats:
        return self._distances[first - self._first : last - self._first + 1]

    def caveats(self) -> Iterator[str]:
        rows, causes = self.values, []
        if stale := (rows["status"] == STALE).sum():
            causes.append(f"{stale:,} stale (the same as the one before)")
        for status, name in ((AT_FLOOR, "floor"), (AT_CAP, "cap")):
            if len(bounded := rows["edf"][rows["status"] == status]):
                causes.append(f"{len(bounded):,} at a {name} (most often {percent(bounded.mode().iloc[0])})")
        if causes:
            bad, follows = (rows["status"] != OK).to_numpy(), np.diff(rows["code"]) == 0
            yield (
                f"Of {counted(len(rows), 'month-end EDF')}, there are {listed(causes)}. These hide a firm's moves, "
                f"so the {((bad[1:] | bad[:-1]) & follows).sum():,} changes into or out of them, of {follows.sum():,}, "
                "were left out. The more that is, the more the correlations may be understated."
            )


def _at_bound(rows: pd.DataFrame, extreme: str) -> "pd.Series[bool]":
    """The month's lowest or highest EDF, if two firms have shared it as such, in that month or before.

    Vendors move their bounds over the years, and what a later month shows must not reach back.
    """
    at_extreme = rows["edf"] == rows.groupby("month")["edf"].transform(extreme)
    shared = rows[at_extreme & (at_extreme.groupby(rows["month"]).transform("sum") > 1)]
    since = shared.groupby("edf")["month"].min()
    return at_extreme & (rows["month"] >= rows["edf"].map(since))
