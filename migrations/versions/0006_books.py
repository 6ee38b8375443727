"""A bank's own book: snapshots, loans, attributes, amounts beside counts, and the account of every default."""

from typing import Any

import sqlalchemy as sa
from alembic import op

from corrval.store.migration_steps import add_input_column, add_result_columns, create_input_table, create_result_table

revision = "0006"
down_revision = "0005"

TEXT = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")


def upgrade() -> None:
    for column in (sa.Column("ead", sa.Double), sa.Column("lgd", sa.Double), sa.Column("horizon", sa.BigInteger)):
        add_input_column("counts", column)
    create_input_table(
        "attributes",
        sa.Column("date", sa.Date, primary_key=True),
        sa.Column("firm", TEXT, primary_key=True),
        sa.Column("name", TEXT, primary_key=True),
        sa.Column("value", TEXT),
    )
    create_input_table(
        "snapshots",
        sa.Column("date", sa.Date, primary_key=True),
        sa.Column("firm", TEXT, primary_key=True),
        sa.Column("defaulted", sa.BigInteger, nullable=False),
        sa.Column("status", TEXT),
        *of_account(),
    )
    create_input_table(
        "loans",
        sa.Column("firm", TEXT, primary_key=True),
        sa.Column("spell", sa.Integer, primary_key=True),
        sa.Column("start_date", sa.Date),
        sa.Column("end_date", sa.Date),
        sa.Column("maturity_date", sa.Date),
        sa.Column("defaulted", sa.BigInteger, nullable=False),
        sa.Column("default_date", sa.Date),
        sa.Column("extract_date", sa.Date),
        *of_account(),
    )
    op.add_column("data_parts", sa.Column("slice_digests", TEXT))
    add_result_columns("capital_impacts", "exposure")
    create_result_table("default_tallies")


def of_account() -> list[sa.Column[Any]]:
    return [
        sa.Column("borrower", TEXT),
        sa.Column("pd", sa.Double),
        sa.Column("grade", TEXT),
        sa.Column("ead", sa.Double),
        sa.Column("lgd", sa.Double),
        sa.Column("attributes", TEXT),
    ]
