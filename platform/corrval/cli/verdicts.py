"""A run's opinions and verdicts on the terminal."""

import shutil
import sys
import textwrap
from typing import TYPE_CHECKING

from corrval.cli.output import say

if TYPE_CHECKING:
    from corrval.runs.result import RunResult


def print_verdicts(result: "RunResult") -> None:
    from corrval.reporting.summary import summary_lines

    width = max(min(shutil.get_terminal_size((120, 0)).columns, 120), 40)
    for line in summary_lines(result.issued.report):
        is_wrapped = sys.stdout.isatty() and not line.startswith("  [")
        say(textwrap.fill(line, width, subsequent_indent="  ") if is_wrapped else line)
