"""The credit-cycle index of rating migrations, and each segment's evidence side by side."""

from corrval.store.migration_steps import create_result_table

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    create_result_table("cycle_indices")
    create_result_table("source_estimates")
