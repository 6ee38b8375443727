"""Writes data versions: loads and retractions."""

import datetime as dt
import itertools
import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import pandas as pd
from sqlalchemy import Connection, column, func, insert, select, table

from corrval.errors import InputError
from corrval.kinds import KINDS, Kind
from corrval.store.assumptions import (
    assumptions_in,
    open_assumptions,
    raised_assumptions,
    raising_notice,
    settling_notice,
)
from corrval.store.bulk import concatenate, read_rows, write_rows
from corrval.store.connection import Store
from corrval.store.deliveries import Delivery as Delivery
from corrval.store.deliveries import LoadResult as LoadResult
from corrval.store.deliveries import RowCounts as RowCounts
from corrval.store.derived import (
    DERIVED_SOURCE,
    derived_loads,
    has_loaded_pds,
    is_derived,
    why_they_give_way,
    without_their_equity,
)
from corrval.store.digest import canonical_json, frame_digest
from corrval.store.exposure_units import exposure_unit_doubts
from corrval.store.feeds import LoadedFile
from corrval.store.identity import current_user, now
from corrval.store.rereading import Rereading, plan_rereading
from corrval.store.scale_check import scale_notices
from corrval.store.schema.records import DataPart, DataVersion
from corrval.store.slices import slice_digests
from corrval.store.versions import LoadedPart, active_parts, loaded_parts, retracted_versions, standing_rows
from corrval.wording import ASSUMED, counted, listed

FIT_SOURCE = "corrval model fit"
"""The source of a fitted model. Its options name the model."""
_REVERTED = {"feed": "reverted"}
"""The options of a retraction that a job made, because the file went back to its earlier content."""
_REREAD = {"file": "read again"}
"""Those of one that another reading of the same file made. A user's own retraction has none."""


def store_loads(
    store: Store, dataset: str, deliveries: Sequence[Delivery], reverted: Sequence[LoadedFile] = ()
) -> list[LoadResult]:
    """A data version for each delivery that is new, after retracting the `reverted` loads, all in one transaction."""
    digests = [_digests(delivery) for delivery in deliveries]
    with store.write() as connection:
        for file in reverted:
            if file.data_version not in retracted_versions(connection):
                _new_version(connection, dataset, Delivery(file.source, file.sha256, {}, _REVERTED), file.data_version)
        results = _repeated_replacement(connection, dataset, deliveries, digests) or [
            _store(connection, dataset, *pair, deliveries) for pair in zip(deliveries, digests, strict=True)
        ]
        _retract_all(connection, dataset, without_their_equity(connection, dataset))
        return results


@dataclass(frozen=True)
class StoredFit:
    data_version: int
    changed: bool
    replaced: list[int]
    """The versions of earlier fits of the name."""
    edf_version: int | None
    replaced_edfs: list[int]


def store_fit(store: Store, dataset: str, delivery: Delivery, edfs: Delivery | None = None) -> StoredFit:
    """Stores a fitted model in place of earlier fits of its name, and in the same transaction the EDFs that it derived.

    Those are not stored beside PDs that were loaded. Any fit to equity ends all that were derived before.
    """
    model, digests = delivery.options["model"], _digests(delivery)
    with store.write() as connection:
        active = active_parts(connection, dataset)
        _refuse_loaded_model(connection, model, [part for part in active if fitted_model(part) is None])
        first_new = _next_version(connection)
        # Also fits that a load has set aside, which would come back if that load were retracted.
        retracted = retracted_versions(connection)
        fits = [
            p for p in loaded_parts(connection, dataset) if fitted_model(p) == model and p.data_version not in retracted
        ]
        version, replaced = _store_in_place_of(connection, dataset, delivery, digests, fits, active)
        edf_version: int | None = None
        earlier = derived_loads(connection, dataset) if "asset-values" in delivery.tables else []
        if edfs and not has_loaded_pds(connection, active):
            edf_version, replaced_edfs = _store_in_place_of(connection, dataset, edfs, _digests(edfs), earlier, active)
        else:
            _retract_all(connection, dataset, earlier)
            replaced_edfs = list(_by_version(earlier))
        return StoredFit(version, _next_version(connection) > first_new, replaced, edf_version, replaced_edfs)


def _store_in_place_of(
    connection: Connection,
    dataset: str,
    delivery: Delivery,
    digests: dict[str, str],
    earlier: Sequence[LoadedPart],
    active: Sequence[LoadedPart],
) -> tuple[int, list[int]]:
    """The version that holds the delivery, which may be one of the earlier ones, and those that were retracted."""
    twins = [part for part in earlier if part in active and part.sha256 == delivery.sha256]
    is_same = twins and _is_same_file(twins, delivery, digests)
    if is_same and assumptions_in(twins[0].notices) == assumptions_in(delivery.notices):
        return twins[0].data_version, []
    _retract_all(connection, dataset, earlier)
    version = _store(connection, dataset, delivery, digests, ()).data_version
    assert version is not None
    return version, list(_by_version(earlier))


def _retract_all(connection: Connection, dataset: str, parts: Sequence[LoadedPart]) -> None:
    for version, (part, *_) in _by_version(parts).items():
        _new_version(connection, dataset, Delivery(part.source, part.sha256, {}), version)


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
        return [_plan(connection, dataset, *pair, deliveries)[0] for pair in zip(deliveries, digests, strict=True)]


def note_doubt(store: Store, dataset: str, file: LoadedFile, doubt: str) -> None:
    """Adds an assumption to a standing load, once, as a version with no rows. Retracting that one withdraws it."""
    with store.write() as connection:
        parts = [part for part in loaded_parts(connection, dataset) if part.sha256 == file.sha256]
        if any(notice.startswith(ASSUMED + doubt) for part in parts for notice in part.notices):
            return
        own = _by_version(parts)[file.data_version]
        notices = [
            *open_assumptions(own[0], active_parts(connection, dataset)),
            f"{ASSUMED}{doubt} If it is, run: corrval data retract {_next_version(connection)}",
        ]
        note = Delivery(file.source, file.sha256, _no_rows(own[0].kinds_loaded), file.options, notices=notices)
        note = replace(note, synthetic=own[0].synthetic)
        _write(connection, dataset, note, _digests(note), _all_new(note).rows)


def was_loaded(store: Store, sha256: str) -> bool:
    with store.read() as connection:
        return connection.scalar(select(DataVersion.id).where(DataVersion.sha256 == sha256).limit(1)) is not None


def retract(store: Store, data_version: int) -> int:
    """Makes a new version in which a load is as if it had never been made. EDFs that were derived from it go too."""
    with store.write() as connection:
        target = connection.execute(select(DataVersion).where(DataVersion.id == data_version)).first()
        if target is None:
            raise InputError(f"There is no data version {data_version}. See `corrval data history`.")
        if target.action != "load":
            raise InputError(f"Version {data_version} is itself a retraction. To undo it, load the file again.")
        if earlier := connection.scalar(select(DataVersion.id).where(DataVersion.retracts == data_version)):
            raise InputError(f"Version {data_version} was already retracted, by version {earlier}.")
        version = _new_version(connection, target.dataset, Delivery(target.source, target.sha256, {}), data_version)
        _retract_all(connection, target.dataset, without_their_equity(connection, target.dataset))
        return version


def retracted_with(store: Store, retraction: int) -> int | None:
    """The version of the derived EDFs that went with a retraction of equity."""
    following = select(DataVersion.retracts).where(
        DataVersion.id == retraction + 1, DataVersion.source == DERIVED_SOURCE
    )
    with store.read() as connection:
        return connection.scalar(following)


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
    if any(_change_of_doubts(twins, twins, each) for twins, each in zip(versions.values(), deliveries, strict=True)):
        return []
    return [
        _assess(connection, dataset, replace(d, replaces=False), own)
        for d, own in zip(deliveries, digests, strict=True)
    ]


def _plan(
    connection: Connection, dataset: str, delivery: Delivery, digests: dict[str, str], batch: Sequence[Delivery]
) -> tuple[LoadResult, Rereading]:
    result = _assess(connection, dataset, delivery, digests)
    if result.changed:
        told = [notice for _, notice in _giving_way(connection, dataset, delivery)]
        if not told and "equity" in delivery.tables and derived_loads(connection, dataset):
            told = ["The dataset's EDFs were derived from the equity as it was before. Fit the model again."]
        result = replace(result, notices=[*result.notices, *told])
    if delivery.replaces or delivery.source in (FIT_SOURCE, DERIVED_SOURCE):
        return result, Rereading()
    stores_rows = result.changed and any(counts.total for counts in result.rows.values())
    rereading = plan_rereading(connection, active_parts(connection, dataset), delivery, batch, stores_rows=stores_rows)
    return replace(result, notices=[*result.notices, *rereading.notices]), rereading


def _giving_way(connection: Connection, dataset: str, delivery: Delivery) -> list[tuple[LoadedPart, str]]:
    derived = derived_loads(connection, dataset)
    return [(part, why) for part in derived if (why := why_they_give_way(connection, part, delivery))]


def _store(
    connection: Connection, dataset: str, delivery: Delivery, digests: dict[str, str], batch: Sequence[Delivery]
) -> LoadResult:
    result, rereading = _plan(connection, dataset, delivery, digests, batch)
    if not result.changed:
        return result
    _retract_all(connection, dataset, [part for part, _ in _giving_way(connection, dataset, delivery)])
    if not any(counts.total for counts in result.rows.values()):
        # Only its assumptions change. Storing the rows again would undo later corrections of them.
        delivery = replace(delivery, tables=_no_rows(delivery.tables))
        digests = _digests(delivery)
    for part in rereading.retracted:
        _new_version(connection, dataset, Delivery(part.source, part.sha256, {}, _REREAD), part.data_version)
    delivery = replace(delivery, notices=result.notices, replaces=delivery.replaces or rereading.replaces)
    return replace(result, data_version=_write(connection, dataset, delivery, digests, result.rows))


def _no_rows(kinds: Iterable[str]) -> dict[str, pd.DataFrame]:
    return {kind: KINDS[kind].empty() for kind in kinds}


def _write(
    connection: Connection, dataset: str, delivery: Delivery, digests: dict[str, str], rows: Mapping[str, RowCounts]
) -> int:
    version = _new_version(connection, dataset, delivery)
    for name, frame in delivery.tables.items():
        kind, counts = KINDS[name], rows[name]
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
                slice_digests=slice_digests(name, frame),
            )
        )
        write_rows(connection, kind, version, frame)
    return version


def _change_of_doubts(twins: Sequence[LoadedPart], parts: Sequence[LoadedPart], delivery: Delivery) -> str:
    """What a delivery of the same rows does to their assumptions, if anything."""
    first = twins[0]
    has_other_options = first.options != delivery.options
    if has_other_options and set(open_assumptions(first, parts)) - set(assumptions_in(delivery.notices)):
        return settling_notice(first)
    # The very same load again never makes a version.
    if (has_other_options or delivery.replaces) and _has_new_doubts(first, parts, delivery):
        return raising_notice(first)
    return ""


def _has_new_doubts(twin: LoadedPart, parts: Sequence[LoadedPart], delivery: Delivery) -> bool:
    """With an option less, a doubt is one that the option settled; otherwise an earlier release did not raise it."""
    keeps_options = all(delivery.options.get(name) == value for name, value in twin.options.items())
    new = set(assumptions_in(delivery.notices)) - set(raised_assumptions(twin, parts))
    return bool(twin.row_count and keeps_options and new)


def _assess(connection: Connection, dataset: str, delivery: Delivery, digests: dict[str, str]) -> LoadResult:
    parts = [
        part for part in active_parts(connection, dataset) if part.kind in delivery.tables and not is_derived(part)
    ]
    delivery = replace(delivery, notices=[*delivery.notices, *exposure_unit_doubts(connection, delivery, parts)])
    rows, notices = {}, list(delivery.notices)
    for kind, frame in delivery.tables.items():
        own = [part for part in parts if part.kind == kind]
        rows[kind] = _count_changes(connection, KINDS[kind], frame, own)
        notices += scale_notices(connection, KINDS[kind], frame, [part for part in own if part.row_count])
    for version, twins in _by_version(parts).items():
        if not _is_same_file(twins, delivery, digests) or (delivery.replaces and len(twins) < len(parts)):
            continue
        if change := _change_of_doubts(twins, parts, delivery):
            if delivery.replaces:
                break
            notices.append(change)
            nothing = dict.fromkeys(rows, RowCounts(0, 0, 0))
            return LoadResult(delivery.source, None, True, nothing, delivery.understood, notices)
        if _has_new_doubts(twins[0], parts, delivery):
            notices.append(
                f"Data version {version} was stored without what is assumed here, so reports do not show it. Settle it "
                "with the option that it names; or load the file with --replace, which sets aside all other loads of "
                "this kind."
            )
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
    if kind.combined_fields:
        return _count_by_field(kind, stored, frame)
    both = concatenate(kind, [stored, frame])
    known = int(both.duplicated(list(kind.key)).sum())
    return RowCounts(len(frame), len(frame) - known, known - int(both.duplicated(columns).sum()))


def _count_by_field(kind: Kind, stored: pd.DataFrame, frame: pd.DataFrame) -> RowCounts:
    """A row that only fills gaps is new."""
    fields = list(kind.combined_fields)
    given = frame[fields].to_numpy()
    before = frame[list(kind.key)].merge(stored, how="left", on=list(kind.key))[fields].to_numpy()
    differs = pd.notna(given) & (given != before)
    corrected = int((differs & pd.notna(before)).any(axis=1).sum())
    return RowCounts(len(frame), int(differs.any(axis=1).sum()) - corrected, corrected)


def _span(kind: Kind, frame: pd.DataFrame) -> tuple[dt.date, dt.date] | None:
    leading = kind.key[0]
    if kind.columns[leading] != "date" or frame.empty:
        return None
    return frame[leading].iloc[0].date(), frame[leading].iloc[-1].date()


def _next_version(connection: Connection) -> int:
    return (connection.scalar(select(func.max(DataVersion.id))) or 0) + 1


def _new_version(connection: Connection, dataset: str, delivery: Delivery, retracts: int | None = None) -> int:
    version = _next_version(connection)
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
