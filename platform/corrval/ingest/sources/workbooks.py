"""Excel and OpenDocument sheets.

They are parsed in a child process, because a damaged workbook can make the native parser abort or ask for all memory.
"""

import json
import os
import subprocess
import sys
from itertools import zip_longest

import numpy as np

from corrval.ingest import limits
from corrval.ingest.log import Log, Rows
from corrval.ingest.sources.grid import Grid, GridColumn


def workbook_grids(data: bytes, format_: str, log: Log) -> list[Grid]:
    try:
        child = subprocess.run(
            [sys.executable, "-P", "-m", "corrval.ingest.sources.workbook_process", format_],
            input=data,
            capture_output=True,
            timeout=limits.WORKBOOK_SECONDS,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
            check=True,
        )
    except (subprocess.CalledProcessError, subprocess.TimeoutExpired):
        log.refuse(
            f"the workbook is damaged, protected by a password, or past the limit of {limits.WORKBOOK_CELLS:,} cells. "
            "Save the sheet that holds the data as CSV, or in a new workbook."
        )
    return [_grid(name, hidden, rows, format_) for name, hidden, rows in json.loads(child.stdout)]


def _grid(name: str, hidden: bool, rows: list[list[str]], format_: str) -> Grid:
    def below(header: int) -> tuple[Rows, list[GridColumn]]:
        columns = [GridColumn.of_texts(cells[1:]) for cells in zip_longest(*rows[header:], fillvalue="")]
        return np.arange(header + 2, len(rows) + 1, dtype=np.int32), columns

    return Grid(rows[: limits.HEAD_ROWS], below, sheet=name, hidden=hidden, hides_percent_format=format_ != "XLSX")
