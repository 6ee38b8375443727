"""The words for an action on a finding, and what later verdicts mean for it."""

import datetime as dt
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from corrval.exhibits import Frozen
from corrval.findings import Verdict

Severity = Literal["high", "medium", "low"]
ActionStatus = Literal["open", "in-progress", "closed"]
Course = Literal["stands", "cleared", "returned", "undecided", "untested", "passes"]

COURSE_WORDS: dict[Course, str] = {
    "stands": "Still flagged",
    "cleared": "Cleared",
    "returned": "Returned after it had cleared",
    "undecided": "Not cleared: the data cannot tell",
    "untested": "Not cleared: no longer tested",
    "passes": "Green throughout",
}


class FindingKey(NamedTuple):
    """Names one of a job's findings in every version, whichever studies test it."""

    model: str
    segment_by: str
    segment: str
    test: str


class ListedAction(Frozen):
    """An action as it stood when a report was issued, with its finding in that report."""

    id: int
    model: str
    segment_by: str
    segment: str
    test: str
    title: str
    owner: str
    severity: Severity
    due_date: dt.date
    status: ActionStatus
    overdue: bool
    verdict: Verdict | None
    finding: Course


class ActionList(Frozen):
    head: str | None = None
    """The hash of the job's last action event."""
    items: list[ListedAction] = []
    summary: str = ""
    """The first page's line on them."""


def courses(verdicts: Sequence[Verdict | None]) -> Iterator[Course]:
    """Where a finding stands at each version since its action was opened. None is a version that did not test it.

    Only green clears a finding. The view `actions` has the same rule in SQL.
    """
    doubted = cleared = False
    for verdict in verdicts:
        if verdict is None:
            yield "untested"
        elif verdict == "green":
            cleared = doubted
            yield "cleared" if cleared else "passes"
        else:
            doubted = True
            yield "undecided" if verdict == "grey" else "returned" if cleared else "stands"
