"""Imported once by the fork server, so that each process starts at its work instead of at its imports."""

import tempfile
from pathlib import Path

import psycopg  # noqa: F401
import sqlalchemy.dialects.postgresql.psycopg  # noqa: F401

import corrval.cli
import corrval.scheduling.scheduler
from tests import samples

with tempfile.TemporaryDirectory() as folder:
    database = corrval.connect(Path(folder, "warm.db"))
    database.load("counts", samples.counts(), dataset="d")
    database.run(samples.job(study={"window": 30}))
