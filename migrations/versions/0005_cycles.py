"""Persistence beside each estimate, each year's influence, the latest-year test, and the pool size of a series."""

import sqlalchemy as sa

from corrval.store.migration_steps import add_input_column, add_result_columns, create_result_table

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    add_result_columns("findings", "upper_multiple")
    add_result_columns("implied_correlations", "persistence", "rho_one_year")
    create_result_table("year_influences")
    create_result_table("year_tests")
    add_input_column("losses", sa.Column("pool_size", sa.Double))
