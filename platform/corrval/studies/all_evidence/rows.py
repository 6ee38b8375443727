"""The table of evidence. docs/schema.md explains the columns."""

from typing import Annotated

from corrval.studies.common.rows import Figure, ModelRow, SegmentRow, SolvedTo


class EvidenceRow(ModelRow, SegmentRow, table="evidence", key=("source",), of_study=False):
    source: str
    rho: Annotated[Figure, SolvedTo(1e-3)]
    rho_low: Annotated[Figure, SolvedTo(1e-3)]
    rho_high: Annotated[Figure, SolvedTo(1e-3)]
