"""A user's file, frame or query in; checked, canonical tables out.

`sources` gives a grid of cells, `tables` finds the header and names the columns, `cells` types them, and a module in
`kinds` adds its own checks.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from corrval.ingest.options import LoadOptions

if TYPE_CHECKING:
    from corrval.ingest.reader import READABLE_KINDS, Query, Reading, guess_kind, read

__all__ = ["READABLE_KINDS", "LoadOptions", "Query", "Reading", "guess_kind", "read"]


def __getattr__(name: str) -> object:
    # The options must be importable without the cost of pandas.
    if name in __all__:
        return getattr(import_module("corrval.ingest.reader"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
