"""Firms' equity and debt, and what Merton's model makes of them."""

import sqlalchemy as sa

from corrval.store.migration_steps import create_input_table

revision = "0009"
down_revision = "0008"

TEXT = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")


def upgrade() -> None:
    create_input_table(
        "equity",
        sa.Column("date", sa.Date, primary_key=True),
        sa.Column("firm", TEXT, primary_key=True),
        *(sa.Column(name, sa.Double) for name in ("equity", "debt", "rate")),
    )
    create_input_table(
        "asset-values",
        sa.Column("date", sa.Date, primary_key=True),
        sa.Column("model", TEXT, primary_key=True),
        sa.Column("firm", TEXT, primary_key=True),
        *(sa.Column(name, sa.Double) for name in ("assets", "asset_volatility", "distance_to_default", "pd")),
        sa.Column("status", TEXT, nullable=False),
    )
