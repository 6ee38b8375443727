"""EDFs that a fit derived from equity. They stand only while the dataset has no PDs that were loaded."""

from collections.abc import Sequence

from sqlalchemy import Connection, select

from corrval.store.deliveries import Delivery
from corrval.store.schema.inputs import INPUT_TABLES
from corrval.store.versions import LoadedPart, loaded_parts, retracted_versions

DERIVED_SOURCE = "Merton PDs derived by corrval model fit"
_FIRMS_PDS = {"edfs": "edf", "snapshots": "pd", "loans": "pd"}


def is_derived(part: LoadedPart) -> bool:
    return part.source == DERIVED_SOURCE


def derived_loads(connection: Connection, dataset: str) -> list[LoadedPart]:
    """Those that are not retracted."""
    retracted = retracted_versions(connection)
    return [p for p in loaded_parts(connection, dataset) if is_derived(p) and p.data_version not in retracted]


def brings_pds(delivery: Delivery) -> bool:
    return delivery.source != DERIVED_SOURCE and any(
        delivery.tables[kind][name].notna().any() for kind, name in _FIRMS_PDS.items() if kind in delivery.tables
    )


def has_loaded_pds(connection: Connection, parts: Sequence[LoadedPart]) -> bool:
    for kind, name in _FIRMS_PDS.items():
        rows = INPUT_TABLES[kind].c
        versions = [part.data_version for part in parts if part.kind == kind and not is_derived(part)]
        query = select(rows.data_version).where(rows.data_version.in_(versions), rows[name].is_not(None)).limit(1)
        if connection.scalar(query):
            return True
    return False
