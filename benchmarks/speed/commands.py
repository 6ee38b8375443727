"""Whole commands, as a user waits for them, against the time that the libraries take to import."""

import itertools
import statistics
import subprocess
import sys
from pathlib import Path

import numpy as np

from benchmarks.cycle_worlds import conditional_pd, counts_frame, cycle
from benchmarks.speed.measure import Measured, report
from tests.shared_files import shared_file

IMPORTS = (
    "import pandas, scipy.special, scipy.optimize, sqlalchemy.orm, alembic.config, matplotlib.figure, numba, pydantic, "
    "jinja2"
)
_numbers = itertools.count()
# A child's peak memory starts at its parent's, so a small process starts and times each command.
TIMER = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run([sys.executable, *sys.argv[1:]], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)
"""


def once(folder, arguments):
    seconds, peak = subprocess.check_output([sys.executable, "-c", TIMER, *arguments], cwd=folder).split()
    return float(seconds), float(peak)


def timed(folder, repeats, *commands):
    """Each is a function that gives the arguments. They take turns, so that a slow minute hits all alike."""
    rounds = [[once(folder, command()) for command in commands] for _ in range(repeats)]
    return [
        Measured(statistics.median(seconds for seconds, _ in own), max(peak for _, peak in own), None, own[0][0])
        for own in zip(*rounds, strict=True)
    ]


def imports():
    return ["-c", IMPORTS]


def validating(file):
    """Into a new database each time, to the HTML report."""
    return lambda: ["-m", "corrval", "validate", str(file), "--db", f"commands_{next(_numbers)}.db"]


def compare(work, ours, theirs, most):
    report(work, ours, theirs, f"{most:g}× the time", ours.seconds <= most * theirs.seconds)


def waiting(folder: Path):
    file = shared_file("data/counts/sp_counts_1981_2000_long.csv")
    once(folder, ["-m", "corrval", "validate", str(file)])
    theirs, validate, query, listing = timed(
        folder,
        9,
        imports,
        validating(file),
        lambda: ["-m", "corrval", "sql", "select 1"],
        lambda: ["-m", "corrval", "report", "list"],
    )
    compare("`validate` on the S&P counts; the imports", validate, theirs, 2)
    compare('`sql "select 1"`; the imports', query, theirs, 0.35)
    compare("`report list`; the imports", listing, theirs, 0.35)


def segments_file(folder, segments):
    random = np.random.default_rng(1)
    pds, obligors = np.exp(random.uniform(-5.8, -2.5, (segments, 1))), random.integers(300, 5000, (segments, 1))
    factors = 0.8 * cycle(random, 15, 0.5) + 0.6 * cycle(random, (segments, 15), 0.5)
    file = folder / f"segments_{segments}.csv"
    counts = counts_frame(random.binomial(obligors, conditional_pd(pds, 0.12, factors)), obligors)
    counts.assign(year=counts["period_end"].dt.year)[["year", "segment", "obligors", "defaults"]].to_csv(
        file, index=False
    )
    return file


def many_segments(folder: Path):
    few, many, very_many = (validating(segments_file(folder, size)) for size in (30, 300, 3000))
    once(folder, few())
    theirs, thirty, three_hundred = timed(folder, 3, imports, few, many)
    compare("`validate` on 300 segments of 15 years; the imports", three_hundred, theirs, 15)
    compare("The same; 30 segments", three_hundred, thirty, 10)
    report("`validate` on 3,000 segments; 300", timed(folder, 1, very_many)[0], three_hundred, "They finish", True)
