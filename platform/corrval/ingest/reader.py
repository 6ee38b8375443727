"""The way in: a source and a kind -> a `Reading`."""

import hashlib
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import pandas as pd

from corrval.errors import InputError
from corrval.ingest.kinds import (
    KindReader,
    counts,
    curves,
    defaults,
    edfs,
    exposures,
    factor_covariances,
    financials,
    firms,
    loadings,
    losses,
    panel,
    ratings,
    returns,
    transitions,
)
from corrval.ingest.log import Log, quoted
from corrval.ingest.options import LoadOptions
from corrval.ingest.sources.files import file_bytes, file_grids
from corrval.ingest.sources.frames import content_sha256, frame_grid
from corrval.ingest.sources.grid import Grid
from corrval.ingest.sources.queries import Query as Query
from corrval.ingest.sources.queries import query_frame, query_name
from corrval.ingest.tables.finding import find_table
from corrval.ingest.tables.headers import plain_name
from corrval.ingest.tables.table import InputTable
from corrval.kinds import KINDS

Source = str | Path | pd.DataFrame | Query

_READERS = {
    "counts": counts.READER,
    "losses": losses.READER,
    "firms": firms.READER,
    "financials": financials.READER,
    "edfs": edfs.READER,
    "ratings": ratings.READER,
    "defaults": defaults.READER,
    "loadings": loadings.READER,
    "factor-covariances": factor_covariances.READER,
    "exposures": exposures.READER,
    "panel": panel.READER,
    "transitions": transitions.READER,
    "curves": curves.READER,
    "returns": returns.FIRM_READER,
    "factor-returns": returns.FACTOR_READER,
}
READABLE_KINDS = tuple(_READERS)

_ONLY_FOR = dict.fromkeys(("measure", "per_period", "frequency"), ("counts", "losses")) | {
    "scale": ("ratings", "panel", "transitions", "curves"),
    "pool_size": ("losses",),
    "annualised": ("losses",),
    "items": ("counts",),
    "amounts_in": ("financials", "panel", "exposures", "losses", "counts"),
    "exchange_rates": ("financials", "panel", "exposures"),
    "years": ("transitions",),
    "default_year": ("panel",),
}
_MARKS = {
    "counts": ("obligors", "defaults"),
    "exposures": ("firm", "ead"),
    "edfs": ("firm", "edf"),
    "ratings": ("firm", "rating"),
    "financials": ("firm", "sales"),
    "returns": ("firm", "return"),
    "losses": ("default_rate",),
}
"""Roles that together mark a kind."""
_FIRST_FACTS = ("format", "query", "encoding", "sheet", "columns", "not used")


@dataclass(frozen=True)
class Reading:
    name: str
    sha256: str
    """Of the bytes that were parsed; for a frame or a query, of its content."""
    tables: dict[str, pd.DataFrame]
    """Canonical frames by the name of their kind."""
    understood: dict[str, str]
    notices: list[str]


def read(kind: str, source: Source, options: LoadOptions | None = None) -> Reading:
    """Read and check a table, or raise one InputError that lists its problems."""
    if kind not in _READERS:
        raise InputError(f"{quoted(kind)} is not a kind of input. The kinds are {', '.join(READABLE_KINDS)}.")
    options = options or LoadOptions()
    for name, kinds in _ONLY_FOR.items():
        if getattr(options, name) and kind not in kinds:
            flag = {"items": "item", "exchange_rates": "exchange-rate"}.get(name, name.replace("_", "-"))
            raise InputError(f"--{flag} is for {' and '.join(kinds)}, not {kind}. Leave it out.")
    table, sha256 = _table(source, [_READERS[kind]], options)
    log = table.log
    try:
        frames = _READERS[kind].read(table)
    except InputError as error:
        advice = _other_kind(kind, table) if log.lacks_columns else ""
        raise InputError(f"{error}{advice}") from None
    del table  # The cells of a large file are as big as the result.
    log.stop_on_problems()
    tables = {name: KINDS[name].canonical(frame) for name, frame in frames.items()}
    return Reading(log.name, sha256, tables, _understood(log, tables), log.notices)


def guess_kind(source: Source, options: LoadOptions | None = None) -> Literal["counts", "losses"]:
    """Counts where there are obligors and defaults, unless the options speak of rates."""
    options = options or LoadOptions()
    roles = {*options.columns, *options.constants}
    of_counts, of_losses = ({role.name for role in kind.READER.roles} for kind in (counts, losses))
    if roles & (of_counts - of_losses) or options.items:
        return "counts"
    if (
        roles & (of_losses - of_counts)
        or options.per_period
        or options.annualised
        or options.pool_size
        or options.measure not in (None, "default-rate")
    ):
        return "losses"
    table, _ = _table(source, [counts.READER, losses.READER], options)
    return "counts" if counts.holds_counts(table) else "losses"


def _other_kind(kind: str, table: InputTable) -> str:
    """Advice, where the headers lack what marks this kind and have what marks another."""

    def fits(other: str) -> bool:
        roles = [role for role in _READERS[other].roles if role.name in _MARKS[other]]
        return all(any(role.rank(column.header) is not None for column in table.columns) for role in roles)

    if table.options.columns or kind not in _MARKS or fits(kind):
        return ""
    other = next(filter(fits, _MARKS), None)
    return f" Its headers suggest another command: corrval load {other} {quoted(table.log.name)}" if other else ""


def _table(source: Source, readers: list[KindReader], options: LoadOptions) -> tuple[InputTable, str]:
    grids, sha256, log = _open(source, options)
    known = {name for reader in readers for role in reader.roles for name in role.headers}
    known |= {plain_name(header) for header in (*options.columns.values(), *options.where)} - {""}
    known |= {plain_name(header) for header in options.ignore} - {""}
    all_text, stacks = any(reader.all_text for reader in readers), any(reader.stacks for reader in readers)
    if options.table and (all_text or stacks):
        log.refuse("--table cannot be used with this kind. Leave it out, and keep only the wanted table in the file.")
    return find_table(
        grids, lambda header: plain_name(header) in known, options, log, all_text=all_text, stacks=stacks
    ), sha256


def _open(source: Source, options: LoadOptions) -> tuple[list[Grid], str, Log]:
    if isinstance(source, Query):
        log = Log(query_name(source))
        grid = frame_grid(query_frame(source, log), log)
    elif isinstance(source, pd.DataFrame):
        log = Log("DataFrame")
        log.understood["format"] = "DataFrame"
        grid = frame_grid(source, log)
    else:
        log = Log(Path(source).name or str(source))
        try:
            data = file_bytes(Path(source), log)
            return file_grids(data, options, log), hashlib.sha256(data).hexdigest(), log
        except MemoryError:
            log.refuse("unpacked, it does not fit in this machine's memory. Split it and load the parts.")
    return [grid], content_sha256(grid), log


def _understood(log: Log, tables: dict[str, pd.DataFrame]) -> dict[str, str]:
    facts = {name: log.understood[name] for name in _FIRST_FACTS if name in log.understood} | log.understood
    rows = f"{facts.pop('rows')}; " + ", ".join(f"{len(frame):,} kept as {name}" for name, frame in tables.items())
    if dropped := [f"{number:,} {reason}" for reason, number in log.dropped.items() if number]:
        rows += f"; dropped: {', '.join(dropped)}"
    return facts | {"rows": rows}
