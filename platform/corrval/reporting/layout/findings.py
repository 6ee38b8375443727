"""The part of the layout that tells the verdicts: one of them or hundreds."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from typing import TypeVar

from corrval.exhibits import Cell, Column, Table
from corrval.findings import WORST_FIRST, SegmentFinding, Verdict, worst_verdict
from corrval.reporting.document import ReportDocument
from corrval.reporting.formats import format_cell
from corrval.reporting.layout.blocks import Block, Heading, Judgement, Judgements, Paragraph, Tally, VerdictCount
from corrval.wording import counted, quoted

_FEW = 8
"""Up to this many findings are shown one by one."""
_EXPLAINED = 5
"""Of many problems with one test, this many of the gravest come with their message."""
_NAMED = 3
"""Up to this many flagged segments are named in the result."""
_P_ADJUSTED = Column(label="Adjusted p-value", format="p-value")
_POWER = Column(label="Power", format="percent", digits=1)
_QUANTITIES = {"correlation": "correlation", "pd-level": "PD level", "unexpected-loss": "unexpected loss"}

_Key = TypeVar("_Key", bound=Hashable)


def result(report: ReportDocument) -> list[Block]:
    """A sentence for each model and each thing tested. The gravest on correlation leads."""
    if not report.findings:
        return [Paragraph("This report gives no verdict on the model.", "lead")]
    flags_first = sorted(report.findings, key=lambda each: (each.verdict != "red", each.verdict != "amber"))
    first, *others = _grouped(_by_test(flags_first), lambda each: (each.test, each.model)).values()
    return [Paragraph(_sentence(report, first), "lead"), *(Paragraph(_sentence(report, group)) for group in others)]


def tally(report: ReportDocument) -> list[Block]:
    if not report.findings:
        return []
    counts = Counter(each.verdict for each in report.findings)
    meanings = _meanings(report.provenance.settings.get("thresholds") or {})
    blocks: list[Block] = [Tally([VerdictCount(verdict, counts[verdict], text) for verdict, text in meanings.items()])]
    if len(report.findings) > len(_grouped(report.findings, _segment)):
        text = f"The tally counts {counted(len(report.findings), 'finding')} on the model, one for each test run."
        blocks.append(Paragraph(text, "note"))
    return blocks


def findings(report: ReportDocument) -> list[Block]:
    if not report.findings:
        return []
    if len(report.findings) <= _FEW:
        ordered = _by_test(sorted(report.findings, key=lambda each: WORST_FIRST.index(each.verdict)))
        return [Heading("Findings"), Judgements([_single(report, each) for each in ordered])]
    flagged = _by_test(sorted(filter(_is_flagged, report.findings), key=_gravity))
    blocks: list[Block] = [Heading("Findings that need attention")]
    for test, group in _grouped(flagged, lambda each: each.test).items():
        problems = _grouped(group, _segment).values()
        items = [_problem(report, problem, explained=rank < _EXPLAINED) for rank, problem in enumerate(problems)]
        blocks += [Heading(f"{_test_title(test)}: {counted(len(items), 'segment')}", minor=True), Judgements(items)]
    closing = "The appendix gives every finding in words."
    return [*blocks, Paragraph(closing if flagged else f"No finding is red or amber. {closing}", "note")]


def matrices(report: ReportDocument, most_rows: int) -> list[Table]:
    """Segments by study and test: a table to a model, or to each of its groupings if that would be long."""
    if len(report.findings) <= _FEW:
        return []
    tables = []
    for group in _grouped(report.findings, lambda each: each.model).values():
        if len(_grouped(group, _segment)) <= most_rows:
            tables.append(_matrix(report, group))
        else:
            tables += [_matrix(report, own) for own in _grouped(group, lambda each: each.segment_by).values()]
    return tables


def full_list(report: ReportDocument) -> list[Table]:
    columns = [
        Column(label="Segment"),
        Column(label="Verdict", format="verdict"),
        Column(label="p-value", format="p-value"),
        _P_ADJUSTED,
        _POWER,
        Column(label="Finding"),
    ]
    return [
        Table(
            title=f"Findings{_of_model(report, group[0])}: {_check_title(report, group[0])}",
            columns=columns,
            rows=[[_name(report, f), f.verdict, f.p_value, f.p_adjusted, f.power, f.message] for f in group],
            appendix=True,
        )
        for group in _grouped(_by_test(report.findings), _check).values()
    ]


def _sentence(report: ReportDocument, group: list[SegmentFinding]) -> str:
    test, model = group[0].test, group[0].model
    if test not in _QUANTITIES:
        flags = sum(map(_is_flagged, group))
        return f"{_test_title(test)}: {flags} of {counted(len(group), 'finding')} red or amber."
    quantity = _QUANTITIES[test]
    claim = f"the {quantity} of model “{model}”" if _several_models(report) else f"the model’s {quantity}"
    segments = list(_grouped(group, _segment).values())
    flagged = [segment for segment in segments if any(map(_is_flagged, segment))]
    undecided = sum(all(each.verdict == "grey" for each in segment) for segment in segments)
    if undecided == len(segments):
        return f"The data cannot tell whether {claim} is right."
    rest = f" In {counted(undecided, 'other')} they cannot tell." if undecided else ""
    if flagged:
        return f"{_objection(report, claim, flagged, len(segments))}.{rest}"
    return f"The data show no conflict with {claim}{_share(len(segments) - undecided, len(segments))}.{rest}"


def _objection(report: ReportDocument, claim: str, flagged: list[list[SegmentFinding]], total: int) -> str:
    """Only a red finding is strong enough for "contradict"."""
    red = sum(any(each.verdict == "red" for each in segment) for segment in flagged)
    text = f"The data {'contradict' if red else 'cast doubt on'} {claim}{_share(red or len(flagged), total)}"
    if 0 < red < len(flagged):
        text += f" and cast doubt on it in {len(flagged) - red} more"
    ways: dict[str, list[str]] = {}
    for segment in sorted(flagged, key=lambda own: min(map(_gravity, own))):
        own = {each.direction for each in segment if each.direction}
        way = "wrong both ways" if len(own) > 1 else own.pop() if own else "wrong"
        ways.setdefault(way, []).append(_name(report, segment[0]))
    text += f": it {'is' if red == len(flagged) else 'looks'}"
    if total == 1 or (len(ways) == 1 and len(flagged) > _NAMED):
        return f"{text} {next(iter(ways))}"
    places = (f"{way} in {quoted(names) if len(flagged) <= _NAMED else len(names)}" for way, names in ways.items())
    return f"{text} {', '.join(places)}"


def _share(count: int, total: int) -> str:
    return f" in {count} of {total} segments" if total > 1 else ""


def _meanings(thresholds: dict[str, float]) -> dict[Verdict, str]:
    def limit(name: str, words: str) -> str:
        return f" ({words} {100 * thresholds[name]:g}%)" if name in thresholds else ""

    return {
        "red": f"The data contradict the model{limit('red', 'adjusted p-value below')}.",
        "amber": f"The data cast doubt on the model{limit('amber', 'adjusted p-value below')}.",
        "green": f"No conflict, and the test had the power to find one{limit('power', 'at least')}.",
        "grey": "The data cannot tell. This is not a pass.",
    }


def _single(report: ReportDocument, finding: SegmentFinding) -> Judgement:
    claim = f"{_test_title(finding.test)} {finding.direction or ''}".strip()
    context = f"{claim}{_of_model(report, finding)} · {_study_title(report, finding)}"
    context += f" · {evidence}" if (evidence := _evidence(finding)) else ""
    return Judgement(finding.verdict, _name(report, finding), [context], finding.message)


def _problem(report: ReportDocument, flags: list[SegmentFinding], *, explained: bool) -> Judgement:
    """One segment's red and amber findings, gravest first, as one item."""
    context = []
    for (_, direction), group in _grouped(flags, lambda each: (each.model, each.direction)).items():
        studies = ", ".join(_cited(report, each) for each in group)
        context.append(f"{(direction or 'flagged').capitalize()}{_of_model(report, group[0])} · {studies}")
    gravest = flags[0]
    same_question = (_segment(gravest), gravest.test, gravest.model)
    others = [f for f in report.findings if (_segment(f), f.test, f.model) == same_question and not _is_flagged(f)]
    if explained and others:
        context.append(f"Not flagged · {', '.join(_cited(report, each) for each in others)}")
    return Judgement(gravest.verdict, _name(report, gravest), context, gravest.message if explained else "")


def _cited(report: ReportDocument, finding: SegmentFinding) -> str:
    return f"{_study_title(report, finding)} ({', '.join(filter(None, [finding.verdict, _evidence(finding)]))})"


def _evidence(finding: SegmentFinding) -> str:
    """How sure a verdict is: a flag rests on its p-value, and the lack of one also on the test's power."""
    figures = [(_P_ADJUSTED, finding.p_adjusted), (_POWER, None if _is_flagged(finding) else finding.power)]
    return ", ".join(
        f"{column.label.lower()} {format_cell(value, column)}" for column, value in figures if value is not None
    )


def _matrix(report: ReportDocument, group: list[SegmentFinding]) -> Table:
    checks = _grouped(_by_test(group), _check)
    groupings = _grouped(group, lambda each: each.segment_by)
    rows: list[list[Cell]] = [
        [_name(report, own[0]), *(worst_verdict(f.verdict for f in own if _check(f) == check) for check in checks)]
        for grouping in groupings.values()
        for own in _grouped(grouping, _segment).values()
    ]
    columns = [Column(label=_check_title(report, first), format="verdict") for first, *_ in checks.values()]
    return Table(
        title=f"Verdicts by {', '.join(name or 'segment' for name in groupings)}{_of_model(report, group[0])}",
        columns=[Column(label="Segment"), *columns],
        rows=rows,
        note="A dash means that the test was not run." if any(None in row for row in rows) else "",
    )


def _name(report: ReportDocument, finding: SegmentFinding) -> str:
    """Two groupings may use the same name, so where there are several it comes with its own."""
    several = finding.segment_by and any(each.segment_by != finding.segment_by for each in report.findings)
    return (
        f"{finding.segment} ({finding.segment_by})" if several and finding.segment_by != "segment" else finding.segment
    )


def _of_model(report: ReportDocument, finding: SegmentFinding) -> str:
    return f", model “{finding.model}”" if finding.model and _several_models(report) else ""


def _several_models(report: ReportDocument) -> bool:
    return len({each.model for each in report.findings if each.model}) > 1


def _study_title(report: ReportDocument, finding: SegmentFinding) -> str:
    return report.study_titles.get(finding.study, finding.study)


def _check_title(report: ReportDocument, finding: SegmentFinding) -> str:
    study = _study_title(report, finding)
    says_it = finding.test == "correlation" or finding.test in study.lower()
    return study if says_it else f"{study}: {_test_title(finding.test)}"


def _test_title(test: str) -> str:
    words = _QUANTITIES.get(test, test.replace("-", " "))
    return words[:1].upper() + words[1:]


def _is_flagged(finding: SegmentFinding) -> bool:
    return finding.verdict in ("red", "amber")


def _gravity(finding: SegmentFinding) -> tuple[int, bool, float]:
    """A model that understates risk is the graver fault."""
    p_value = 1.0 if finding.p_adjusted is None else finding.p_adjusted
    return WORST_FIRST.index(finding.verdict), finding.direction != "understated", p_value


def _segment(finding: SegmentFinding) -> tuple[str, str]:
    return finding.segment_by, finding.segment


def _check(finding: SegmentFinding) -> tuple[str, str, str]:
    return finding.test, finding.model, finding.study


def _by_test(items: Iterable[SegmentFinding]) -> list[SegmentFinding]:
    """Correlation is the report's subject, so it comes first."""
    return sorted(items, key=lambda each: (each.test != "correlation", each.test))


def _grouped(
    items: Iterable[SegmentFinding], key: Callable[[SegmentFinding], _Key]
) -> dict[_Key, list[SegmentFinding]]:
    groups: dict[_Key, list[SegmentFinding]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups
