"""Decides what appears where in a report, and in which words, for every format."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import TypeVar

from corrval.exhibits import Cell, Chart, Section, Table
from corrval.reporting.document import IssuedReport, ReportDocument, SignatureEntry
from corrval.reporting.finding_groups import said_once
from corrval.reporting.first_release import first_release_opening
from corrval.reporting.formats import format_moment
from corrval.reporting.layout import findings as layout_findings
from corrval.reporting.layout import freshness as layout_freshness
from corrval.reporting.layout.blocks import (
    Block,
    Bullets,
    Callout,
    ChartBlock,
    Contents,
    Fact,
    Facts,
    Heading,
    Layout,
    Link,
    Paragraph,
    Part,
    Pointer,
    TableBlock,
)
from corrval.reporting.layout.provenance import provenance_blocks
from corrval.wording import counted

_LONG_TABLE = 30
_FRONT_PAGE_CHANGES = 8
_SYNTHETIC = "SYNTHETIC DATA"
_IN_APPENDIX = "In the appendix:"

_Exhibit = TypeVar("_Exhibit", Chart, Table)


class _Exhibits:
    """Numbers the charts and tables, and keeps those that belong in the appendix."""

    def __init__(self) -> None:
        self.appendix: list[Block] = []
        self._counts: Counter[str] = Counter()

    def place(self, exhibits: Sequence[Chart | Table]) -> list[Block]:
        blocks: list[Block] = []
        moved = []
        for exhibit in exhibits:
            if exhibit.appendix or (isinstance(exhibit, Table) and len(exhibit.rows) > _LONG_TABLE):
                block = self._numbered(exhibit, "A")
                self.appendix.append(block)
                moved.append(Link(block.label, exhibit.title, block.anchor))
            else:
                blocks.append(self._numbered(exhibit, ""))
        return [*blocks, Pointer(_IN_APPENDIX, moved)] if moved else blocks

    def _numbered(self, exhibit: Chart | Table, prefix: str) -> ChartBlock | TableBlock:
        series = f"{'Table' if isinstance(exhibit, Table) else 'Figure'} {prefix}"
        self._counts[series] += 1
        label = f"{series}{self._counts[series]}"
        anchor = label.lower().replace(" ", "-")
        if isinstance(exhibit, Table):
            return TableBlock(label, anchor, _with_note(exhibit, "" if exhibit.rows else "There are no rows."))
        return ChartBlock(label, anchor, _with_note(exhibit, _chart_caveat(exhibit)))


def lay_out(issued: IssuedReport) -> Layout:
    report = issued.report
    exhibits = _Exhibits()
    front = Part("summary", "", report.title, _front_page(issued))
    matrices = layout_findings.matrices(layout_freshness.without_freshness(report), _LONG_TABLE)
    chapters = [("Verdict by segment", exhibits.place(matrices))]
    chapters += [(section.title, _study(section, exhibits)) for section in report.sections]
    chapters += [
        ("Data coverage", exhibits.place([*report.coverage_charts, *report.coverage])),
        ("Limitations", [Bullets(report.limitations)] if report.limitations else []),
        ("Provenance", provenance_blocks(issued)),
    ]
    filled = [(title, blocks) for title, blocks in chapters if blocks]
    parts = [Part(f"part-{number}", str(number), *chapter) for number, chapter in enumerate(filled, 1)]
    exhibits.place(finding_lists(report))
    if appendix := exhibits.appendix + _all_changes(report):
        parts.append(Part("appendix", "A", "Appendix", appendix, new_page=True))
    links = [Link(part.label, part.title, part.anchor) for part in parts]
    contents = Part("contents", "", "Contents", [Contents(links)], new_page=True)
    return Layout("Model validation report", _footer(issued), [front, contents, *parts])


def finding_lists(report: ReportDocument) -> list[Table]:
    """The appendix's tables that give every finding in words."""
    return layout_findings.full_list(layout_freshness.without_freshness(report)) + layout_freshness.full_list(report)


def _front_page(issued: IssuedReport) -> list[Block]:
    """The answer and its consequences come first, so that they are on the first page however much follows."""
    report = issued.report
    on_model = layout_freshness.without_freshness(report)
    if report.opening:
        on_model = on_model.model_copy(update={"findings": said_once(on_model.findings)})
    blocks: list[Block] = [_identity(report)]
    if report.synthetic:
        blocks.append(Paragraph(f"{_SYNTHETIC}: these results describe no real portfolio.", "warning"))
    opening = report.opening or first_release_opening(report)
    lead, *others = opening.sentences
    blocks += [*(Paragraph(text, "warning") for text in opening.warnings), Paragraph(report.subject)]
    blocks += [Heading("Result"), Paragraph(lead, "lead"), *map(Paragraph, others)]
    if report.headlines:
        blocks.append(Callout(report.headlines))
    blocks += [*layout_findings.tally(on_model, opening.meanings), *layout_findings.findings(on_model)]
    blocks += [*layout_freshness.findings(report), *_changes(report)]
    if issued.signatures:
        blocks += [Heading("Signatures"), Facts([_signature(each, issued.sha256) for each in issued.signatures])]
    return blocks


def _identity(report: ReportDocument) -> Facts:
    facts = [
        Fact("As of", report.provenance.as_of.isoformat(), typed=report.provenance.as_of),
        Fact("Version", str(report.version), typed=report.version),
        Fact("Job", report.job),
        Fact("Issued", format_moment(report.created_at), typed=report.created_at),
    ]
    return Facts(facts, inline=True)


def _changes(report: ReportDocument) -> list[Block]:
    heading = Heading("What changed")
    if not report.changes:
        first = report.previous_sha256 is None
        return [heading, Paragraph("This is the first version." if first else "No change is recorded.")]
    blocks: list[Block] = [heading, Bullets(report.changes[:_FRONT_PAGE_CHANGES])]
    if len(report.changes) > _FRONT_PAGE_CHANGES:
        blocks.append(Pointer(_IN_APPENDIX, [Link("", f"All {counted(len(report.changes), 'change')}", "appendix")]))
    return blocks


def _all_changes(report: ReportDocument) -> list[Block]:
    return [Heading("All changes"), Bullets(report.changes)] if len(report.changes) > _FRONT_PAGE_CHANGES else []


def _signature(signature: SignatureEntry, sha256: str) -> Fact:
    decision = signature.decision.capitalize()
    text = f"{signature.name}, {format_moment(signature.signed_at)}. {signature.comment}".strip()
    if signature.report_sha256 != sha256:
        return Fact("Not valid for this report", f"{decision} a report with another hash: {text}")
    return Fact(decision, text)


def _study(section: Section, exhibits: _Exhibits) -> list[Block]:
    blocks = [Paragraph(section.summary), *exhibits.place([*section.charts, *section.tables])]
    if section.method:
        blocks += [Heading("Method"), *(Paragraph(text, "note") for text in section.method)]
    return blocks


def _chart_caveat(chart: Chart) -> str:
    series = [each for panel in chart.panels for each in panel.series]
    caveats = []
    if chart.y.log and _reaches_zero(value for each in series for value in each.y + each.low + each.high):
        caveats.append("A hollow triangle or an interval at the edge of the log scale stands for zero or less.")
    if chart.x.log and _reaches_zero(value for each in series for value in each.x):
        caveats.append(f"Points where “{chart.x.label}” is zero or less have no place on its log scale.")
    return " ".join(caveats)


def _reaches_zero(values: Iterable[Cell]) -> bool:
    return any(isinstance(value, int | float) and value <= 0 for value in values)


def _with_note(exhibit: _Exhibit, note: str) -> _Exhibit:
    return exhibit.model_copy(update={"note": f"{exhibit.note} {note}".strip()})


def _footer(issued: IssuedReport) -> str:
    report = issued.report
    words = [report.job, f"version {report.version}", f"as of {report.provenance.as_of}", issued.sha256[:12]]
    return " · ".join([_SYNTHETIC, *words] if report.synthetic else words)
