"""Load options as a user gives them, in which a rating scale may be the path of a file."""

from collections.abc import Mapping
from pathlib import Path

from pydantic import field_validator

from corrval.ingest.options import LoadOptions


class GivenOptions(LoadOptions):
    @field_validator("scale", mode="before")
    @classmethod
    def _read_scale(cls, given: object) -> object:
        if not isinstance(given, Mapping | str | Path):
            return given
        from corrval.ingest.cells.scales import checked_scale  # It needs pandas.

        return checked_scale(given)
