"""Validation of asset correlations against realized defaults and losses.

The public names are those below and those of `corrval.quant` and `corrval.models`. Every other module
is private.
"""

from typing import TYPE_CHECKING, Any

from corrval._version import __version__
from corrval.errors import CorrvalError, InputError

if TYPE_CHECKING:
    from corrval.api import Database, Query, connect

__all__ = ["CorrvalError", "Database", "InputError", "Query", "__version__", "connect"]


def __getattr__(name: str) -> Any:
    """Imports the heavy modules on first use, so that the command line starts at once."""
    if name not in __all__:
        raise AttributeError(f"module 'corrval' has no attribute {name!r}")
    from corrval import api

    return getattr(api, name)
