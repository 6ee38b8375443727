"""Shares work out among the cores."""

import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def on_all_cores(task: Callable[[int], None], items: Sequence[int]) -> None:
    """On any thread but the main one, the caller is already sharing out the cores."""
    if len(items) <= 1 or threading.current_thread() is not threading.main_thread():
        for item in items:
            task(item)
    else:
        with ThreadPoolExecutor(usable_cores()) as pool:
            list(pool.map(task, items))
