"""What loads assumed, and which of that still bears on the rows that stand."""

from collections.abc import Mapping, Sequence
from typing import Any

from sqlalchemy import Connection

from corrval.kinds import KINDS
from corrval.store.bulk import concatenate, read_rows
from corrval.store.versions import LoadedPart
from corrval.wording import ASSUMED

_SELECTING = ("where", "sheet", "table", "columns", "constants", "items")


def assumptions_in(notices: Sequence[str]) -> list[str]:
    return [notice for notice in notices if notice.startswith(ASSUMED)]


def reads_same_cells(part: LoadedPart, sha256: str, options: Mapping[str, Any]) -> bool:
    """Whether these bytes and options are the part's own table, read again."""
    before, now = ({"table": 1, **each} for each in (part.options, options))
    return part.sha256 == sha256 and all(before.get(name) == now.get(name) for name in _SELECTING)


def open_assumptions(part: LoadedPart, parts: Sequence[LoadedPart]) -> list[str]:
    """Those that no later load of the same rows has settled. Such a load stores no rows."""
    settling = [
        later
        for later in parts
        if later.data_version > part.data_version
        and later.kind == part.kind
        and later.row_count == 0
        and reads_same_cells(part, later.sha256, later.options)
    ]
    return [text for text in assumptions_in(part.notices) if all(text in later.notices for later in settling)]


def superseded_parts(connection: Connection, parts: Sequence[LoadedPart]) -> list[LoadedPart]:
    """Of the parts that assumed something, those whose every row a later load has repeated."""
    return [
        part
        for part in parts
        if part.row_count and assumptions_in(part.notices) and _is_superseded(connection, part, parts)
    ]


def _is_superseded(connection: Connection, part: LoadedPart, parts: Sequence[LoadedPart]) -> bool:
    kind = KINDS[part.kind]
    span = (part.first_date, part.last_date) if part.first_date and part.last_date else None
    later = [
        each for each in parts if each.kind == part.kind and each.data_version > part.data_version and each.row_count
    ]
    if span:
        later = [
            p for p in later if p.first_date and p.last_date and p.first_date <= span[1] and span[0] <= p.last_date
        ]
    if not later:
        return False
    own = read_rows(connection, kind, part.data_version)
    rows = concatenate(kind, [*(read_rows(connection, kind, each.data_version, span) for each in later), own])
    keys = list(kind.supersedes_on)
    return bool(rows.duplicated(keys).iloc[-len(own) :].all())
