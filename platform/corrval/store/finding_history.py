"""Findings across a job's versions, read from their table and not from the reports' text."""

from collections.abc import Iterable
from typing import Any

from sqlalchemy import Connection, Row, select

from corrval.action_terms import FindingKey
from corrval.findings import WORST_FIRST, Verdict
from corrval.store.schema.records import Report, Run
from corrval.store.schema.results import RESULT_TABLES

FindingAt = Row[*tuple[Any, ...]]
"""A row of `findings`, with its report's `version` and `as_of`."""

_FINDINGS = RESULT_TABLES["findings"]
_OF_REPORTS = (
    select(Report.version, Run.as_of, _FINDINGS)
    .join_from(Report, Run)
    .join(_FINDINGS, _FINDINGS.c.run_id == Report.run_id)
    .order_by(Report.version, _FINDINGS.c.position)
)


def findings_between(connection: Connection, job: str, first: int, last: int) -> dict[FindingKey, dict[int, FindingAt]]:
    """By finding and version, in the order of the last version's report."""
    rows = connection.execute(_OF_REPORTS.where(Report.job == job, Report.version.between(first, last))).all()
    return _gravest(sorted(rows, key=lambda row: -row.version))


def history_of(connection: Connection, job: str, key: FindingKey) -> dict[int, FindingAt]:
    """By version, oldest first."""
    same = (_FINDINGS.c[name] == value for name, value in key._asdict().items())
    return _gravest(connection.execute(_OF_REPORTS.where(Report.job == job, *same))).get(key, {})


def verdicts_between(connection: Connection, job: str, key: FindingKey, first: int, last: int) -> list[Verdict | None]:
    history = history_of(connection, job, key)
    return [history[version].verdict if version in history else None for version in range(first, last + 1)]


def rolling_estimates(connection: Connection, run_id: int, key: FindingKey) -> list[FindingAt]:
    """A segment's correlation in each rolling window, by the method that verdicts rest on."""
    rows = RESULT_TABLES["implied_correlations"].c
    query = select(rows.window_start, rows.window_end, rows.rho, rows.rho_low, rows.rho_high, rows.study).where(
        rows.run_id == run_id,
        rows.segment_by == key.segment_by,
        rows.segment == key.segment,
        rows.scope == "rolling",
        rows.method == "mle-cycle",
    )
    found = connection.execute(query.order_by(rows.position)).all()
    return sorted((row for row in found if row.study == found[0].study), key=lambda row: row.window_end)


def _gravest(rows: Iterable[FindingAt]) -> dict[FindingKey, dict[int, FindingAt]]:
    """Where several studies test the same thing, the worst verdict counts."""
    kept: dict[FindingKey, dict[int, FindingAt]] = {}
    for row in rows:
        versions = kept.setdefault(FindingKey(row.model, row.segment_by, row.segment, row.test), {})
        other = versions.setdefault(row.version, row)
        if WORST_FIRST.index(row.verdict) < WORST_FIRST.index(other.verdict):
            versions[row.version] = row
    return kept
