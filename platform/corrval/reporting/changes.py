"""What differs between two versions of a report."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from corrval.findings import WORST_FIRST, SegmentFinding
from corrval.reporting.document import Provenance, ReportDocument

_LINES_ON_FIRST_PAGE = 6


@dataclass(frozen=True)
class FindingChange:
    """`before` is None for a new finding, and `after` for one that is gone."""

    before: SegmentFinding | None
    after: SegmentFinding | None

    @property
    def finding(self) -> SegmentFinding:
        finding = self.after or self.before
        assert finding is not None
        return finding

    @property
    def verdict_moved(self) -> bool:
        return _verdict(self.before) != _verdict(self.after)

    def __str__(self) -> str:
        finding = self.finding
        what = (
            f"{finding.segment} ({finding.study}, {finding.test}{f', model {finding.model}' if finding.model else ''})"
        )
        return f"{what}: {_verdict(self.before)} before, {_verdict(self.after)} now."


def finding_changes(before: Sequence[SegmentFinding], after: Sequence[SegmentFinding]) -> list[FindingChange]:
    """Every finding that differs in verdict or in any figure."""
    old = {finding.subject: finding for finding in before}
    new = {finding.subject: finding for finding in after}
    return [FindingChange(old.get(key), new.get(key)) for key in new | old if old.get(key) != new.get(key)]


def pin_changes(before: Provenance, after: Provenance) -> dict[str, list[str]]:
    """What differs in the as-of date, the data, the settings and the software. An empty list means nothing."""
    old, new = ({(s.data_version, s.name) for s in pins.sources} for pins in (before, after))
    data = [f"{name} was loaded (data version {version})" for version, name in sorted(new - old)]
    data += [f"{name} is no longer used (data version {version})" for version, name in sorted(old - new)]
    return {
        "as-of date": [] if before.as_of == after.as_of else [f"{before.as_of} → {after.as_of}"],
        "data": data,
        "settings": _differences(_flattened(before.settings), _flattened(after.settings)),
        "software": _differences(before.software, after.software),
    }


def changes_since(
    previous: ReportDocument | None, findings: Sequence[SegmentFinding], provenance: Provenance
) -> list[str]:
    """The first page's account of what is new."""
    if previous is None:
        return ["This is the job's first report."]
    moved = [change for change in finding_changes(previous.findings, findings) if change.verdict_moved]
    moved.sort(key=lambda change: (change.after is None, WORST_FIRST.index(change.finding.verdict)))
    lines = [str(change) for change in moved[:_LINES_ON_FIRST_PAGE]] or ["No verdict changed."]
    if len(moved) > _LINES_ON_FIRST_PAGE:
        lines.append(f"{len(moved) - _LINES_ON_FIRST_PAGE} more verdicts are new, changed or gone.")
    for pin, differences in pin_changes(previous.provenance, provenance).items():
        if differences:
            more = f"; and {len(differences) - 3} more" if len(differences) > 3 else ""
            lines.append(f"The {pin} changed: {'; '.join(differences[:3])}{more}.")
    return lines


def _verdict(finding: SegmentFinding | None) -> str:
    if finding is None:
        return "not tested"
    return f"{finding.verdict} ({finding.direction})" if finding.direction else finding.verdict


def _flattened(settings: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in settings.items():
        if key == "study" and not prefix:
            flat |= _flattened({study["name"]: study for study in value})
        elif isinstance(value, dict):
            flat |= _flattened(value, f"{prefix}{key}.")
        else:
            flat[f"{prefix}{key}"] = value[0] if isinstance(value, list) and len(value) == 1 else value
    return flat


def _differences(before: dict[str, Any], after: dict[str, Any]) -> list[str]:
    def shown(value: Any) -> str:
        return "not set" if value in (None, []) else str(value)

    return [
        f"{key}: {shown(before.get(key))} → {shown(after.get(key))}"
        for key in after | before
        if before.get(key) != after.get(key)
    ]
