"""Rates as fractions, whether they were written as fractions, percent or basis points."""

from collections.abc import Sequence

import numpy as np

from corrval.ingest.cells.values import Floats, Numbers, read_numbers, require_values
from corrval.ingest.log import quoted
from corrval.ingest.options import Unit
from corrval.ingest.sources.grid import GridColumn
from corrval.ingest.tables.headers import plain_name, units_named
from corrval.ingest.tables.table import InputTable

_PLACES: dict[Unit, int] = {"fraction": 0, "percent": 2, "bp": 4}
_FRACTION_HEADERS = {"edf", "pd", "defaultrate", "lossrate"}


def read_rates(
    table: InputTable,
    columns: Sequence[GridColumn],
    *,
    may_be_negative: bool = False,
    required: bool = False,
    fraction_up_to: float = 0,
) -> list[Floats]:
    """NaN where a cell is missing. Columns whose unit nothing states are judged together.

    They are fractions if most of their values other than 0 are at most `fraction_up_to`.
    """
    parsed = read_numbers(table, columns, "rate")
    for numbers in parsed if required else []:
        require_values(table, numbers)
    stated = [stated_unit(table, numbers) for numbers in parsed]
    unstated = [numbers for numbers, unit in zip(parsed, stated, strict=True) if unit is None]
    inferred = _inferred_unit(table, unstated, fraction_up_to)
    units = [unit or inferred for unit in stated]
    table.log.understood["unit"] = "; ".join(dict.fromkeys(f"{unit} ({reason})" for unit, reason in units))
    if any(unit == "percent" and reason.startswith("the") for unit, reason in units):
        _check_hidden_format(table, parsed)
    return [_fractions(table, numbers, unit, may_be_negative) for numbers, (unit, _) in zip(parsed, units, strict=True)]


def read_marked_rates(table: InputTable, column: GridColumn) -> tuple[Floats, bool]:
    """Rates of any size, which are fractions unless something says otherwise; and whether something does."""
    (numbers,) = read_numbers(table, [column], "rate")
    stated = stated_unit(table, numbers)
    unit, reason = stated or ("fraction", "nothing says otherwise")
    table.log.understood["unit"] = f"{unit} ({reason})"
    if unit == "percent" and reason.startswith("the"):
        _check_hidden_format(table, [numbers])
    return numbers.shifted(_PLACES[unit]), stated is not None


def stated_unit(table: InputTable, numbers: Numbers) -> tuple[Unit, str] | None:
    given, header = table.options.unit, numbers.column.header
    in_header, in_title = units_named(header), units_named(table.title)
    written = in_header or in_title
    if numbers.percent_sign.any():
        if given not in (None, "percent"):
            table.log.refuse(f"--unit {given} contradicts the % signs under {quoted(header)}. Leave out --unit.")
        if given is None:
            bare = ~numbers.percent_sign & (np.abs(numbers.values) > 0)
            complaint = "has no % sign, unlike other cells there. Add it, or give --unit percent."
            table.cell_problems(numbers.column, bare, complaint)
        return "percent", "% signs"
    if given:
        if written and given not in written:
            table.log.notice(f"The file says {written[0]}, but its rates were read as --unit {given} says.")
        return given, "--unit"
    if len(written) > 1:
        table.log.refuse("it speaks of both percent and basis points. Give --unit percent or --unit bp.")
    if written:
        return written[0], "the header says so" if in_header else "the title says so"
    if plain_name(header) in _FRACTION_HEADERS:
        return "fraction", f"as {quoted(header)} means"
    return None


def _largest(columns: list[Numbers]) -> float:
    return max((float(np.nanmax(np.abs(numbers.values), initial=0)) for numbers in columns), default=0)


def _inferred_unit(table: InputTable, columns: list[Numbers], fraction_up_to: float) -> tuple[Unit, str]:
    largest = _largest(columns)
    if largest == 0:
        return "fraction", "no value but 0"
    sizes = np.abs(np.concatenate([numbers.values for numbers in columns]))
    if 2 * (sizes > fraction_up_to).sum() <= (sizes > 0).sum():
        return "fraction", f"as is usual for {quoted(columns[0].column.header)}"
    if largest <= 1:
        table.log.refuse(
            f"no value under {quoted(columns[0].column.header)} is above 1, so {largest:g} could be "
            f"{largest:g}% or {100 * largest:g}%. Give --unit percent or --unit fraction."
        )
    table.log.notice(f"Rates go up to {largest:g}, so they were read as percent. If they are not, give --unit.")
    return "percent", "values above 1"


def _check_hidden_format(table: InputTable, columns: list[Numbers]) -> None:
    if table.hides_percent_format and 0 < _largest(columns) <= 1:
        table.log.refuse(
            "it says percent but no value is above 1, and this format hides whether cells are shown as percent. "
            "Give --unit fraction if the cells show a % sign, else --unit percent; or save it as XLSX."
        )


def _fractions(table: InputTable, numbers: Numbers, unit: Unit, may_be_negative: bool) -> Floats:
    if np.isnan(numbers.values).all():
        return numbers.values
    rates = np.where(np.isnan(numbers.values), np.nan, numbers.shifted(_PLACES[unit]))
    hints: dict[Unit, str] = {
        "fraction": "is more than 1, and was read as a fraction. If the rates are in percent, give --unit percent.",
        "percent": "is more than 100%. Correct it; if the rates are in basis points, give --unit bp.",
        "bp": "is more than 10,000 basis points. Correct it.",
    }
    table.cell_problems(numbers.column, rates > 1, hints[unit])
    if may_be_negative:
        table.cell_problems(numbers.column, rates < -1, "is below -100%. Correct it; leave a missing value empty.")
    else:
        table.cell_problems(numbers.column, rates < 0, "is negative, which this rate cannot be. Correct it.")
    return rates
