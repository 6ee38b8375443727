"""What each portfolio has lent to each firm at a date."""

import numpy as np
import pandas as pd

from corrval.ingest.cells.units import read_rates
from corrval.ingest.cells.values import read_numbers, require_values
from corrval.ingest.kinds import Frames, KindReader
from corrval.ingest.kinds.firm_rows import (
    DATE,
    FIRM,
    dated_table,
    describe_rows,
    firm_dates,
    given_names,
    one_row_each,
    optional_days,
    require_date,
    whose,
)
from corrval.ingest.kinds.series import TOTAL
from corrval.ingest.log import Log, quoted
from corrval.ingest.tables.roles import Binding, Role, spellings
from corrval.ingest.tables.table import InputTable
from corrval.kinds import UNNAMED

_PORTFOLIO = Role("portfolio", "portfolioname portfolioid", "book pool")
_FACILITY = Role(
    "facility",
    spellings("facility loan contract deal instrument account exposure", "{}id {}no {}number {}ref"),
    "loan contract deal instrument",
)
_EAD = Role("ead", "exposure exposureatdefault exposureamount eadamount", "balance outstanding amount notional")
_LGD = Role("lgd", "lossgivendefault")
_COUPON = Role("coupon", "couponrate", "interestrate")
_MATURITY = Role("maturity_date", "maturity expirydate")
_ROLES = (_PORTFOLIO, FIRM, DATE, _FACILITY, _EAD, _LGD, _COUPON, _MATURITY)

# No book has a typical LGD of 1% or less, or a typical coupon of 0.2% or less.
_FRACTIONS_UP_TO = {_LGD: 1.0, _COUPON: 0.2}
_BORROWER = ["portfolio", "firm", "date"]


def _read(table: InputTable) -> Frames:
    binding = Binding(dated_table(table, DATE), _ROLES)
    require_date(binding)
    frame, table = firm_dates(binding)
    frame["portfolio"] = given_names(binding, _PORTFOLIO)
    facility = binding.optional(_FACILITY)
    frame["facility"] = binding.names(facility, may_be_blank=True) if facility else UNNAMED
    (ead,) = read_numbers(table, [binding.required(_EAD)], "amount")
    require_values(table, ead)
    table.cell_problems(ead.column, ead.values < 0, "is negative, which an exposure cannot be. Correct it.")
    frame["ead"] = ead.values
    _check_no_total(frame, table.log)
    for role, limit in _FRACTIONS_UP_TO.items():
        if column := binding.optional(role):
            frame[role.name] = read_rates(table, [column], fraction_up_to=limit)[0]
            table.log.understood[f"unit of {role.name}"] = table.log.understood.pop("unit")
            if (missing := frame[role.name].isna()).any():
                table.log.notice(f"No {role.name} is given in {whose(frame[missing])}.")
    frame["maturity_date"] = optional_days(table, binding.optional(_MATURITY))
    if (matured := frame["maturity_date"] < frame["date"]).any():
        table.log.notice(f"Kept, though past their maturity date: {whose(frame[matured])}.")
    frame = one_row_each(_with_loans_told_apart(frame, table.log), [*_BORROWER, "facility"], binding)
    describe_rows(frame, binding)
    return {"exposures": frame}


def _check_no_total(frame: pd.DataFrame, log: Log) -> None:
    named = frame["firm"].isin([name for name in frame["firm"].cat.categories if TOTAL.fullmatch(name)])
    if named.any():
        others = frame["ead"].mask(named).groupby([frame["portfolio"], frame["date"]], observed=True).transform("sum")
        log.problems(
            frame["row"].to_numpy(),
            named.to_numpy() & np.isclose(frame["ead"], others, rtol=1e-3),
            lambda at: (
                f"{quoted(frame['firm'][at])} is the sum of the other rows, and would count them twice. "
                "Delete the row, or rename it if it is a firm."
            ),
        )


def _with_loans_told_apart(frame: pd.DataFrame, log: Log) -> pd.DataFrame:
    """Two loans may be alike in every figure, so without a facility even an exact duplicate is not dropped."""
    again = frame.duplicated([*_BORROWER, "facility"]) & (frame["facility"] == UNNAMED) & frame["date"].notna()
    log.problems(
        frame["row"].to_numpy(),
        again.to_numpy(),
        lambda at: (
            f"{quoted(frame['firm'][at])} has an earlier row for this portfolio and date, and no facility tells them "
            "apart. If they are separate loans, number them in a facility column (--column facility=HEADER); "
            "if not, delete one."
        ),
    )
    return frame[~again]


READER = KindReader(_ROLES, _read)
