"""Each model's opinion and recommendations, and the correlations between segments' factors."""

from corrval.store.migration_steps import create_result_table

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    create_result_table("opinions")
    create_result_table("recommendations")
    create_result_table("factor_correlations")
