"""Column types and constraint names that behave the same on both engines."""

import datetime as dt
from typing import Any

from sqlalchemy import Double, Integer, MetaData, Text, inspect
from sqlalchemy.orm import DeclarativeBase
from sqlalchemy.types import TypeEngine

from corrval.store.schema.dates import CalendarDate, UtcDateTime

COLUMN_TYPES: dict[Any, TypeEngine[Any]] = {
    # "C" sorts by code point, as SQLite does.
    str: Text().with_variant(Text(collation="C"), "postgresql"),
    int: Integer(),
    float: Double(),
    dt.date: CalendarDate(),
    dt.datetime: UtcDateTime(),
}


class Printable:
    def __repr__(self) -> str:
        """The row's key, from what is already loaded."""
        mapper: Any = inspect(type(self))
        return f"{type(self).__name__}({', '.join(f'{c.name}={vars(self).get(c.name)!r}' for c in mapper.primary_key)})"


class Base(Printable, DeclarativeBase):
    metadata = MetaData(
        naming_convention={
            "pk": "pk_%(table_name)s",
            "fk": "fk_%(table_name)s_%(column_0_name)s",
            "uq": "uq_%(table_name)s_%(column_0_N_name)s",
            "ix": "ix_%(table_name)s_%(column_0_N_name)s",
            "ck": "ck_%(table_name)s_%(constraint_name)s",
        }
    )
    type_annotation_map = COLUMN_TYPES
