"""Measures one side of a comparison in a process of its own, so that its peak memory is its own."""

import multiprocessing
import os
import re
import statistics
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil

Side = Callable[[], Callable[[], Any]]
"""Sets up one repeat, untimed, and returns the work to time."""


@dataclass(frozen=True)
class Measured:
    seconds: float
    peak_mb: float
    answer: Any
    first_call: float


def measure(side: Side, repeats: int, *, warm_up: bool = True) -> Measured:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(_repeat, side, repeats, warm_up).result()


def compile_seconds(side: Side, warm: Measured) -> float:
    """What a first call takes beyond a warm one, with nothing in Numba's cache."""
    with tempfile.TemporaryDirectory() as empty:
        os.environ["NUMBA_CACHE_DIR"] = empty
        try:
            return max(measure(side, 1, warm_up=False).first_call - warm.seconds, 0)
        finally:
            del os.environ["NUMBA_CACHE_DIR"]


def _repeat(side: Side, repeats: int, warm_up: bool) -> Measured:
    times = []
    with _memory_with_children() as totals:
        for _ in range(repeats + warm_up):
            work = side()
            start = time.perf_counter()
            answer = work()
            times.append(time.perf_counter() - start)
    # Unlike getrusage, this does not inherit the parent's peak.
    own = int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024
    peak = max([own, *totals])
    return Measured(statistics.median(times[warm_up:]), peak, answer, times[0])


@contextmanager
def _memory_with_children() -> Iterator[list[float]]:
    """In MB, sampled each second, since a large run starts worker processes."""
    totals, done, process = [], threading.Event(), psutil.Process()

    def sample() -> None:
        while not done.wait(1):
            with suppress(psutil.NoSuchProcess):
                totals.append(sum(each.memory_info().rss for each in (process, *process.children())) / 2**20)

    threading.Thread(target=sample, daemon=True).start()
    try:
        yield totals
    finally:
        done.set()


def report(work: str, ours: Measured, theirs: Measured, target: str, met: bool, compiling: float | None = None) -> None:
    ratio = theirs.seconds / ours.seconds
    speed = f"{ratio:,.{ratio < 20:d}f}× as fast" if ratio >= 1 else f"{1 / ratio:.1f}× the time"
    cells = (
        work,
        f"{ours.seconds:.3g} s, {ours.peak_mb:,.0f} MB",
        f"{theirs.seconds:.3g} s, {theirs.peak_mb:,.0f} MB",
        speed,
        target if met else f"MISSED {target}",
        "" if compiling is None else f"{compiling:.1f} s",
    )
    print(f"| {' | '.join(cells)} |", flush=True)
