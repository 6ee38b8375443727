"""Reads tables as a load would, and runs studies on them with no database."""

from pathlib import Path

from corrval.ingest import LoadOptions, read
from tests.worlds import computed

FILES = Path(__file__).parent / "files"
IMPLIED = {"kind": "default-implied", "window": 99}
CAPITAL = {"kind": "loss-distribution"}


def tables_of(kind, source, **options):
    return read(kind, FILES / source if isinstance(source, str) else source, LoadOptions(**options)).tables


def implied(tables, by=(), **job):
    return computed(tables, IMPLIED | {"by": by}, **job)


def cohorts_of(result):
    return [(r["segment"], r["period_end"].year, r["obligors"], r["defaults"]) for r in result.tables["cohorts"]]


def tally_of(result):
    return {row["outcome"]: row["defaults"] for row in result.tables["default_tallies"]}


def first_page(result):
    return " ".join(result.headlines)


def on_segments(result, test="correlation"):
    return {each.segment: each for each in result.findings if each.test == test and each.segment_by != "book"}
