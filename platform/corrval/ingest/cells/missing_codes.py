"""Numbers such as -99.99 that stand for no value."""

import re

import numpy as np
from numpy.typing import NDArray

from corrval.ingest.log import Mask, counted, quoted
from corrval.ingest.tables.table import InputTable
from corrval.ingest.text import narrow

_SPEAKS_OF_MISSING = re.compile(
    r"missing|not available|unavailable|no data|\bn/?a\b|fehlend|keine angabe"
    r"|manquant|mancant|faltante|ausente|ontbrekend"
    r"|缺失|欠損|欠測|결측",
    re.IGNORECASE,
)
_CODE = re.compile(r"(?<![\w.,-])(-\d+(?:[.,]\d+)?|9{3,}(?:[.,]9+)?)(?![\w%]|[.,]\d)")
_USUAL_CODE = re.compile(r"-99+(\.9+|\.0)|9{5,}(\.9+|\.0)")


def coded_as_missing(table: InputTable, header: str, values: NDArray[np.float64]) -> Mask | None:
    """By --missing, or as the text around the table says. None where no value is."""
    given = table.options.missing
    if given == ["none"]:
        return None
    lines = filter(_SPEAKS_OF_MISSING.search, narrow(f"{table.title}\n{table.notes}").replace("−", "-").splitlines())
    codes = given or [code for line in lines for code in _CODE.findall(line)]
    if not codes:
        _doubt_extremes(table, header, values)
        return None
    coded = np.isin(values, [float(code.replace(",", ".")) for code in codes])
    if not coded.any():
        return None
    reason = "--missing says" if given else "the file says"
    table.log.notice(
        f"{' or '.join(codes)} means no value, as {reason}: {counted(int(coded.sum()), 'cell')} under {quoted(header)}."
    )
    return coded


def _doubt_extremes(table: InputTable, header: str, values: NDArray[np.float64]) -> None:
    for extreme in (np.fmin.reduce(values, initial=0), np.fmax.reduce(values, initial=0)):
        if _USUAL_CODE.fullmatch(str(extreme)):
            table.log.assume(
                f"{extreme:.15g} under {quoted(header)} is a real value. Give --missing={extreme:.15g} if it stands "
                "for no value, or --missing none if it is real."
            )
