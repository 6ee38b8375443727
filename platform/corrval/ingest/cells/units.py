"""Rates as fractions, whether they were written as fractions, percent or basis points."""

from collections.abc import Sequence

import numpy as np

from corrval.errors import some_of
from corrval.ingest.cells.values import PLACES, Floats, Numbers, read_numbers, require_values
from corrval.ingest.log import quoted
from corrval.ingest.options import Unit
from corrval.ingest.sources.grid import GridColumn
from corrval.ingest.tables.headers import plain_name, remarks_not_understood, unit_line
from corrval.ingest.tables.rate_words import units_coded, units_named, without_rate_words
from corrval.ingest.tables.table import InputTable

_FRACTION_HEADERS = {"edf", "pd", "defaultrate", "lossrate"}
_UNIT_HEADERS = (
    "unit",
    "units",
    "unitofmeasure",
    "unitofmeasurement",
    "unitmeasure",
    "scale",
    "indicatorname",
    "seriesname",
)
_LARGEST_USUAL_FRACTION = 0.25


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
    _check_all_are_rates(table, parsed, [unit for unit, _ in units])
    for numbers, (unit, reason) in zip(parsed, units, strict=True):
        _doubt_unit(table, numbers, unit, is_stated=not reason.startswith(("as ", "no value")))
    return [_fractions(table, numbers, unit, may_be_negative) for numbers, (unit, _) in zip(parsed, units, strict=True)]


def read_marked_rates(table: InputTable, column: GridColumn) -> tuple[Floats, bool]:
    """Rates of any size, which are fractions unless something says otherwise; and whether something does."""
    (numbers,) = read_numbers(table, [column], "rate")
    stated = stated_unit(table, numbers)
    unit, reason = stated or ("fraction", "nothing says otherwise")
    table.log.understood["unit"] = f"{unit} ({reason})"
    if unit == "percent" and reason.startswith("the"):
        _check_hidden_format(table, [numbers])
    _doubt_unit(table, numbers, unit, is_stated=stated is not None)
    return numbers.shifted(PLACES[unit]), stated is not None


def stated_unit(table: InputTable, numbers: Numbers) -> tuple[Unit, str] | None:
    given, header = table.options.unit, numbers.column.header
    in_header = units_named(header) or units_named(numbers.column.about)
    in_column = [] if in_header else _units_in_column(table)
    written = in_header or in_column or units_named(table.title)
    if numbers.percent_sign.any():
        sign = "%" if numbers.sign == "percent" else numbers.sign
        if given not in (None, numbers.sign):
            table.log.refuse(f"--unit {given} contradicts the {sign} signs under {quoted(header)}. Leave out --unit.")
        if given is None:
            bare = ~numbers.percent_sign & (np.abs(numbers.values) > 0)
            complaint = f"has no {sign} sign, unlike other cells there. Add it, or give --unit {numbers.sign}."
            table.cell_problems(numbers.column, bare, complaint)
        return numbers.sign, f"{sign} signs"
    if given:
        if written and given not in written:
            table.log.notice(f"The file says {written[0]}, but its rates were read as --unit {given} says.")
        return given, "--unit"
    if len(written) > 1:
        first, second = (unit.replace("bp", "basis points") for unit in written[:2])
        table.log.refuse(f"it speaks of both {first} and {second}. Give --unit {written[0]} or --unit {written[1]}.")
    if written:
        return written[0], f"the {'header' if in_header else 'column of units' if in_column else 'title'} says so"
    if plain_name(header) in _FRACTION_HEADERS:
        return "fraction", f"as {quoted(header)} means"
    return None


def _units_in_column(table: InputTable) -> list[Unit]:
    for column in table.named(*_UNIT_HEADERS):
        units = {
            cell: units_coded(cell, is_sdmx=bool(table.named("obsvalue", "freq", "geo")))
            for cell in column.sample(1000)
            if cell
        }
        if not any(units.values()):
            continue
        if len(set(map(tuple, units.values()))) == 1:
            return next(iter(units.values()))
        if not table.options.unit and not plain_name(column.header).endswith("name"):
            example = next(cell for cell, named in units.items() if named)
            table.log.refuse(
                f"its rows differ in unit: {quoted(column.header)} holds {some_of(map(quoted, units))}. Pick those of "
                f"one, as in --where {quoted(f'{column.header}={example}', 200)}; or give --unit if all have the same."
            )
    return []


def _doubt_unit(table: InputTable, numbers: Numbers, unit: Unit, *, is_stated: bool) -> None:
    header, log = numbers.column.header, table.log
    if table.options.unit or is_stated or not _largest([numbers]):
        return
    remarks = [] if header.startswith("(the ") else remarks_not_understood(header, without_rate_words)
    remedy = "Give --unit fraction if so; if not, --unit percent, per-mille or bp."
    if note := next(filter(units_named, table.notes.splitlines()), None):
        log.assume(f"{quoted(header)} holds fractions, though a note below the data says {quoted(note)}. {remedy}")
    elif remark := next(iter(remarks), unit_line(table.title)):
        log.assume(f"{quoted(header)} holds fractions, since {quoted(remark)} was not understood. {remedy}")
    elif (
        plain_name(header) in _FRACTION_HEADERS
        and _LARGEST_USUAL_FRACTION < (usual := np.nanmedian(numbers.values)) <= 1
    ):
        log.assume(f"{quoted(header)} holds fractions, so that its typical {usual:g} is {usual:.0%}. {remedy}")
    elif table.title.strip():
        log.notice(
            f"No unit was found in the title, {quoted(table.title.strip())}, so {quoted(header)} was read as {unit}s."
        )


def _check_all_are_rates(table: InputTable, parsed: list[Numbers], units: list[Unit]) -> None:
    """Beside columns that fit the unit, one that mostly passes 100% is no rate, whatever its unit."""
    beyond = [
        numbers.column.header
        for numbers, unit in zip(parsed, units, strict=True)
        if 2 * (numbers.values > 10 ** PLACES[unit]).sum() > max(1, np.isfinite(numbers.values).sum())
        and unit != "fraction"
    ]
    others = [numbers.column.header for numbers in parsed if numbers.column.header not in beyond]
    if beyond and others:
        table.log.refuse(
            f"{some_of(map(quoted, beyond))} is no rate like the other columns: most of its values pass 100%. Leave it "
            f"out with {' '.join(f'--ignore {quoted(header)}' for header in beyond[:12])}, and likewise any of "
            f"{some_of(map(quoted, others), 12)} that is not one of the rates you mean."
            + (" If all are in basis points, give --unit bp." if _largest(parsed) <= 10 ** PLACES["bp"] else "")
        )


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
    table.log.assume(
        f"the rates go up to {largest:g}, so they were read as percent. Give --unit percent if so, or the unit that "
        "they have."
    )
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
    rates = np.where(np.isnan(numbers.values), np.nan, numbers.shifted(PLACES[unit]))
    hints: dict[Unit, str] = {
        "fraction": "is more than 1, and was read as a fraction. If the rates are in percent, give --unit percent.",
        "percent": "is more than 100%. Correct it. If these are counts, load them as counts; "
        "if they are rates in basis points, give --unit bp.",
        "per-mille": "is more than 1,000 per mille. Correct it.",
        "bp": "is more than 10,000 basis points. Correct it.",
    }
    if _largest([numbers]) > 10 ** PLACES["bp"]:
        hints[unit] = "is more than 100%. Correct it; if the column holds no rates, leave it out with --ignore."
    table.cell_problems(numbers.column, rates > 1, hints[unit])
    if may_be_negative:
        table.cell_problems(numbers.column, rates < -1, "is below -100%. Correct it; leave a missing value empty.")
    else:
        table.cell_problems(numbers.column, rates < 0, "is negative, which this rate cannot be. Correct it.")
    return rates
