"""The sentences that open a report. They are composed when it is made, and stored under its hash."""

import datetime as dt
from collections.abc import Mapping, Sequence
from typing import Any

from corrval.findings import WHOLE_BOOK, WORST_FIRST, SegmentFinding, Verdict
from corrval.reporting.document import Opening
from corrval.reporting.finding_groups import (
    FRESHNESS,
    QUANTITIES,
    by_test,
    gravity,
    grouped,
    is_flagged,
    said_once,
    segment_name,
    segment_of,
    several_models,
    title_of_test,
)
from corrval.wording import counted, listed, quoted

_NAMED = 3
"""Up to this many flagged segments are named."""


def opening(findings: Sequence[SegmentFinding], thresholds: Mapping[str, Any], as_of: dt.date) -> Opening:
    stale = [each.segment for each in findings if each.test == FRESHNESS]
    warnings = (
        [f"STALE DATA ({listed(stale)}): the results may not describe the portfolio as of {as_of}."] if stale else []
    )
    on_model = [each for each in said_once(findings) if each.test != FRESHNESS]
    return Opening(sentences=_result(on_model), meanings=_meanings(thresholds), warnings=warnings)


def _result(findings: Sequence[SegmentFinding]) -> list[str]:
    """A sentence for each model and each thing tested: the gravest first, and among equals, correlation."""
    books_first = sorted(findings, key=lambda each: each.segment_by != WHOLE_BOOK)
    groups = grouped(
        by_test(books_first), lambda f: (f.test, f.model, f.segment if f.segment_by == WHOLE_BOOK else None)
    )
    ordered = sorted(
        groups.values(), key=lambda group: min(WORST_FIRST.index(f.verdict) if is_flagged(f) else 9 for f in group)
    )
    return [_sentence(findings, group) for group in ordered] or ["This report gives no verdict on the model."]


def _latest_year(findings: Sequence[SegmentFinding], group: list[SegmentFinding]) -> str:
    model = f"model “{group[0].model}”" if several_models(findings) else "the model"
    if flagged := sorted(filter(is_flagged, group), key=gravity):
        where = f" in {quoted([segment_name(findings, each) for each in flagged])}" if len(group) > 1 else ""
        return f"The last twelve months were worse than {model} allows{where}."
    if all(each.p_value is None for each in group):
        return f"The last twelve months could not be tested against {model}."
    if doubted := [segment_name(findings, each) for each in group if each.is_in_doubt]:
        where = f" in {quoted(doubted)}" if len(group) > 1 else ""
        return f"The last twelve months look bad for {model}{where}, but the data cannot tell."
    untested = sum(each.p_value is None for each in group)
    rest = f"; in {counted(untested, 'segment')} they could not be tested" if untested else ""
    return f"The last twelve months raise no alarm against {model}{rest}."


def _sentence(findings: Sequence[SegmentFinding], group: list[SegmentFinding]) -> str:
    test, model = group[0].test, group[0].model
    if test == "latest-year":
        return _latest_year(findings, group)
    if test not in QUANTITIES:
        flags = sum(map(is_flagged, group))
        return f"{title_of_test(test)}: {flags} of {counted(len(group), 'finding')} red or amber."
    quantity = QUANTITIES[test]
    claim = f"the {quantity} of model “{model}”" if several_models(findings) else f"the model’s {quantity}"
    claim += " for the book as a whole" if group[0].segment_by == WHOLE_BOOK else ""
    segments = list(grouped(group, segment_of).values())
    flagged = [segment for segment in segments if any(map(is_flagged, segment))]
    undecided = sum(all(each.verdict == "grey" for each in segment) for segment in segments)
    if undecided == len(segments):
        return f"The data cannot tell whether {claim} is right{' in any one segment' * (undecided > 1)}."
    rest = f" In {counted(undecided, 'other')} they cannot tell." if undecided else ""
    if flagged:
        return f"{_objection(findings, claim, flagged, len(segments))}.{rest}"
    return f"The data support {claim}{_share(len(segments) - undecided, len(segments))}.{rest}"


def _objection(findings: Sequence[SegmentFinding], claim: str, flagged: list[list[SegmentFinding]], total: int) -> str:
    """Only a red finding is strong enough for "contradict"."""
    red = sum(any(each.verdict == "red" for each in segment) for segment in flagged)
    text = f"The data {'contradict' if red else 'cast doubt on'} {claim}{_share(red or len(flagged), total)}"
    if 0 < red < len(flagged):
        text += f" and cast doubt on it in {len(flagged) - red} more"
    ways: dict[str, list[str]] = {}
    for segment in sorted(flagged, key=lambda own: min(map(gravity, own))):
        own = {each.direction for each in segment if each.direction}
        way = "wrong both ways" if len(own) > 1 else own.pop() if own else "wrong"
        ways.setdefault(way, []).append(segment_name(findings, segment[0]))
    text += f": it {'is' if red == len(flagged) else 'looks'}"
    if total == 1 or (len(ways) == 1 and len(flagged) > _NAMED):
        return f"{text} {next(iter(ways))}"
    places = (f"{way} in {quoted(names) if len(flagged) <= _NAMED else len(names)}" for way, names in ways.items())
    return f"{text} {', '.join(places)}"


def _share(count: int, total: int) -> str:
    return f" in {count} of {total} segments" if total > 1 else ""


def _meanings(thresholds: Mapping[str, Any]) -> dict[Verdict, str]:
    def limit(name: str, words: str) -> str:
        return f" ({words} {100 * thresholds[name]:g}%)" if name in thresholds else ""

    return {
        "red": f"The data contradict the model{limit('red', 'adjusted p-value below')}.",
        "amber": f"The data cast doubt on the model{limit('amber', 'adjusted p-value below')}.",
        "green": f"The data agree with the model and, at 90% confidence, rule out {thresholds['tolerance']:g} times "
        "its value. Of the latest year: it was an ordinary one.",
        "grey": "The data cannot tell. This is not a pass.",
    }
