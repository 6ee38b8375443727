"""A run's verdicts on the terminal."""

import shutil
import textwrap
from collections import Counter
from typing import TYPE_CHECKING

from corrval.cli.output import say

if TYPE_CHECKING:
    from corrval.runs.runner import RunResult

_MOST_FINDINGS_LISTED = 20
_MARKS = {"red": "[x] red", "amber": "[!] amber", "grey": "[?] grey", "green": "[+] green"}
_INDENT = " " * 11


def print_verdicts(result: "RunResult") -> None:
    """Every finding where they are few; otherwise the red and amber ones."""
    from corrval.findings import WHOLE_BOOK, WORST_FIRST
    from corrval.reporting.finding_groups import said_once

    findings = said_once(result.findings)
    varying = [name for name in ("segment_by", "model", "test") if len({getattr(f, name) for f in findings}) > 1]
    if len(findings) > _MOST_FINDINGS_LISTED:
        flagged = sorted(
            (f for f in findings if f.direction or f.segment_by == WHOLE_BOOK),
            key=lambda finding: WORST_FIRST.index(finding.verdict),
        )
        findings = flagged[:_MOST_FINDINGS_LISTED]
    for finding in findings:
        context = ", ".join(getattr(finding, name) for name in varying)
        say(f"{_MARKS[finding.verdict]:<{len(_INDENT)}}{finding.segment}" + (f"  ({context})" if context else ""))
        say(_wrapped(finding.message, _INDENT))
    say()
    for headline in result.headlines:
        say(_wrapped(headline))
    counts = Counter(finding.verdict for finding in said_once(result.findings))
    tally = ", ".join(f"{counts[verdict]} {verdict}" for verdict in WORST_FIRST if counts[verdict]) or "no verdicts"
    say(f'Job "{result.job}", report version {result.report_version}, as of {result.as_of}: {tally}.')


def _wrapped(text: str, indent: str = "") -> str:
    width = min(shutil.get_terminal_size((120, 0)).columns, 120)
    return textwrap.fill(text, max(width, 40), initial_indent=indent, subsequent_indent=indent)
