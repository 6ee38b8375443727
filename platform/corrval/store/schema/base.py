"""Column types and constraint names that behave the same on both engines."""

import datetime as dt
from typing import Any

from sqlalchemy import Date, DateTime, Dialect, Double, Integer, MetaData, Text, TypeDecorator, inspect
from sqlalchemy.orm import DeclarativeBase
from sqlalchemy.types import TypeEngine


class UtcDateTime(TypeDecorator[dt.datetime]):
    """SQLite drops offsets, so times go in as UTC and come out marked so."""

    impl = DateTime(timezone=True)
    cache_ok = True

    def process_bind_param(self, value: dt.datetime | None, dialect: Dialect) -> dt.datetime | None:
        return None if value is None else value.astimezone(dt.UTC)

    def process_result_value(self, value: dt.datetime | None, dialect: Dialect) -> dt.datetime | None:
        if value is None:
            return None
        return value.replace(tzinfo=dt.UTC) if value.tzinfo is None else value.astimezone(dt.UTC)


COLUMN_TYPES: dict[Any, TypeEngine[Any]] = {
    # "C" sorts by code point, as SQLite does.
    str: Text().with_variant(Text(collation="C"), "postgresql"),
    int: Integer(),
    float: Double(),
    dt.date: Date(),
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
