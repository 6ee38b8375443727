"""A SQLAlchemy session that cannot write."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, NoReturn

from sqlalchemy import Connection, create_engine, event
from sqlalchemy.exc import DBAPIError
from sqlalchemy.orm import ORMExecuteState, Session
from sqlalchemy.pool import NullPool

from corrval.errors import InputError
from corrval.store.connection import Store
from corrval.store.query import read_only_sqlite

_READ_ONLY = "This session only reads. Store data with Database.load, and undo a load with Database.retract."


@contextmanager
def read_only_session(store: Store) -> Iterator[Session]:
    """Each statement sees what was committed when it began. No lock is held in between, so loads and runs go on."""
    engine = store.engine
    if store.path:
        engine = create_engine(store.url, creator=partial(read_only_sqlite, store.path), poolclass=NullPool)
    with store.explained():
        connection = engine.connect()
    with connection, Session(connection, expire_on_commit=False) as session:
        if not store.path:
            # A notebook may sit idle for hours, and this transaction holds no lock that a writer waits for.
            connection.exec_driver_sql(
                "SET default_transaction_read_only = on; SET idle_in_transaction_session_timeout = 0"
            )
            connection.commit()
            event.listen(connection, "begin", _stay_read_only)
        event.listen(session, "before_flush", _refuse)
        event.listen(session, "do_orm_execute", _refuse_changes)
        try:
            yield session
        except DBAPIError as error:
            cause = str(error.orig).strip().partition("\n")[0].rstrip(".")
            raise InputError(
                f"The query failed: {cause}. The session is read-only; docs/orm.md lists the models."
            ) from error


def _stay_read_only(connection: Connection) -> None:
    """After a first query, PostgreSQL no longer lets a transaction become writable."""
    driver: Any = connection.connection.driver_connection
    driver.execute("SET TRANSACTION READ ONLY; SELECT 1")


def _refuse_changes(state: ORMExecuteState) -> None:
    if state.is_insert or state.is_update or state.is_delete:
        _refuse()


def _refuse(*_: object) -> NoReturn:
    raise InputError(_READ_ONLY)
