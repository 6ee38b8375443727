"""Looks up what was last known of every firm on a date."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from corrval.quant.estimate import Integers

ONE_YEAR = pd.DateOffset(years=1)
NEVER = np.datetime64("0001-01-01", "s")


def in_seconds(day: pd.Timestamp) -> np.datetime64:
    """For comparing with `NEVER`, which would overflow in the nanoseconds that pandas 2 may give a day."""
    return day.as_unit("s").to_datetime64()


def firm_codes(column: "pd.Series[Any]", firms: "pd.Index[Any]") -> NDArray[np.int32]:
    """Each row's place in `firms`, or -1."""
    names, codes = column.cat.categories, column.cat.codes.to_numpy()
    if len(codes) < len(names):  # As for one date's loans: only their own names are looked up.
        return firms.get_indexer(names[codes]).astype(np.int32)
    return np.asarray(firms.get_indexer(names).astype(np.int32)[codes])


class Timeline:
    """Dated rows in date order. Asked for rising dates, it reads each row once."""

    def __init__(self, rows: pd.DataFrame, firms: "pd.Index[Any]") -> None:
        codes = firm_codes(rows["firm"], firms)
        self.rows = rows if (codes >= 0).all() else rows[codes >= 0]
        self.firm = codes[codes >= 0]
        self.dates = self.rows["date"].to_numpy()
        self._latest = np.full(len(firms), -1)
        self._read = 0

    def __len__(self) -> int:
        return len(self.dates)

    def count_through(self, day: pd.Timestamp) -> int:
        return int(np.searchsorted(self.dates, day.to_datetime64().astype(self.dates.dtype), side="right"))

    def latest(self, day: pd.Timestamp) -> Integers:
        """Each firm's last row on or before the day, or -1."""
        stop = self.count_through(day)
        if stop < self._read:
            self._latest[:], self._read = -1, 0
        np.maximum.at(self._latest, self.firm[self._read : stop], np.arange(self._read, stop))
        self._read = stop
        return self._latest.copy()

    def date_of(self, rows: Integers) -> NDArray[np.datetime64]:
        return self.pick("date", rows, NEVER)

    def pick(self, column: str, rows: Integers, absent: Any) -> NDArray[Any]:
        """A column's values at these rows; for text, its category codes."""
        values = self.rows[column]
        array = (values.cat.codes if isinstance(values.dtype, pd.CategoricalDtype) else values).to_numpy()
        return np.where(rows >= 0, array[rows], absent) if len(array) else np.full(len(rows), absent)

    def text(self, column: str, rows: Integers) -> Any:
        return pd.Categorical.from_codes(self.pick(column, rows, -1), self.rows[column].cat.categories)

    def first_between(self, after: pd.Timestamp, through: pd.Timestamp) -> Integers:
        """Each firm's first row in (after, through], or -1."""
        start, stop = self.count_through(after), self.count_through(through)
        firms, places = np.unique(self.firm[start:stop], return_index=True)
        first = np.full(len(self._latest), -1)
        first[firms] = start + places
        return first
