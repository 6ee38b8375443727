"""The kinds of input, and the one in-memory form in which the reader, the store and the studies pass them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

ColumnType = Literal["text", "date", "number", "integer"]

WHOLE_POPULATION = "all"
"""The segment of data that names none."""
UNDATED = pd.Timestamp("1900-01-01")
"""The date of a matrix or curve that has none, so that it is known on every date."""
UNNAMED = ""
"""The agency or facility of a row that names none. It is part of a key, so it cannot be missing."""


@dataclass(frozen=True)
class Kind:
    name: str
    columns: dict[str, ColumnType]
    key: tuple[str, ...]
    """Unique within one load and never missing. Rows are sorted by it."""
    unit_of_correction: tuple[str, ...] = ()
    """A later load supersedes all earlier rows that agree on these columns. Empty means the key."""
    optional: tuple[str, ...] = ()
    """The columns that may be missing. A column that is added after a release must be one."""
    known_on: str = "date"
    """The date on which a row became known: a run sees no row where it is after the as-of date."""

    @property
    def table(self) -> str:
        return self.name.replace("-", "_")

    @property
    def supersedes_on(self) -> tuple[str, ...]:
        return self.unit_of_correction or self.key

    def canonical(self, frame: pd.DataFrame) -> pd.DataFrame:
        """All of the kind's columns in their types, sorted by key. Columns that `frame` lacks are missing values."""
        missing = pd.Series(np.nan, index=frame.index)
        typed = pd.DataFrame({name: as_type(frame.get(name, missing), type_) for name, type_ in self.columns.items()})
        keys = [
            typed[name].cat.codes.to_numpy() if self.columns[name] == "text" else typed[name].to_numpy()
            for name in reversed(self.key)
        ]
        return (typed if _is_sorted(keys) else typed.take(np.lexsort(keys))).reset_index(drop=True)

    def filled_beyond(self, frame: pd.DataFrame, columns: Sequence[str]) -> list[str]:
        """The columns that were added to the kind since it had only `columns`, and that hold any value."""
        return [name for name in self.columns if name not in columns and frame[name].notna().any()]

    def empty(self) -> pd.DataFrame:
        return self.canonical(pd.DataFrame())


def _is_sorted(keys: list[Any]) -> bool:
    """The last key comes first, as in `numpy.lexsort`."""
    in_order: Any = True
    for key in keys:
        in_order = (key[1:] > key[:-1]) | ((key[1:] == key[:-1]) & in_order)
    return bool(np.all(in_order))


def as_type(values: "pd.Series[Any]", type_: ColumnType) -> "pd.Series[Any]":
    """Text is categorical, in code-point order, so that no database's collation reaches a result."""
    if type_ == "text":
        text = values.astype("category")
        codes, names = text.cat.codes.to_numpy(), text.cat.categories.to_numpy(dtype=object)
        seen, places = np.zeros(len(names) + 1, dtype=bool), np.full(len(names) + 1, -1, dtype=np.int32)
        seen[codes] = True
        used = sorted(np.flatnonzero(seen[:-1]).tolist(), key=names.__getitem__)
        places[used] = np.arange(len(used))
        return pd.Series(pd.Categorical.from_codes(places[codes], pd.Index(names[used], dtype=object)), values.index)
    if type_ == "date":
        return values.astype("datetime64[s]")
    if type_ == "integer":
        return values.astype("Int64" if values.isna().any() else "int64")
    return values.astype("float64")


_FIRM_EVENT: dict[str, ColumnType] = {"date": "date", "firm": "text"}

_ALL = (
    # period_start and period_end are the first and last day of the year, quarter or month.
    Kind(
        "counts",
        {
            "period_start": "date",
            "segment": "text",
            "period_end": "date",
            "obligors": "integer",
            "defaults": "integer",
            "pd": "number",
        },
        key=("period_start", "segment"),
        optional=("pd",),
        known_on="period_end",
    ),
    # rate is an annual fraction; measure is "default-rate", "loss-rate" or "delinquency-rate".
    Kind(
        "losses",
        {
            "period_start": "date",
            "segment": "text",
            "period_end": "date",
            "measure": "text",
            "rate": "number",
            "pool_size": "number",
        },
        key=("period_start", "segment"),
        optional=("pool_size",),
        known_on="period_end",
    ),
    Kind(
        "firms",
        {
            "firm": "text",
            "name": "text",
            "country": "text",
            "sector": "text",
            "obligor_type": "text",
            "entry_date": "date",
            "exit_date": "date",
        },
        key=("firm",),
        optional=("name", "country", "sector", "obligor_type", "entry_date", "exit_date"),
        known_on="entry_date",
    ),
    # Millions.
    Kind(
        "financials",
        _FIRM_EVENT | {"assets": "number", "sales": "number"},
        key=("date", "firm"),
        optional=("assets", "sales"),
    ),
    Kind("edfs", _FIRM_EVENT | {"edf": "number"}, key=("date", "firm")),
    # sequence orders one agency's actions on one firm within a day, from 0. symbol is the rating as the source
    # spells it, and rating its place on the common scale: a notch of `grades.NOTCHES`, "D" or "NR".
    Kind(
        "ratings",
        _FIRM_EVENT | {"agency": "text", "sequence": "integer", "symbol": "text", "rating": "text"},
        key=("date", "firm", "agency", "sequence"),
        unit_of_correction=("date", "firm", "agency"),
    ),
    Kind("defaults", _FIRM_EVENT, key=("date", "firm")),
    # A panel's rows: the firm was on the books on this date.
    Kind("observations", _FIRM_EVENT, key=("date", "firm")),
    Kind(
        "loadings",
        {"date": "date", "model": "text", "firm": "text", "factor": "text", "r_squared": "number", "weight": "number"},
        key=("date", "model", "firm", "factor"),
        unit_of_correction=("date", "model", "firm"),
    ),
    # Each pair once, with factor_a <= factor_b.
    Kind(
        "factor-covariances",
        {"date": "date", "model": "text", "factor_a": "text", "factor_b": "text", "covariance": "number"},
        key=("date", "model", "factor_a", "factor_b"),
    ),
    Kind(
        "exposures",
        {
            "date": "date",
            "portfolio": "text",
            "firm": "text",
            "facility": "text",
            "ead": "number",
            "lgd": "number",
            "coupon": "number",
            "maturity_date": "date",
        },
        key=("date", "portfolio", "firm", "facility"),
        optional=("lgd", "coupon", "maturity_date"),
    ),
    # A one-year matrix, as of the end of its period, whose rows add up to 1. Ratings are on the common scale; "D" is
    # a destination only, and withdrawals are already spread. obligors is the row's size, where it is known.
    Kind(
        "transitions",
        {"date": "date", "from_rating": "text", "to_rating": "text", "probability": "number", "obligors": "number"},
        key=("date", "from_rating", "to_rating"),
        unit_of_correction=("date",),
        optional=("obligors",),
    ),
    # Zero rates, compounded yearly; tenor is in years.
    Kind(
        "curves",
        {"date": "date", "rating": "text", "tenor": "number", "rate": "number"},
        key=("date", "rating", "tenor"),
    ),
    # The return over the period that ends on the date.
    Kind("returns", _FIRM_EVENT | {"period_return": "number"}, key=("date", "firm")),
    Kind("factor-returns", {"date": "date", "factor": "text", "period_return": "number"}, key=("date", "factor")),
)

KINDS: dict[str, Kind] = {kind.name: kind for kind in _ALL}
