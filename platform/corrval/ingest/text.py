"""One cell as text, and first impressions of what it holds."""

import re
import unicodedata
from datetime import datetime, time

MISSING_MARKS = frozenset(
    {"", ".", "..", "...", "na", "n/a", "n.a.", "#n/a", "nan", "nd", "null", "none", "<na>", "\\n", ":"}
)
"""Missing where a number or date is expected. Among names they are names."""

UNCALCULATED = "=uncalculated_formula"
"""Stands in a workbook's cell whose formula has no result."""

_NARROW = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)} | {0x3000: 32, 0xFE6A: ord("%"), 0x66A: ord("%")}
_PERIOD = re.compile(
    r"([QH]\d|\d[QH])\W?FY\W?\d{2,4}|FY\W?\d\d\W?[QH]\d|(FY ?)?(19|20)\d\d(\W?[QMHS]\d\d?"
    r"|[-/]?\d\d([-/]?\d\d)?|[年년].{0,8}| ?\[YR\w+\])?"
    r"|([QH]\d|\d[QH]|FY)\W?\d{2,4}|\d\d\W?Q\d|\d\d?[./]\d\d?[./]\d{4}|[a-z]{3}[- ](19|20)?\d\d",
    re.IGNORECASE,
)
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060")) | dict.fromkeys(
    map(ord, "\xa0\u202f\u2009"), " "
)
_VALUE = re.compile(
    r"[-+−(]?%?[.,]?\d[-\d.,'’/: ]*(e[-+]?\d+)?\)? ?(%|‰|‱|bps?)?"
    r"|\d{4}-\d\d-\d\dT\S+|\d{4}\W?[QM]\d\d?|(Q\d|\dQ|FY)\W?\d{2,4}"
    r"|(\d{1,4}\W{0,2})?(j[aäu]n|fe[bv]|m[aä][ryi]|apr|jul|aug|sep|o[ck]t|nov|de[cz])[a-z]*\W{0,2}(\d\d?\W{1,2})?\d{2,4}",
    re.IGNORECASE,
)


def tidy(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE)).encode(errors="replace").decode()
    text = text.strip()
    # Exports guard leading zeros from Excel with ="007".
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def cell_text(cell: object) -> str:
    """The cell of a workbook, frame or query, as a clean text file would hold it."""
    if isinstance(cell, float):
        return "" if cell != cell else repr(float(cell)).removesuffix(".0")
    if isinstance(cell, datetime) and cell.time() == time():
        return cell.date().isoformat()
    return "" if cell is None else tidy(str(cell))


def narrow(text: str) -> str:
    """With the full-width digits, letters and signs of East Asian text in their usual width."""
    return text if text.isascii() else text.translate(_NARROW)


def looks_like_period(text: str) -> bool:
    return len(text) <= 40 and _PERIOD.fullmatch(narrow(text)) is not None


def looks_like_value(text: str) -> bool:
    """Whether it could be a number or a date. This tells data from titles and notes, and converts nothing."""
    return len(text) <= 40 and (_VALUE.fullmatch(narrow(text)) is not None or _is_other_period(text))


def _is_other_period(text: str) -> bool:
    return any(map(str.isdigit, text[:3])) and looks_like_period(text)


def count_values(cells: list[str]) -> int:
    return sum(map(looks_like_value, cells))


def is_word(text: str) -> bool:
    return text.lower() not in MISSING_MARKS and text != UNCALCULATED and not looks_like_value(text)
