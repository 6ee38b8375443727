"""The actions that a new report lists."""

from collections.abc import Sequence

from sqlalchemy import Connection

from corrval.action_terms import ActionList, FindingKey, ListedAction, courses
from corrval.findings import SegmentFinding, worst_verdict
from corrval.store.action_events import job_events
from corrval.store.finding_history import verdicts_between
from corrval.store.identity import now
from corrval.wording import listed


def action_list(connection: Connection, job: str, findings: Sequence[SegmentFinding], previous: int) -> ActionList:
    """Those that are open, and those closed since version `previous`, each judged by the new `findings`."""
    events = job_events(connection, job)
    opened = {event.action: event.report_version for event in events if event.event == "opened"}
    just_closed = {event.action for event in events if event.event == "closed" and event.report_version >= previous}
    items = []
    for action, last in {event.action: event for event in events}.items():
        if last.status == "closed" and action not in just_closed:
            continue
        own = (f.verdict for f in findings if FindingKey(f.model, f.segment_by, f.segment, f.test) == last.key)
        verdict = worst_verdict(own)
        earlier = verdicts_between(connection, job, last.key, opened.get(action, previous), previous)
        *_, course = courses([*earlier, verdict])
        items.append(
            ListedAction(
                id=action,
                **last.key._asdict(),
                title=last.title,
                owner=last.owner,
                severity=last.severity,
                due_date=last.due_date,
                status=last.status,
                overdue=last.status != "closed" and last.due_date < now().date(),
                verdict=verdict,
                finding=course,
            )
        )
    return ActionList(head=events[-1].sha256 if events else None, items=items, summary=_summary(items))


def _summary(items: Sequence[ListedAction]) -> str:
    still_open = [each for each in items if each.status != "closed"]
    parts = []
    if still_open:
        overdue, owners = sum(each.overdue for each in items), dict.fromkeys(each.owner for each in still_open)
        parts.append(f"{len(still_open):,} open, with {listed(list(owners), 3)}")
        parts += [f"{overdue:,} overdue"] if overdue else []
    if closed := len(items) - len(still_open):
        parts.append(f"{closed:,} closed since the previous version")
    return f"Actions: {'; '.join(parts)}." if parts else ""
