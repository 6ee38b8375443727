import shutil
from contextlib import closing

import pytest

import corrval
from corrval.store.identity import acting_as
from tests.console.world import COUNTS, JOB, NAME, SEGMENT, Console


@pytest.fixture(scope="session")
def seed(tmp_path_factory):
    """Two versions of a job and an overdue action, with markup in every text that a user can give."""
    path = tmp_path_factory.mktemp("console") / "seed.db"
    db = corrval.connect(path)
    with acting_as("validator"):
        db.load("counts", COUNTS, dataset=NAME)
        db.run(JOB, as_of="1997-01-01")
        db.open_action(NAME, SEGMENT, title=SEGMENT, owner=SEGMENT, due="2001-01-31", comment=SEGMENT)
        db.sign(NAME, SEGMENT, approved=False, comment=SEGMENT)
        db.run(JOB, as_of="1999-01-01")
    return path


@pytest.fixture
def console(seed, tmp_path):
    """A team's console on a copy of that database, in this process."""
    with closing(Console(shutil.copy(seed, tmp_path), tmp_path)) as own:
        yield own
