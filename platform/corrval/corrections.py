"""Results that an earlier release got wrong, and exactly which stored figures each correction can move.

A report pins the names of the corrections that its software had. When it is recomputed, a difference passes only if a
correction that it lacks covers that table, column and row. Never remove or rename an entry, and keep each one narrow:
whatever it covers is no longer checked by recomputing an older report.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Reach:
    """Some figures of one table."""

    table: str
    columns: tuple[str, ...]
    where: Mapping[str, tuple[object, ...]] = field(default_factory=dict)
    """The values that a row must have. `study_kind` stands for the kind of the row's study."""
    whole_rows: bool = False
    """Such rows may also appear or disappear."""

    def covers(self, table: str, row: Mapping[str, Any], column: str | None) -> bool:
        """`column` is None for a row that is on one side only."""
        return (
            table == self.table
            and (self.whole_rows if column is None else column in self.columns)
            and all(row.get(name) in values for name, values in self.where.items())
        )


@dataclass(frozen=True)
class Correction:
    name: str
    description: str
    """What was wrong and what is done now, for an auditor."""
    reaches: tuple[Reach, ...]
    concerns: Callable[[Mapping[str, Any]], bool] = lambda settings: True
    """Whether a job with these pinned settings can be affected at all."""


CORRECTIONS: list[Correction] = []
