"""The jobs that can be asked for by name alone: those in a folder, and those that were run before."""

import datetime as dt
import json
from dataclasses import dataclass, field
from pathlib import Path

from corrval.errors import InputError
from corrval.runs.job import Job, parse_job
from corrval.runs.job_folder import edit_stamps, job_paths, read_jobs
from corrval.store.connection import Store
from corrval.store.freshness import FreshnessWatch
from corrval.store.identity import now
from corrval.store.standings import JobStanding, datasets_of_jobs, job_standings, last_settings, run_jobs


@dataclass(frozen=True)
class FolderContents:
    stamps: object = None
    jobs: dict[str, Job] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)
    firings: dict[str, dt.datetime | None] = field(default_factory=dict)
    """Each job's next."""


class KnownJobs:
    def __init__(self, store: Store, folder: Path | None) -> None:
        self._store, self.folder = store, folder
        self._contents, self._freshness = FolderContents(), FreshnessWatch()

    def in_folder(self, *, afresh: bool = False) -> FolderContents:
        """The files are read again only when one has changed."""
        if self.folder is None:
            return self._contents
        contents = self._contents
        try:
            paths = job_paths(self.folder)
        except InputError as error:
            return FolderContents(faults=[str(error)])
        stamps = edit_stamps(paths)
        if afresh or stamps != contents.stamps:
            files = read_jobs(paths)
            jobs = {file.job.name: file.job for file in files if file.job}
            firings = {name: next(job.next_firings(), None) for name, job in jobs.items()}
            contents = self._contents = FolderContents(stamps, jobs, [f.fault for f in files if f.fault], firings)
        moment = now()
        for name in [name for name, firing in contents.firings.items() if firing and firing <= moment]:
            contents.firings[name] = next(contents.jobs[name].next_firings(), None)
        return contents

    def names(self) -> set[str]:
        with self._store.read() as connection:
            return {*run_jobs(connection), *self.in_folder().jobs}

    def standings(self, contents: FolderContents) -> dict[str, JobStanding]:
        with self._store.read() as connection:
            standings = job_standings(connection, self._freshness.datasets(connection))
        return {name: standings.get(name) or JobStanding(name) for name in sorted({*standings, *contents.jobs})}

    def to_run(self, name: str) -> Job:
        """From its file if there is one, and otherwise with the settings of its last run."""
        contents = self.in_folder(afresh=True)  # A file that a job names may have changed without it.
        if name in contents.jobs:
            return contents.jobs[name]
        if contents.faults:
            raise InputError(f"A job file is at fault, and may be this job's. Mend it first. {contents.faults[0]}")
        return self._as_last_run(name, reported=False)[0]

    def as_reported(self, name: str) -> tuple[Job, dt.date]:
        """The job and the as-of date of its newest report."""
        return self._as_last_run(name, reported=True)

    def check_upload_name(self, name: str) -> None:
        """An upload replaces its dataset and follows its job's reports, so it must not take another's name."""
        jobs = self.in_folder().jobs
        with self._store.read() as connection:
            pairs = datasets_of_jobs(connection) | {(job.name, job.dataset) for job in jobs.values()}
        if name in jobs or any((job == name) != (dataset == name) for job, dataset in pairs):
            raise InputError(f'"{name}" names another job, or the data that one reads. Give this file another name.')

    def needs_four_eyes(self, name: str) -> bool:
        with self._store.read() as connection:
            run = last_settings(connection, name, reported=True)
        return bool(run and json.loads(run.settings).get("four_eyes"))

    def _as_last_run(self, name: str, *, reported: bool) -> tuple[Job, dt.date]:
        with self._store.read() as connection:
            run = last_settings(connection, name, reported=reported)
        if run is None:
            raise InputError(f'No settings of "{name}" are stored yet. Run it from its file first.')
        return parse_job(json.loads(run.settings), f'The job "{name}"'), run.as_of
