"""One module for each kind of input: its roles, its layouts and its own checks."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from corrval.ingest.tables.roles import Role
from corrval.ingest.tables.table import InputTable

Frames = dict[str, pd.DataFrame]


@dataclass(frozen=True)
class KindReader:
    roles: tuple[Role, ...]
    read: Callable[[InputTable], Frames]
    """Checked frames by the name of the stored kind. Columns that the kind does not have are ignored."""
    all_text: bool = False
    """A row of data may hold no number or date, so that lack does not mark a note."""
    stacks: bool = False
    """It tells apart, itself, tables that stand one under the other."""
