"""Runs migrations in one transaction under the write lock, on corrval's connection or on a new one."""

from alembic import context
from sqlalchemy import Connection

from corrval.store.connection import Store, require_utf8
from corrval.store.schema import whole_schema


def migrate(connection: Connection) -> None:
    context.configure(connection=connection, target_metadata=whole_schema(), transactional_ddl=True)
    if context.get_context().get_current_revision() is None:
        require_utf8(connection)
    context.run_migrations()


if given := context.config.attributes.get("connection"):
    migrate(given)
else:
    target = context.get_x_argument(as_dictionary=True).get("db") or context.config.get_main_option("sqlalchemy.url")
    with Store(target).write(foreign_keys=False) as opened:
        migrate(opened)
