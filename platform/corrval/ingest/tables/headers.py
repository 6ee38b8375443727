"""What a header or a title says: a name, a unit; and which row is the header."""

import re
import unicodedata
from collections.abc import Callable

from corrval.ingest.options import Unit
from corrval.ingest.text import count_values, is_word

_UNIT_MARKS: dict[Unit, str] = {
    "percent": r"(?<![\d.])(?<!\d )%|(?<![a-z])(?:pct|per ?cent(?:age)?s?)(?![a-z])",
    "bp": r"(?<![a-z])(?:bps?|basis[ _]points?)(?![a-z])",
}
_UNIT_SUFFIX = re.compile(rf"[\s_,(\[]{{0,3}}(?:\bin )?(?:{'|'.join(_UNIT_MARKS.values())})[)\]]?", re.IGNORECASE)


def _spaced(header: str) -> str:
    return re.sub(r"(?<=[a-z])(?=Pct|Percent|Bps?$)", " ", header)


def units_named(text: str) -> list[Unit]:
    # On its own, BP is a name.
    if text.lower() == "bp":
        return []
    return [unit for unit, mark in _UNIT_MARKS.items() if re.search(mark, _spaced(text), re.IGNORECASE)]


def without_unit(header: str) -> str:
    return _UNIT_SUFFIX.sub("", _spaced(header)).strip(" _") if units_named(header) else header


def plain_name(header: str) -> str:
    """The header without its case, accents, punctuation and unit: "Default Rate (%)" -> "defaultrate"."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", without_unit(header[:200])).casefold()))


def first_data_row(head: list[list[str]]) -> int | None:
    """The first row that holds several numbers or dates, and is not a title that separators happen to split."""
    filled = [(at, cells) for at, cells in enumerate(head) if any(cells)]
    for place, (at, cells) in enumerate(filled):
        following = filled[place + 1][1] if place + 1 < len(filled) else cells
        if count_values(cells[:50]) >= 2 and (place > 0 or count_values(following[:50]) > 0):
            return at
    return None


def find_header(head: list[list[str]], is_known: Callable[[str], bool]) -> int | None:
    """The row with the most known names, at or above the first data: a header may itself be a row of years."""
    data = first_data_row(head)

    def merit(at: int) -> tuple[int, int, int]:
        cells = head[at]
        known, words = sum(map(is_known, cells)), sum(map(is_word, cells))
        if sum(map(bool, cells)) < 2 and at + 1 < len(head) and len(head[at + 1]) > len(cells):
            return 0, 0, 0
        if not known and count_values(cells):
            return 0, 0, 0
        return known, words, -at if data is None else at

    best = max(range(len(head) if data is None else data + 1), key=merit, default=None)
    return best if best is not None and any(merit(best)[:2]) else None


def joined_with_row_above(above: list[str], header: list[str]) -> list[str] | None:
    """A header in two rows, where each name of the upper row spans repeated names of the lower."""
    names = [name for name in header if name]
    if len(set(names)) == len(names) or sum(map(bool, above)) < 2:
        return None
    joined, group = [], ""
    for at, name in enumerate(header):
        group = (above[at] if at < len(above) else "") or group
        joined.append(f"{group} {name}".strip() if not name or names.count(name) > 1 else name)
    return joined
