"""Runs a report's job again from its pins, and compares the numbers."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from corrval.reporting.changes import pin_changes
from corrval.reporting.document import ReportDocument
from corrval.runs.compute import compute
from corrval.runs.job import parse_job
from corrval.runs.software import software_versions
from corrval.runs.workers import Workers
from corrval.store.results import Row

# Another processor may round the last bits differently.
_RELATIVE, _ABSOLUTE = 1e-9, 1e-12
_PLACE = ("study", "model", "segment", "portfolio", "test", "method", "window_end", "period_end")


def recomputed_differences(
    report: ReportDocument, frames: Mapping[str, pd.DataFrame], stored: Mapping[str, Sequence[Row]], workers: Workers
) -> list[str]:
    pins = report.provenance
    tables = compute(parse_job(pins.settings, "The pinned job"), pins.as_of, frames, workers).tables
    differences = []
    for digest in pins.results:
        before, after = stored[digest.table], tables.get(digest.table, [])
        if len(before) != len(after):
            differences.append(f"{digest.table} has {len(before):,} rows, and {len(after):,} when recomputed.")
            continue
        columns = [name for name in digest.columns if name != "message"]  # Wording may improve between releases.
        cells = [
            (a, b, name) for a, b in zip(before, after, strict=True) for name in columns if not _same(a[name], b[name])
        ]
        if cells:
            a, b, name = cells[0]
            place = ", ".join(str(a[column]) for column in _PLACE if a.get(column))
            differences.append(
                f"{digest.table} differs in {len(cells):,} cells when recomputed; first {name} of ({place}): "
                f"{a[name]} stored, {b[name]} now."
            )
    software = pin_changes(pins, pins.model_copy(update={"software": software_versions()}))["software"]
    if differences and software:
        differences.append(f"The software is not the pinned one ({'; '.join(software)}). Try with the pinned versions.")
    return differences


def _same(a: Any, b: Any) -> bool:
    if isinstance(a, float) and isinstance(b, float):
        return math.isclose(a, b, rel_tol=_RELATIVE, abs_tol=_ABSOLUTE)
    return bool(a == b)
