"""Every table. These modules describe the schema; only the migrations make it."""

from sqlalchemy import MetaData


def whole_schema() -> MetaData:
    """Importing the result tables imports every study, which a command that only lists or queries can do without."""
    from corrval.store.schema import base, inputs, records, results  # noqa: F401

    return base.Base.metadata
