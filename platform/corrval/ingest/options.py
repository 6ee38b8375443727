"""What a user can say about a file where its content leaves something open."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator

from corrval.errors import InputError

Unit = Literal["fraction", "percent", "bp"]
Measure = Literal["default-rate", "loss-rate", "delinquency-rate"]
Frequency = Literal["annual", "quarterly", "monthly"]
DateOrder = Literal["dmy", "mdy", "ymd"]
DefaultYear = Literal["next", "same"]

SEPARATORS = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ",", "space": " "}


class LoadOptions(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    columns: dict[str, str] = Field(default_factory=dict)
    """Role -> header (--column)."""
    unit: Unit | None = None
    measure: Measure | None = None
    per_period: bool = False
    """The rates are not annual yet."""
    pool_size: int | None = Field(default=None, ge=2, le=10**10)
    """The obligors behind each rate."""
    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: Literal[".", ","] | None = None
    date_order: DateOrder | None = None
    where: dict[str, str] = Field(default_factory=dict)
    """Header -> the value that a row must have there to be read (--where)."""
    constants: dict[str, str] = Field(default_factory=dict)
    """Role -> its value in every row, for a role that the file lacks (--set)."""
    frequency: Frequency | None = None
    scale: dict[str, str] | None = None
    """A bank's own symbol -> the agency rating that it stands for."""
    default_year: DefaultYear | None = None
    """The year that a panel's default flag is for."""
    years: float | None = Field(default=None, ge=0.001, le=100)
    """The period that a transition matrix covers."""

    @field_validator("separator")
    @classmethod
    def _one_character(cls, given: str | None) -> str | None:
        if given is None:
            return None
        separator = "\t" if given == r"\t" else SEPARATORS.get(given.lower(), given)
        if len(separator) != 1 or not separator.isascii() or separator.isalnum() or separator in '"\r\n\0':
            raise InputError(f"--separator {given!r} is not one punctuation mark or one of: {', '.join(SEPARATORS)}")
        return separator
