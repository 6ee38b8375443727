import threading

import pytest

from corrval.runs.workers import open_workers


def test_a_run_that_fails_leaves_none_of_its_early_tasks_to_the_next():
    done, failed = [], threading.Event()

    def task(number):
        failed.wait(30)
        done.append(number)

    def run(workers):
        with workers.for_one_run() as own:
            own.start(task, range(20), "")
            raise ZeroDivisionError

    with open_workers(2) as workers:
        with pytest.raises(ZeroDivisionError):
            run(workers)
        failed.set()
        workers.feeder.submit(int).result()
    assert done in ([], [0])
