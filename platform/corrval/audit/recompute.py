"""Runs a report's job again from its pins, and accounts for every difference."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from corrval.audit.comparison import Mismatch, mismatches
from corrval.corrections import CORRECTIONS, Correction
from corrval.reporting.changes import pin_changes
from corrval.reporting.document import Provenance, ReportDocument
from corrval.runs.compute import compute
from corrval.runs.pinned_job import pinned_job
from corrval.runs.software import SOURCE, software_versions
from corrval.runs.workers import Workers
from corrval.store.results import StoredRow
from corrval.wording import counted, listed

# The columns that say what sort of row it is, with values that every release has known.
_SORTS: dict[str, set[str]] = {
    "method": {"mle", "mle-forecast", "jdp", "jdp-unbiased", "amm", "fmm", "amle", "beta"},
    "test": {"correlation", "pd-level", "unexpected-loss", "freshness"},
    "segment_by": {"segment", "series", "portfolio", "kind", "all"},
    **{name: set() for name in ("scope", "variable", "subset", "approach", "term")},
}
_EXAMPLES = 10


@dataclass
class Recomputation:
    problems: list[str] = field(default_factory=list)
    corrected: list[str] = field(default_factory=list)
    """For each correction that moved figures: what it is, and what it moved."""
    notes: list[str] = field(default_factory=list)


def recompute(
    report: ReportDocument,
    frames: Mapping[str, pd.DataFrame],
    stored: Mapping[str, Sequence[StoredRow]],
    workers: Workers,
) -> Recomputation:
    pins = report.provenance
    job = pinned_job(pins.settings)
    tables = compute(job, pins.as_of, frames, workers).tables
    found = [m for d in pins.results for m in mismatches(d.table, d.columns, stored[d.table], tables.get(d.table, []))]
    found += [Mismatch(table, None, row) for table, rows in tables.items() if table not in stored for row in rows]

    corrections = [c for c in CORRECTIONS if c.name not in pins.corrections and c.concerns(pins.settings)]
    kinds = {study.name: study.kind for study in job.study}
    known = _known_sorts(stored)
    other_software = pins.software.get(SOURCE) != software_versions()[SOURCE]
    moved: defaultdict[str, list[Mismatch]] = defaultdict(list)
    unexplained: defaultdict[str, list[Mismatch]] = defaultdict(list)
    added: Counter[str] = Counter()
    for mismatch in found:
        if other_software and (sort := _new_sort(mismatch, stored, known)):
            added[sort] += 1
        elif correction := _explanation(mismatch, corrections, kinds):
            moved[correction.name].append(mismatch)
        else:
            unexplained[mismatch.table].append(mismatch)

    result = Recomputation(
        problems=[
            f"{table} differs in {counted(len(own), 'place')} when recomputed; first {own[0]}."
            for table, own in unexplained.items()
        ],
        corrected=[_account(c, moved[c.name]) for c in corrections if c.name in moved],
    )
    if added:
        sorts = listed([f"{sort} ({counted(count, 'row')})" for sort, count in added.items()], 12)
        result.notes.append(
            f"this release also computes {sorts}. The report has none of these, so they are passed over."
        )
    if result.problems:
        result.problems += _other_software(pins)
    return result


def _known_sorts(stored: Mapping[str, Sequence[StoredRow]]) -> dict[str, set[str]]:
    rows = [row for own in stored.values() for row in own]
    return {name: always | {row[name] for row in rows if name in row} for name, always in _SORTS.items()}


def _new_sort(mismatch: Mismatch, stored: Mapping[str, object], known: Mapping[str, set[str]]) -> str | None:
    """Names what a later release added. One more row of a sort that the report has is a row that was removed."""
    if mismatch.stored is not None:
        return None
    if mismatch.table not in stored:
        return f"the table {mismatch.table}"
    row = mismatch.row
    return next((f"{name} “{row[name]}”" for name in known if name in row and row[name] not in known[name]), None)


def _explanation(mismatch: Mismatch, corrections: Sequence[Correction], kinds: Mapping[str, str]) -> Correction | None:
    row = mismatch.row | {"study_kind": kinds.get(mismatch.row.get("study", ""))}
    return next(
        (c for c in corrections if any(r.covers(mismatch.table, row, mismatch.column) for r in c.reaches)), None
    )


def _account(correction: Correction, moved: list[Mismatch]) -> str:
    """Verdicts first: they are what was signed."""
    figures = Counter(f"{m.table}.{m.column}" if m.column else f"whole rows of {m.table}" for m in moved)
    shown = [m for m in moved if m.column == "verdict" and m.table == "findings"]
    shown += [m for m in moved if (m.table, m.column) != ("findings", "verdict")][: max(_EXAMPLES - len(shown), 0)]
    lines = [
        f"“{correction.name}”. {correction.description}",
        f"It moved {', '.join(f'{name} ({count:,})' for name, count in figures.items())}:",
        *(f"  {m.table}, {m}" for m in shown),
        *([f"  and {len(moved) - len(shown):,} more"] if len(moved) > len(shown) else []),
    ]
    return "\n  ".join(lines)


def _other_software(pins: Provenance) -> list[str]:
    now = {name: version for name, version in software_versions().items() if name in pins.software}
    changes = pin_changes(pins, pins.model_copy(update={"software": now}))["software"]
    return (
        [f"The software is not the pinned one ({'; '.join(changes)}). Try with the pinned versions."] if changes else []
    )
