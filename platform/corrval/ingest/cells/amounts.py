"""The multiple and the currency of a column of money, as its header, the title or the options say."""

from typing import NamedTuple

import numpy as np

from corrval.errors import some_of
from corrval.ingest.cells.values import Floats, Numbers
from corrval.ingest.log import quoted
from corrval.ingest.sources.grid import GridColumn
from corrval.ingest.tables.amount_words import (
    POWERS,
    currencies_named,
    currency_code,
    power_name,
    powers_named,
    without_amount_words,
)
from corrval.ingest.tables.headers import plain_name, remarks_not_understood, unit_line
from corrval.ingest.tables.table import InputTable
from corrval.ingest.text import MISSING_MARKS

EURO = "EUR"
_CURRENCY_HEADERS = (
    "currency",
    "ccy",
    "currencycode",
    "curr",
    "cur",
    "curcd",
    "wahrung",
    "devise",
    "valuta",
    "divisa",
    "moneda",
    "moeda",
    "币种",
    "通貨",
)
_UNIT_HEADERS = ("unit", "units", "scale", "einheit")


class StatedMultiple(NamedTuple):
    power: int | None
    """Of ten; None where nothing says."""
    reason: str
    not_understood: str = ""


def multiple_of(table: InputTable, column: GridColumn) -> StatedMultiple:
    given = table.options.amounts_in
    in_cells = {
        power for each in table.named(*_UNIT_HEADERS) for cell in each.sample(1000) for power in powers_named(cell)
    }
    for powers, reason in (
        (powers_named(column.header) or powers_named(column.about, prose=True), "the header says so"),
        ({POWERS[given]} if given else set(), "--amounts-in"),
        (in_cells, "the column of units says so"),
        (powers_named(table.title, prose=True), "the title says so"),
    ):
        if len(powers) > 1:
            table.log.refuse(
                f"{quoted(column.header)} could be in {' or '.join(map(power_name, sorted(powers)))}. "
                "Put the right one in its header; if rows differ, load them apart with --where."
            )
        if powers:
            (power,) = powers
            if given and POWERS[given] != power:
                table.log.notice(
                    f"{quoted(column.header)} was read in {power_name(power)}, as it says, not as --amounts-in says."
                )
            return StatedMultiple(power, reason)
    remarks = remarks_not_understood(column.header, without_amount_words)
    remarks += [line for line in table.notes.splitlines() if powers_named(line, prose=True)]
    return StatedMultiple(None, "nothing says otherwise", next(iter(remarks), unit_line(table.title)))


def rescaled(numbers: Numbers, places: int) -> Floats:
    """The values over 10**places."""
    return numbers.shifted(places) if places >= 0 else numbers.values * 10.0**-places


def currencies_of(table: InputTable, column: GridColumn) -> GridColumn:
    """Each row's currency, which is empty where nothing says. A header that names one outranks a column of them."""
    named = currencies_named(column.header) or currencies_named(column.about, prose=True)
    if not named and (found := table.named(*_CURRENCY_HEADERS) or list(filter(_holds_currencies, table.columns))):
        text = found[0].as_text()
        codes = ("" if cell.lower() in MISSING_MARKS else currency_code(cell) for cell in text.cells)
        return GridColumn.of_texts(codes, text.codes, text.header)
    named = named or currencies_named(table.title, prose=True)
    return GridColumn.of_texts([named.pop() if len(named) == 1 else ""], np.zeros(len(table.rows), dtype=np.int32))


def _holds_currencies(column: GridColumn) -> bool:
    is_named = any(word in plain_name(column.header) for word in ("currency", "ccy", "wahrung"))
    return is_named and all(currencies_named(cell) for cell in column.sample(20) if cell)


def exchange_rates(table: InputTable, currencies: GridColumn) -> Floats:
    """For each row, from the options."""
    rates = {currency_code(name): rate for name, rate in table.options.exchange_rates.items()}
    names = list(currencies.cells)
    # The sign ¥ is also the yuan's.
    if len(rates) == 1 and (names == [""] or (names == ["JPY"] and "CNY" in rates and not currencies.header)):
        names = list(rates)
    if 1 not in rates.values():
        rates.setdefault(EURO, 1)
    if "" in names:
        table.log.refuse("--exchange-rate needs every row's currency. Fill in a column called currency.")
    if lacking := [name for name in names if name not in rates]:
        table.log.refuse(f"no rate is given for {some_of(lacking, 12)}. Add {rate_options(lacking)}.")
    table.log.understood["exchange rates"] = ", ".join(f"{name} {rates[name]:g}" for name in names)
    return np.array([rates[name] for name in names], dtype=float)[currencies.codes]


def rate_options(currencies: list[str]) -> str:
    return " ".join(f"--exchange-rate {name}=EUROS" for name in currencies[:12])


def describe_amount(
    table: InputTable, role: str, multiple: StatedMultiple, currencies: GridColumn, otherwise: str
) -> None:
    name = otherwise if multiple.power is None else power_name(multiple.power)
    money = some_of(filter(None, currencies.cells), 12)
    table.log.understood[f"unit of {role}"] = f"{name}{f' of {money}' if money else ''} ({multiple.reason})"
