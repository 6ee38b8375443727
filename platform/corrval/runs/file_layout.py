"""What someone needs in order to say which of a file's columns is which."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from corrval.errors import InputError
from corrval.ingest.kinds import counts, loans, losses, panel, snapshots
from corrval.ingest.kinds.detection import TestableKind
from corrval.ingest.options import LoadOptions
from corrval.ingest.outline import Outline, outline_of
from corrval.ingest.reader import open_source
from corrval.ingest.tables.finding import find_table
from corrval.ingest.text import count_values

_READERS = {"counts": counts, "losses": losses, "panel": panel, "snapshots": snapshots, "loans": loans}
_OF_LAYOUT = ("sheet", "encoding", "separator", "table")
_ROWS_SHOWN, _COLUMNS_SHOWN = 5, 200


def roles_of(kind: TestableKind) -> list[str]:
    return [role.name for role in _READERS[kind].READER.roles]


def first_look(path: Path, options: Mapping[str, str]) -> tuple[Outline, bool]:
    """And whether the reader, unaided, would miss its header.

    It takes the row with the most names that it knows. Under unknown headers that may be data, with an "N" in it.
    """
    outline = outline_of(path, options)
    if count_values(outline.headers):
        with suppress(InputError):
            layout = LoadOptions.model_validate({name: options[name] for name in _OF_LAYOUT if options.get(name)})
            grids, _, log = open_source(path, layout)
            table = find_table(grids, lambda _: False, layout, log, all_text=False, stacks=True)
            headers = [column.header for column in table.columns][:_COLUMNS_SHOWN]
            if not count_values(headers):
                rows = [table.cells_at(at)[:_COLUMNS_SHOWN] for at in range(min(len(table.rows), _ROWS_SHOWN))]
                return replace(outline, headers=headers, rows=rows), True
    return outline, False
