"""A firm's size at a date, in millions."""

import re

import numpy as np
import pandas as pd

from corrval.ingest.cells.values import Floats, Numbers, read_numbers
from corrval.ingest.kinds import Frames, KindReader
from corrval.ingest.kinds.firm_rows import (
    DATE,
    FIRM,
    dated_table,
    describe_rows,
    firm_dates,
    left_out,
    one_row_each,
    whose,
)
from corrval.ingest.log import counted, quoted
from corrval.ingest.tables.roles import Binding, Role, spellings
from corrval.ingest.tables.table import InputTable

_MULTIPLES = {
    "thousands": r"thousands?|k|'?000s?",
    "millions": r"millions?|mio|mn|mm|m",
    "billions": r"billions?|bn",
}
_FORMS = "{} " + " ".join(
    f"{{}}{lead}{multiple}"
    for lead in ("", "in", "usd", "eur", "gbp")
    for multiple in ("m", "mn", "mm", "mio", "million", "millions", "k", "000", "thousands", "bn", "billions")
)
_ASSETS = Role("assets", spellings("assets totalassets bookassets assetstotal", _FORMS))
_SALES = Role(
    "sales", spellings("sales netsales totalsales annualsales revenue revenues totalrevenue turnover", _FORMS)
)
SIZES = (_ASSETS, _SALES)
_ROLES = (FIRM, DATE, *SIZES)
_LARGEST_LIKELY_MEDIAN = 1e6


def read_sizes(binding: Binding, table: InputTable) -> dict[str, Floats]:
    """Those that the table has."""
    columns = {role.name: column for role in SIZES if (column := binding.optional(role))}
    parsed = dict(zip(columns, read_numbers(table, list(columns.values()), "amount"), strict=True))
    if assets := parsed.get("assets"):
        table.cell_problems(assets.column, assets.values < 0, "is negative, which assets cannot be. Correct it.")
    return {name: _in_millions(table, numbers) for name, numbers in parsed.items()}


def _in_millions(table: InputTable, numbers: Numbers) -> Floats:
    header, values = numbers.column.header, numbers.values
    named = [
        name for name, form in _MULTIPLES.items() if re.search(rf"(?<![a-z\d])(usd|eur|gbp)?({form})\b", header.lower())
    ] or [name for name in _MULTIPLES if re.search(rf"(\bin |\()(\S+ )?{name}", table.title.lower())]
    if len(named) > 1:
        table.log.refuse(f"{quoted(header)} could be in {' or '.join(named)}. Put the right one in its header.")
    if named and named != ["millions"]:
        table.log.notice(f"{quoted(header)} is in {named[0]}, and was converted to millions.")
        return numbers.shifted(3) if named == ["thousands"] else values * 1000
    if 2 * (values > _LARGEST_LIKELY_MEDIAN).sum() > np.isfinite(values).sum():
        table.log.notice(f"{quoted(header)} was read as millions, which puts most firms above a trillion. Check it.")
    return values


def stated_sizes(frame: pd.DataFrame, table: InputTable, reason: str) -> pd.DataFrame:
    """Net sales can be negative in the accounts, but are then no measure of size."""
    if "sales" in frame and (negative := frame["sales"] < 0).any():
        table.log.notice(
            f"Negative sales are no measure of size, and were read as missing in {counted(negative.sum(), 'row')}: "
            f"{whose(frame[negative])}."
        )
        frame = frame.assign(sales=frame["sales"].mask(negative))
    empty = frame.filter(["assets", "sales"]).isna().all(axis=1).to_numpy()
    return left_out(frame, empty, reason, table.log)


def _read(table: InputTable) -> Frames:
    binding = Binding(dated_table(table, DATE), _ROLES)
    frame, table = firm_dates(binding)
    sizes = read_sizes(binding, table) or binding.refuse_missing(*SIZES)
    frame = stated_sizes(
        one_row_each(frame.assign(**sizes), ["firm", "date"], binding), table, "with no assets or sales"
    )
    describe_rows(frame, binding)
    return {"financials": frame}


READER = KindReader(_ROLES, _read)
