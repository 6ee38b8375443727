"""Dates, months, quarters and years, however they are written. Each distinct text is parsed once."""

import calendar
import re
from dataclasses import dataclass
from datetime import date, timedelta
from typing import NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray

from corrval.ingest.log import quoted
from corrval.ingest.options import DateOrder
from corrval.ingest.sources.grid import GridColumn
from corrval.ingest.tables.headers import plain_name
from corrval.ingest.tables.table import InputTable

Days = NDArray[np.datetime64]

_YEARS = range(1800, 2201)
_EXCEL_EPOCH = date(1899, 12, 30)
_CENTURY_PIVOT = 50
_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_MONTH_NAMES = (
    "january januar janvier enero gennaio janeiro",
    "february februar fevrier febrero febbraio fevereiro",
    "march marz mrz mars marzo marco",
    "april avril abril aprile",
    "may mai mayo maggio maio",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_TIME = re.compile(r"(?<=\d)[t :]\d\d?:\d\d(:\d\d([.,]\d+)?)? ?([ap]m)? ?(z|utc|[-+]\d\d(:?\d\d)?)?$")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ")
_Y, _YY, _M, _D, _NAME = r"(?P<y>\d{4})", r"(?P<y>\d{4}|\d\d)", r"(?P<m>\d\d?)", r"(?P<d>\d\d?)", r"(?P<m>[^\W\d]{3,})"
_GAP, _NTH = r"[-/.,:_' ]{0,2}", "(?:st|nd|rd|th)?"
_FORMS = [
    re.compile(form)
    for form in (
        rf"{_Y}[-/. ]{_M}[-/. ]{_D}",
        rf"{_Y}(?P<m>\d\d)(?P<d>\d\d)?",
        rf"(?:fy ?)?{_Y}(?:[.,]0)?",
        rf"{_Y}{_GAP}[qt](?P<q>[1-4])",
        rf"[qt](?P<q>[1-4]){_GAP}{_YY}",
        rf"(?P<q>[1-4])[qt]{_GAP}{_YY}",
        rf"{_Y}(?:[-/]|[- ]?m){_M}",
        rf"{_Y}\.(?P<m>\d\d)",
        rf"{_M}[-/.]{_Y}",
        rf"{_NAME}{_GAP}{_YY}",
        rf"{_D}{_NTH}{_GAP}{_NAME}{_GAP}{_YY}",
        rf"{_NAME}{_GAP}{_D}{_NTH}[-/., ]{{1,2}}{_YY}",
        rf"{_Y}{_GAP}{_NAME}(?:{_GAP}{_D})?",
    )
]
_THREE_NUMBERS = re.compile(r"(\d\d?)[-/. ] ?(\d\d?)[-/. ] ?(\d{4}|\d\d?)")


class When(NamedTuple):
    first_day: date
    months: int
    """12, 3 or 1 where the text names a whole year, quarter or month; 0 for a day."""
    short_year: bool = False


@dataclass(frozen=True)
class Dates:
    column: GridColumn
    days: Days
    """The first day of what each row names; NaT where it has been reported as no date."""
    months: NDArray[np.int8]


def month_number(name: str) -> int | None:
    start = plain_name(name)
    found = [at for at, names in enumerate(_MONTH_NAMES, 1) if any(each.startswith(start) for each in names.split())]
    return found[0] if len(found) == 1 else None


def parse_date(text: str, order: DateOrder) -> When | None:
    if len(text) > 50:
        return None
    text = _TIME.sub("", _WEEKDAY.sub("", text.lower().replace("–", "-")))
    if re.fullmatch(r"[1-6]\d{4}([.,]\d+)?", text):
        return When(_EXCEL_EPOCH + timedelta(int(text[:5])), 0)
    if numbers := _THREE_NUMBERS.fullmatch(text):
        return _when(dict(zip(order, numbers.groups(), strict=True)))
    return next((_when(match.groupdict()) for form in _FORMS if (match := form.fullmatch(text))), None)


def _when(parts: dict[str, str]) -> When | None:
    year, short = int(parts["y"]), len(parts["y"]) == 2
    if short:
        year += 1900 if year >= _CENTURY_PIVOT else 2000
    if "q" in parts:
        month, months = 3 * int(parts["q"]) - 2, 3
    elif "m" in parts:
        month = int(parts["m"]) if parts["m"].isdecimal() else month_number(parts["m"]) or 0
        months = 0 if parts.get("d") else 1
    else:
        month, months = 1, 12
    try:
        return When(date(year, month, int(parts.get("d") or 1)), months, short) if year in _YEARS else None
    except ValueError:
        return None


def read_dates(table: InputTable, column: GridColumn) -> Dates:
    column = column.as_text()
    order = table.options.date_order or _order(table, column)
    parsed = [parse_date(text, order) for text in column.cells]
    days = np.array([when and when.first_day for when in parsed], dtype="datetime64[D]")[column.codes]
    example = "such as 2009-12-31, 2009-12, 2009Q4 or 2009"
    if any(map(_needs_order, column.cells)):
        table.log.understood["date order"] = _ORDER_NAMES[order]
        example = f"with the {_ORDER_NAMES[order]} (see --date-order)"
    if any(when and when.short_year for when in parsed):
        table.log.notice(f"Two-digit years were read as {1900 + _CENTURY_PIVOT} to {1999 + _CENTURY_PIVOT}.")
    table.cell_problems(column, np.isnat(days), f"is not a date {example}. Correct it, or delete the row.")
    return Dates(column, days, np.array([when.months if when else 0 for when in parsed], dtype=np.int8)[column.codes])


def _needs_order(text: str) -> bool:
    return _THREE_NUMBERS.search(text[:50]) is not None and not re.match(r"\d{4}", text)


def _order(table: InputTable, column: GridColumn) -> DateOrder:
    """The one order that all of the column's values allow."""
    texts = [text for text in column.cells if _needs_order(text)]
    readings: dict[tuple[date, ...], DateOrder] = {}
    for order in get_args(DateOrder):
        readings.setdefault(tuple(when.first_day for text in texts if (when := parse_date(text, order))), order)
    most = max(map(len, readings))
    rivals = [days for days in readings if len(days) == most]
    if len(rivals) > 1:
        rivals = [days for days in rivals if _is_series(days, rivals)] or rivals
    if len(rivals) > 1:
        orders = [readings[days] for days in rivals]
        unclear = column.where(lambda text: len({parse_date(text, order) for order in orders}) > 1)
        at = int(unclear.argmax())
        table.log.refuse(
            f"{quoted(column.text_at(at))} under {quoted(column.header)} in row {table.rows[at]} could have the "
            f"{' or the '.join(_ORDER_NAMES[order] for order in orders)}, and no other row settles it. "
            f"Give {' or '.join(f'--date-order {order}' for order in orders)}."
        )
    return readings[rivals[0]]


def _is_series(days: tuple[date, ...], rivals: list[tuple[date, ...]]) -> bool:
    """Month starts or ends that run over years, where the other reading has a few days of each January."""

    def over_years(days: tuple[date, ...]) -> bool:
        return len({day.year for day in days}) > 1

    on_edges = all(day.day in (1, calendar.monthrange(day.year, day.month)[1]) for day in days)
    alone = not any(over_years(rival) for rival in rivals if rival != days)
    return on_edges and over_years(days) and (alone or len({day.month for day in days}) > 1)
