"""corrval from Python: load, run, query and export."""

import datetime as dt
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from corrval.audit.signing import sign
from corrval.audit.verify import verify
from corrval.challenger.fitting import FitResult, fit_model, fit_settings
from corrval.ingest import Query
from corrval.runs.exporting import export_report
from corrval.runs.job import parse_job
from corrval.runs.job_folder import find_job
from corrval.runs.loading import Source, check_dataset_name, load_options, read_sources
from corrval.runs.runner import RunResult, parse_as_of, run_job
from corrval.runs.workers import open_workers
from corrval.store.loads import LoadResult, preview_loads, retract, store_loads
from corrval.store.migrate import open_store
from corrval.store.query import run_query

__all__ = ["Database", "Query", "connect"]


class Database:
    """A corrval database. It holds no open connection, so there is nothing to close."""

    def __init__(self, target: str | os.PathLike[str] | None = None) -> None:
        self._store = open_store(target, create=True)

    def __repr__(self) -> str:
        return f"Database({self._store.name!r})"

    def load(
        self,
        kind: str,
        source: Source,
        *,
        dataset: str,
        replace: bool = False,
        synthetic: bool = False,
        dry_run: bool = False,
        **options: Any,
    ) -> LoadResult:
        """Checks a file, DataFrame or `Query`, and stores it as a new data version.

        `options` are the load options of the command line, such as `unit="percent"` or `columns={"period": "FY"}`.
        """
        check_dataset_name(dataset)
        [delivery] = read_sources(kind, [source], load_options(**options), replace=replace, synthetic=synthetic)
        if dry_run:
            return preview_loads(self._store, dataset, [delivery])[0]
        return store_loads(self._store, dataset, [delivery])[0]

    def retract(self, data_version: int) -> int:
        """Undoes a load, and returns the new data version."""
        return retract(self._store, data_version)

    def fit_model(
        self,
        name: str,
        *,
        dataset: str,
        window: int = 5,
        against: str | None = None,
        like: str | None = None,
        returns: str = "equity",
        as_of: dt.date | str | None = None,
    ) -> FitResult:
        """Fits a factor model to the dataset's returns, and stores it under a name that jobs can use.

        `window` is in years, `against` is "factors" or "sectors", and `returns` is "equity" or "asset".
        """
        settings = fit_settings(model=name, window=window, against=against, like=like, returns=returns)
        return fit_model(self._store, dataset, settings, parse_as_of(as_of))

    def run(
        self,
        job: str | os.PathLike[str] | Mapping[str, Any],
        *,
        dataset: str | None = None,
        as_of: dt.date | str | None = None,
        data_version: int | None = None,
        workers: int | None = None,
        cluster: str | None = None,
        force: bool = False,
    ) -> RunResult:
        """Runs a job file, a ready-made job by its name, or a dictionary with the same keys."""
        parsed = (
            parse_job({**job, "dataset": dataset} if dataset else job)
            if isinstance(job, Mapping)
            else find_job(os.fspath(job), dataset)
        )
        with open_workers(workers, cluster=cluster) as pool:
            return run_job(self._store, parsed, pool, as_of=parse_as_of(as_of), data_version=data_version, force=force)

    def sql(self, query: str) -> pd.DataFrame:
        """The rows of a query, run on a read-only connection."""
        result = run_query(self._store, query)
        return pd.DataFrame.from_records(result.rows, columns=result.columns, coerce_float=True)

    def export(
        self, job: str, out: str | os.PathLike[str], *, version: int | None = None, format: str | None = None
    ) -> Path:
        """Writes a report, by default the newest. The file's suffix gives the format unless `format` does."""
        return export_report(self._store, job, Path(out), version=version, format=format)

    def verify(
        self, job: str | None = None, *, version: int | None = None, head: str | None = None, recompute: bool = False
    ) -> list[str]:
        """What was altered, or differs when recomputed. An empty list means that all is well."""
        with open_workers() as pool:
            return verify(
                self._store, job, version=version, head=head, recompute_with=pool if recompute else None
            ).problems

    def sign(self, job: str, name: str, *, approved: bool, comment: str = "", version: int | None = None) -> None:
        """Adds an approval or a rejection to a report, by default the newest."""
        sign(self._store, job, version, name, comment, approved=approved)


def connect(target: str | os.PathLike[str] | None = None) -> Database:
    """Opens an SQLite file or a PostgreSQL URL, else CORRVAL_DB, else corrval.db; makes the schema if there is none."""
    return Database(target)
