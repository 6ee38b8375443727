"""Runs the SQL of someone who may read corrval's tables and nothing else on the server, for a limited time."""

import re
import sqlite3
import time
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass
from typing import Any

from corrval.errors import InputError
from corrval.store.connection import Store
from corrval.store.query import query_failure, read_only_sqlite
from corrval.store.typed_text import is_storable

_MOST_CHARACTERS = 30_000_000
_LONGEST_VALUE, _MOST_COLUMNS = 10_000_000, 100
_ROWS_PER_FETCH = 100
_QUERY_CANCELED = "57014"
_READING = (sqlite3.SQLITE_SELECT, sqlite3.SQLITE_READ, sqlite3.SQLITE_FUNCTION, sqlite3.SQLITE_RECURSIVE)

# Those of the given words that name something able to reach past the tables: a function that may have an effect, run
# text as a query or belong to an extension; the server's own catalogues; a table on another server.
_OUT_OF_BOUNDS = r"""
SELECT proname FROM pg_proc WHERE lower(proname) = ANY(%(words)s)
    AND NOT 'internal'::regtype = ANY(proargtypes) AND proname NOT IN ('random', 'clock_timestamp', 'pg_typeof')
    AND (provolatile = 'v' OR proname ~ '^pg_|^inet_.*_(addr|port)$|_to_xml|^current_setting$'
         OR (provolatile = 's' AND pronamespace <> 'pg_catalog'::regnamespace))
UNION SELECT relname FROM pg_class WHERE lower(relname) = ANY(%(words)s) AND (relname ~ '^pg_' OR relkind = 'f')
UNION SELECT 'information_schema' WHERE 'information_schema' = ANY(%(words)s)
"""
_HAS_SERVER_RIGHTS = """
SELECT rolsuper AND to_regrole('pg_read_all_data') IS NOT NULL FROM pg_roles WHERE rolname = current_user
"""


@dataclass(frozen=True)
class LimitedRows:
    columns: list[str]
    rows: list[tuple[Any, ...]]
    cut: bool
    """The query has more rows than these."""


def run_limited_query(store: Store, query: str, *, seconds: float, most_rows: int) -> LimitedRows:
    if not query.strip() or not is_storable(query):
        raise InputError("Write a query: one SELECT, in plain text.")
    try:
        return (_on_sqlite if store.path else _on_postgres)(store, query, seconds, most_rows)
    except _QueryFaultError as fault:
        error = fault.__cause__
        if (
            getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_INTERRUPT
            or getattr(error, "sqlstate", None) == _QUERY_CANCELED
        ):
            raise InputError(
                f"The query was stopped at the limit of {seconds:g} seconds. Narrow it, or use `corrval sql`."
            ) from None
        raise query_failure(str(error)) from None


class _QueryFaultError(Exception):
    """Sets a fault of the query apart from one of the connection."""


def _on_sqlite(store: Store, query: str, seconds: float, most_rows: int) -> LimitedRows:
    assert store.path
    with store.explained(), closing(read_only_sqlite(store.path)) as driver:
        # The clock starts once a writer has let go of the file.
        driver.execute("BEGIN")
        driver.execute("SELECT count(*) FROM sqlite_master").fetchall()
        deadline = time.monotonic() + seconds
        driver.set_progress_handler(lambda: time.monotonic() > deadline, 1000)
        driver.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, _LONGEST_VALUE)
        driver.setlimit(sqlite3.SQLITE_LIMIT_COLUMN, _MOST_COLUMNS)
        driver.set_authorizer(_only_reading)
        try:
            with closing(driver.execute(query)) as cursor:
                if cursor.description is None:
                    raise query_failure("it returns no rows")
                return _limited(cursor, lambda: cursor.fetchmany(1), most_rows)
        except sqlite3.Error as error:
            raise _QueryFaultError from error


def _only_reading(operation: int, name: str | None, *_: str | None) -> int:
    # SQLite asks this on its own behalf when a query first uses a table function such as json_each.
    is_own = operation == sqlite3.SQLITE_UPDATE and name == "sqlite_master"
    return sqlite3.SQLITE_OK if operation in _READING or is_own else sqlite3.SQLITE_DENY


def _on_postgres(store: Store, query: str, seconds: float, most_rows: int) -> LimitedRows:
    with store.read() as connection:
        driver: Any = connection.connection.driver_connection
        _refuse_out_of_bounds(driver, query)
        if driver.execute(_HAS_SERVER_RIGHTS).fetchone()[0]:
            # The search path may hold "$user", which would change its meaning with the role.
            driver.execute("SELECT set_config('search_path', quote_ident(current_schema()), true)")
            driver.execute("SET LOCAL ROLE pg_read_all_data")
        deadline = time.monotonic() + seconds

        def in_time(step: Callable[[], Any]) -> Any:
            driver.execute(f"SET LOCAL statement_timeout = {max(1, int(1000 * (deadline - time.monotonic())))}")
            return step()

        # A named cursor takes one SELECT and no other statement, and leaves on the server the rows that are not read.
        with driver.cursor("limited") as cursor:
            try:
                in_time(lambda: cursor.execute(query))
                return _limited(cursor, lambda: in_time(lambda: cursor.fetchmany(_ROWS_PER_FETCH)), most_rows)
            except store.engine.dialect.loaded_dbapi.Error as error:
                raise _QueryFaultError from error


def _refuse_out_of_bounds(driver: Any, query: str) -> None:
    """Every word counts, also in strings and comments, so that no way of quoting can hide a name."""
    if re.search(r'u&"', query, re.IGNORECASE):
        raise InputError('Names cannot be written as U&"..." here. Write them plainly.')
    words = sorted(set(re.findall(r"[a-z_][a-z0-9_]*", query.lower())))
    if barred := driver.execute(_OUT_OF_BOUNDS, {"words": words}).fetchone():
        raise InputError(f'"{barred[0]}" reaches beyond corrval\'s tables, and cannot be used here. Leave it out.')


def _limited(cursor: Any, fetch: Callable[[], list[tuple[Any, ...]]], most_rows: int) -> LimitedRows:
    columns, size = [column[0] for column in cursor.description or ()], 0
    rows: list[tuple[Any, ...]] = []
    for row in _each_row(fetch):
        size += sum(len(str(value)) for value in row)
        if len(rows) == most_rows or size > _MOST_CHARACTERS:
            return LimitedRows(columns, rows, cut=True)
        rows.append(row)
    return LimitedRows(columns, rows, cut=False)


def _each_row(fetch: Callable[[], list[tuple[Any, ...]]]) -> Iterator[tuple[Any, ...]]:
    while batch := fetch():
        yield from batch
