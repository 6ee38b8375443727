"""Writes data versions: loads and retractions."""

import datetime as dt
import itertools
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd
from sqlalchemy import Connection, column, func, insert, select, table

from corrval.errors import InputError
from corrval.kinds import KINDS, Kind
from corrval.store.assumptions import assumptions_in, open_assumptions, reads_same_cells
from corrval.store.bulk import concatenate, read_rows, write_rows
from corrval.store.connection import Store
from corrval.store.digest import canonical_json, frame_digest
from corrval.store.identity import current_user, now
from corrval.store.scale_check import scale_notices
from corrval.store.schema.records import DataPart, DataVersion
from corrval.store.versions import LoadedPart, active_parts, loaded_parts, retracted_versions, standing_rows
from corrval.wording import counted, listed

FIT_SOURCE = "corrval model fit"
"""The source of a fitted model. Its options name the model."""
_REVERTED = {"feed": "reverted"}
"""The options of a retraction that a job made, because the file went back to its earlier content."""
_REKEYING = ("date_origin", "fiscal_year_end", "date_order", "missing")
"""Options with which the same cells give other rows, and not merely other values."""


@dataclass(frozen=True)
class Delivery:
    """Checked rows from one source, with what the record keeps about it."""

    source: str
    sha256: str
    tables: Mapping[str, pd.DataFrame]
    options: Mapping[str, Any] = field(default_factory=dict)
    understood: Mapping[str, str] = field(default_factory=dict)
    notices: Sequence[str] = ()
    replaces: bool = False
    synthetic: bool = False


@dataclass(frozen=True)
class RowCounts:
    total: int
    new: int
    corrected: int


@dataclass(frozen=True)
class LoadResult:
    source: str
    data_version: int | None
    """None in a dry run. For a file that was loaded before, the version that it made then."""
    changed: bool
    rows: Mapping[str, RowCounts]
    understood: Mapping[str, str]
    notices: Sequence[str]


@dataclass(frozen=True)
class LoadedFile:
    kind: str
    sha256: str
    options: Mapping[str, Any]
    replaced: bool
    """Set aside by a later load, and not by a retraction."""
    data_version: int
    source: str
    feed: str | None
    """The path from which a job loaded it."""
    span: tuple[dt.date, dt.date]
    stands: bool
    reverted: bool
    """Retracted by a job, and not by a user."""


def store_loads(
    store: Store, dataset: str, deliveries: Sequence[Delivery], reverted: Sequence[LoadedFile] = ()
) -> list[LoadResult]:
    """A data version for each delivery that is new, after retracting the `reverted` loads, all in one transaction."""
    digests = [_digests(delivery) for delivery in deliveries]
    with store.write() as connection:
        for file in reverted:
            if file.data_version not in retracted_versions(connection):
                _new_version(connection, dataset, Delivery(file.source, file.sha256, {}, _REVERTED), file.data_version)
        if repeated := _repeated_replacement(connection, dataset, deliveries, digests):
            return repeated
        return [_store(connection, dataset, *pair) for pair in zip(deliveries, digests, strict=True)]


def store_fit(store: Store, dataset: str, delivery: Delivery) -> tuple[LoadResult, list[int]]:
    """Stores a fitted model in place of earlier fits of its name, whose versions are returned."""
    model, digests = delivery.options["model"], _digests(delivery)
    with store.write() as connection:
        active = active_parts(connection, dataset)
        _refuse_loaded_model(connection, model, [part for part in active if fitted_model(part) is None])
        twins = [part for part in active if fitted_model(part) == model and part.sha256 == delivery.sha256]
        if twins and _is_same_file(twins, delivery, digests):
            return LoadResult(delivery.source, twins[0].data_version, False, {}, {}, delivery.notices), []
        # Also fits that a load has set aside, which would come back if that load were retracted.
        retracted = retracted_versions(connection)
        fits = {p.data_version: p.sha256 for p in loaded_parts(connection, dataset) if fitted_model(p) == model}
        earlier = [version for version in fits if version not in retracted]
        for version in earlier:
            _new_version(connection, dataset, Delivery(FIT_SOURCE, fits[version], {}), version)
        return _store(connection, dataset, delivery, digests), earlier


def fitted_model(part: LoadedPart) -> str | None:
    """The name of the model, where a part was fitted and not loaded."""
    return part.options.get("model") if part.source == FIT_SOURCE else None


def _refuse_loaded_model(connection: Connection, model: str, parts: Sequence[LoadedPart]) -> None:
    for kind in ("loadings", "factor-covariances"):
        rows = table(KINDS[kind].table, column("data_version"), column("model")).c
        versions = [part.data_version for part in parts if part.kind == kind]
        query = select(rows.data_version).where(rows.data_version.in_(versions), rows.model == model).limit(1)
        if version := connection.scalar(query):
            raise InputError(
                f'Model "{model}" was loaded from a file, as data version {version}, and a fit never overwrites a '
                "loaded model. Give the fit another name."
            )


def preview_loads(store: Store | None, dataset: str, deliveries: Sequence[Delivery]) -> list[LoadResult]:
    """What `store_loads` would do, each delivery taken alone. `store` is None where there is no database yet."""
    if store is None:
        return [_all_new(delivery) for delivery in deliveries]
    digests = [_digests(delivery) for delivery in deliveries]
    with store.read() as connection:
        if len(deliveries) > 1 and deliveries[0].replaces:
            return _repeated_replacement(connection, dataset, deliveries, digests) or list(map(_all_new, deliveries))
        return [_assess(connection, dataset, *pair) for pair in zip(deliveries, digests, strict=True)]


def loaded_files(store: Store, dataset: str) -> list[LoadedFile]:
    with store.read() as connection:
        standing, retracted = (
            {part.data_version for part in active_parts(connection, dataset)},
            retracted_versions(connection),
        )
        parts = loaded_parts(connection, dataset)
        query = select(DataVersion.id, DataVersion.understood, DataVersion.options, DataVersion.retracts)
        versions = connection.execute(query.where(DataVersion.dataset == dataset)).all()
    feeds = {version.id: json.loads(version.understood).get("feed") for version in versions}
    reverted = {version.retracts for version in versions if json.loads(version.options) == _REVERTED}
    return [
        LoadedFile(
            part.kind,
            part.sha256,
            part.options,
            replaced=part.data_version not in standing | retracted,
            data_version=part.data_version,
            source=part.source,
            feed=feeds.get(part.data_version),
            span=(part.first_date or dt.date.min, part.last_date or dt.date.max),
            stands=part.data_version in standing,
            reverted=part.data_version in reverted,
        )
        for part in parts
    ]


def was_loaded(store: Store, sha256: str) -> bool:
    with store.read() as connection:
        return connection.scalar(select(DataVersion.id).where(DataVersion.sha256 == sha256).limit(1)) is not None


def retract(store: Store, data_version: int) -> int:
    """Makes a new version in which a load is as if it had never been made."""
    with store.write() as connection:
        target = connection.execute(select(DataVersion).where(DataVersion.id == data_version)).first()
        if target is None:
            raise InputError(f"There is no data version {data_version}. See `corrval data history`.")
        if target.action != "load":
            raise InputError(f"Version {data_version} is itself a retraction. To undo it, load the file again.")
        if earlier := connection.scalar(select(DataVersion.id).where(DataVersion.retracts == data_version)):
            raise InputError(f"Version {data_version} was already retracted, by version {earlier}.")
        return _new_version(connection, target.dataset, Delivery(target.source, target.sha256, {}), data_version)


def _digests(delivery: Delivery) -> dict[str, str]:
    return {kind: frame_digest(frame, list(KINDS[kind].columns)) for kind, frame in delivery.tables.items()}


def _all_new(delivery: Delivery) -> LoadResult:
    rows = {kind: RowCounts(len(frame), len(frame), 0) for kind, frame in delivery.tables.items()}
    return LoadResult(delivery.source, None, True, rows, delivery.understood, delivery.notices)


def _is_same_file(parts: Sequence[LoadedPart], delivery: Delivery, digests: dict[str, str]) -> bool:
    """Other bytes are another file even with the same rows: unrecorded, it would look new at every later run.

    Rows are compared on the columns that they were stored with, so a column that was added since makes no file new,
    unless the file has values for it and the user asks for them, with other options or with --replace.
    """
    first = parts[0]
    if (first.sha256, first.synthetic) != (delivery.sha256, delivery.synthetic):
        return False
    if tuple(part.kind for part in parts) != first.kinds_loaded or not all(
        _has_rows(part, delivery, digests) for part in parts
    ):
        return False
    return not (_unread_columns(parts, delivery) and (delivery.replaces or first.options != delivery.options))


def _has_rows(part: LoadedPart, delivery: Delivery, digests: dict[str, str]) -> bool:
    if part.kind not in digests:
        return False
    if part.digest_columns == list(KINDS[part.kind].columns):
        return part.digest == digests[part.kind]
    return part.digest == frame_digest(delivery.tables[part.kind], part.digest_columns)


def _unread_columns(parts: Sequence[LoadedPart], delivery: Delivery) -> list[str]:
    """The columns and kinds that the file fills, and that the release which stored these parts did not read."""
    columns = [name for p in parts for name in KINDS[p.kind].filled_beyond(delivery.tables[p.kind], p.digest_columns)]
    return columns + [kind for kind in delivery.tables if kind not in parts[0].kinds_loaded]


def _by_version(parts: Sequence[LoadedPart]) -> dict[int, list[LoadedPart]]:
    return {version: list(own) for version, own in itertools.groupby(parts, lambda part: part.data_version)}


def _repeated_replacement(
    connection: Connection, dataset: str, deliveries: Sequence[Delivery], digests: list[dict[str, str]]
) -> list[LoadResult]:
    """Where several files would replace just themselves: their results, with nothing changed."""
    if len(deliveries) < 2 or not deliveries[0].replaces:
        return []
    versions = _by_version([part for part in active_parts(connection, dataset) if part.kind in deliveries[0].tables])
    if len(versions) != len(deliveries) or not all(map(_is_same_file, versions.values(), deliveries, digests)):
        return []
    if any(_settles(twins, twins, delivery) for twins, delivery in zip(versions.values(), deliveries, strict=True)):
        return []
    return [
        _assess(connection, dataset, replace(d, replaces=False), own)
        for d, own in zip(deliveries, digests, strict=True)
    ]


def _store(connection: Connection, dataset: str, delivery: Delivery, digests: dict[str, str]) -> LoadResult:
    result = _assess(connection, dataset, delivery, digests)
    if not result.changed:
        return result
    if not any(counts.total for counts in result.rows.values()):
        # It only settles an assumption. Storing the rows again would undo later corrections of them.
        delivery = replace(delivery, tables={kind: KINDS[kind].empty() for kind in delivery.tables})
        digests = _digests(delivery)
    delivery, result = _in_place_of_misreading(connection, dataset, delivery, result)
    version = _new_version(connection, dataset, replace(delivery, notices=result.notices))
    for name, frame in delivery.tables.items():
        kind, counts = KINDS[name], result.rows[name]
        first_date, last_date = _span(kind, frame) or (None, None)
        connection.execute(
            insert(DataPart).values(
                data_version=version,
                kind=name,
                row_count=counts.total,
                new_rows=counts.new,
                corrected_rows=counts.corrected,
                first_date=first_date,
                last_date=last_date,
                digest_columns=json.dumps(list(kind.columns)),
                digest=digests[name],
            )
        )
        write_rows(connection, kind, version, frame)
    return replace(result, data_version=version)


def _in_place_of_misreading(
    connection: Connection, dataset: str, delivery: Delivery, result: LoadResult
) -> tuple[Delivery, LoadResult]:
    """Read again with other dates, a file does not correct its earlier rows, which would stay beside the new ones."""
    if delivery.replaces or not any(counts.total for counts in result.rows.values()):
        return delivery, result
    parts = [part for part in active_parts(connection, dataset) if part.kind in delivery.tables]
    misread = {
        part.data_version: part
        for part in parts
        if reads_same_cells(part, delivery.sha256, delivery.options)
        and part.options.get("ignore") == delivery.options.get("ignore")
        and any(part.options.get(name) != delivery.options.get(name) for name in _REKEYING)
    }
    if not misread:
        return delivery, result
    replaced = any(part.replaces for part in misread.values())
    if replaced and any(part.data_version not in misread for part in parts):
        raise InputError(
            f"{delivery.source} was read differently as data version {min(misread)}, whose rows would stay beside "
            "these. Load it with --replace, and then load the later files again."
        )
    for version in () if replaced else misread:
        _new_version(connection, dataset, Delivery(delivery.source, delivery.sha256, {}), version)
    notice = (
        f"It takes the place of data version {listed(list(map(str, misread)))}, which read the same file differently."
    )
    return replace(delivery, replaces=replaced), replace(result, notices=[*result.notices, notice])


def _settles(twins: Sequence[LoadedPart], parts: Sequence[LoadedPart], delivery: Delivery) -> bool:
    settled = set(open_assumptions(twins[0], parts)) - set(assumptions_in(delivery.notices))
    return (
        bool(settled)
        and twins[0].options != delivery.options
        and reads_same_cells(twins[0], delivery.sha256, delivery.options)
    )


def _assess(connection: Connection, dataset: str, delivery: Delivery, digests: dict[str, str]) -> LoadResult:
    parts = [part for part in active_parts(connection, dataset) if part.kind in delivery.tables]
    rows, notices = {}, list(delivery.notices)
    for kind, frame in delivery.tables.items():
        own = [part for part in parts if part.kind == kind]
        rows[kind] = _count_changes(connection, KINDS[kind], frame, own)
        notices += scale_notices(connection, KINDS[kind], frame, [part for part in own if part.row_count])
    for version, twins in _by_version(parts).items():
        if not _is_same_file(twins, delivery, digests) or (delivery.replaces and len(twins) < len(parts)):
            continue
        if _settles(twins, parts, delivery):
            if delivery.replaces:
                break
            notices.append(
                f"It settles what data version {version} assumed. The rows are the same, and are not stored again."
            )
            nothing = dict.fromkeys(rows, RowCounts(0, 0, 0))
            return LoadResult(delivery.source, None, True, nothing, delivery.understood, notices)
        if unread := _unread_columns(twins, delivery):
            notices.append(
                f"An earlier release loaded this file without its {listed(unread)}. To store that too, load it with "
                "--replace, which also sets aside any later corrections."
            )
            rows = {
                part.kind: _count_changes(
                    connection,
                    KINDS[part.kind],
                    delivery.tables[part.kind],
                    [p for p in parts if p.kind == part.kind],
                    part.digest_columns,
                )
                for part in twins
            }
        if differing := sum(counts.new + counts.corrected for counts in rows.values()):
            notices.append(
                f"Later loads corrected {differing:,} of this file's rows, and those corrections stand. "
                "To go back to this file, retract them or load it with --replace."
            )
        return LoadResult(delivery.source, version, False, rows, delivery.understood, notices)
    if delivery.replaces and parts:
        earlier = (
            f"{counted(len(_by_version(parts)), 'earlier load')} of {counted(sum(p.row_count for p in parts), 'row')}"
        )
        notices.append(f"It sets aside {earlier}; rows that it does not repeat no longer count.")
    return LoadResult(delivery.source, None, True, rows, delivery.understood, notices)


def _count_changes(
    connection: Connection, kind: Kind, frame: pd.DataFrame, parts: list[LoadedPart], columns: list[str] | None = None
) -> RowCounts:
    """Reads only the stored rows in the new rows' range of dates, so one more month costs a month."""
    span = _span(kind, frame)
    if span:
        parts = [
            p for p in parts if p.first_date and p.last_date and p.first_date <= span[1] and span[0] <= p.last_date
        ]
    stored = standing_rows(kind, [read_rows(connection, kind, part.data_version, span) for part in parts])
    if stored.empty:
        return RowCounts(len(frame), len(frame), 0)
    both = concatenate(kind, [stored, frame])
    known = int(both.duplicated(list(kind.key)).sum())
    return RowCounts(len(frame), len(frame) - known, known - int(both.duplicated(columns).sum()))


def _span(kind: Kind, frame: pd.DataFrame) -> tuple[dt.date, dt.date] | None:
    leading = kind.key[0]
    if kind.columns[leading] != "date" or frame.empty:
        return None
    return frame[leading].iloc[0].date(), frame[leading].iloc[-1].date()


def _new_version(connection: Connection, dataset: str, delivery: Delivery, retracts: int | None = None) -> int:
    version = (connection.scalar(select(func.max(DataVersion.id))) or 0) + 1
    connection.execute(
        insert(DataVersion).values(
            id=version,
            dataset=dataset,
            action="load" if retracts is None else "retract",
            retracts=retracts,
            source=delivery.source,
            sha256=delivery.sha256,
            options=canonical_json(delivery.options),
            understood=json.dumps(dict(delivery.understood), ensure_ascii=False),
            notices=canonical_json(list(delivery.notices)),
            replaces=delivery.replaces,
            synthetic=delivery.synthetic,
            loaded_by=current_user(),
            loaded_at=now(),
        )
    )
    return version
