"""What a job may say is wrong with the data: years to leave out, and dates at which the level of defaults shifted."""

import datetime as dt
from collections.abc import Collection, Sequence
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from corrval.population.rules import Year


def as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


class _Adjustment(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", str_strip_whitespace=True)

    segments: Annotated[list[str], BeforeValidator(as_list)] = []
    """None named means all."""
    reason: Annotated[str, Field(min_length=1, max_length=500)]

    def concerns(self, segments: Collection[str]) -> bool:
        return not self.segments or any(name in segments for name in self.segments)


class Exclusion(_Adjustment):
    years: Annotated[list[Year], BeforeValidator(as_list), Field(min_length=1)]
    """Each is named after the calendar year in which it ends."""


class Break(_Adjustment):
    date: dt.date
    """The first day at the new level."""


def excluded_years(exclusions: Sequence[Exclusion], segments: Collection[str]) -> list[int]:
    return sorted({year for each in exclusions if each.concerns(segments) for year in each.years})


def break_dates(breaks: Sequence[Break], segments: Collection[str]) -> list[dt.date]:
    return sorted({each.date for each in breaks if each.concerns(segments)})
