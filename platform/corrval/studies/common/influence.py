"""How much each year weighs in a verdict."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from corrval.exhibits import Column, Table
from corrval.findings import SegmentFinding
from corrval.quant.estimate import Floats
from corrval.studies.common.displays import SEGMENT, percent_column, table_of, titled
from corrval.studies.common.shared_rows import YearInfluenceRow
from corrval.wording import counted, listed, percent

_SUSPICIOUS_EXPECTED_DEFAULTS = 20


def year_described(rates: Floats, place: int) -> str:
    usual = percent(float(np.median(np.delete(rates, place))))
    own = "it has no defaults" if rates[place] == 0 else f"its default rate was {percent(rates[place])}"
    return f"{own}, against a median of {usual} in the other years"


def unrecorded_years(years: Sequence[int], defaults: Floats, obligors: Floats) -> Iterator[str]:
    """A year whose defaults were never recorded looks like a very good one, and so like correlation."""
    if (defaults > 0).sum() < 2:
        return
    expected = obligors * np.quantile((defaults / obligors)[defaults > 0], 0.1)
    empty = (defaults == 0) & (expected >= _SUSPICIOUS_EXPECTED_DEFAULTS) & ((defaults == 0).mean() < 0.5)
    if empty.any():
        yield (
            f"Check the data: no default is recorded in {listed([str(year) for year in np.array(years)[empty]])}, "
            f"where even a good year's rate would give {counted(expected[empty].sum(), 'default')}."
        )


def influence_tables(rows: Sequence[YearInfluenceRow], findings: Sequence[SegmentFinding]) -> list[Table]:
    """For one grouping."""
    estimates = {(finding.model, finding.segment): finding.rho for finding in findings}
    lines = []
    for (model, segment), years in itertools.groupby(rows, lambda row: (row.model, row.segment)):
        own = sorted((row for row in years if row.rho >= 0), key=lambda row: row.rho)
        if own:
            ends = {
                "least": own[0].rho,
                "without": str(own[0].year),
                "most": own[-1].rho,
                "without_other": str(own[-1].year),
            }
            lines.append({"model": model, "segment": segment, "rho": estimates[model, segment]} | ends)
    columns = {
        "segment": SEGMENT,
        **({"model": Column(label="Model")} if len({row.model for row in rows}) > 1 else {}),
        "rho": percent_column("All years", 1),
        "least": percent_column("Lowest", 1),
        "without": Column(label="Without"),
        "most": percent_column("Highest", 1),
        "without_other": Column(label="Without"),
    }
    note = "The table year_influences has the estimate, its interval and the test without each year."
    return (
        [table_of(titled("The estimate with one year left out", rows[0].segment_by), lines, columns, note, True)]
        if lines
        else []
    )
