"""The view `actions`: each action as it stands, with its finding in the job's newest report."""

import datetime as dt

from sqlalchemy import Boolean, Column, Integer, MetaData, Table

from corrval.store.schema.base import COLUMN_TYPES

_TEXT, _TIME = COLUMN_TYPES[str], COLUMN_TYPES[dt.datetime]

# Apart from the tables' own metadata, so that no migration takes it for a table to make.
ACTIONS = Table(
    "actions",
    MetaData(),
    Column("id", Integer, primary_key=True),
    *(Column(name, _TEXT) for name in ("job", "model", "segment_by", "segment", "test", "title", "owner", "severity")),
    Column("due_date", COLUMN_TYPES[dt.date]),
    Column("status", _TEXT),
    Column("overdue", Boolean),
    Column("verdict", _TEXT),
    Column("finding", _TEXT),
    Column("recurred", Boolean),
    Column("opened_version", Integer),
    Column("opened_by", _TEXT),
    Column("opened_at", _TIME),
    Column("updated_by", _TEXT),
    Column("updated_at", _TIME),
)
