"""The reader's options as form fields. Its messages name an option by its flag, and so tell which to ask for."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from corrval.ingest.outline import Outline
from corrval.typed_options import option_value

COLUMN = "column."
_RATES_COVER = "rates_cover"


@dataclass(frozen=True)
class FormQuestion:
    name: str
    """That of the load option."""
    flags: str
    label: str
    choices: Mapping[str, str] = field(default_factory=dict)
    hint: str = ""
    kind: Literal["line", "lines", "file"] = "line"


def _plain(*values: str) -> dict[str, str]:
    return {value: value.replace("-", " ").capitalize() for value in values}


def _lines(name: str, flag: str, label: str, hint: str) -> FormQuestion:
    return FormQuestion(name, flag, label, hint=f"{hint} One to a line.", kind="lines")


QUESTIONS = (
    FormQuestion("sheet", "--sheet", "Sheet that holds the data"),
    FormQuestion(
        "unit",
        "--unit",
        "Unit of the rates",
        {
            "fraction": "Fractions: 0.02 is 2%",
            "percent": "Percent: 2 is 2%",
            "per-mille": "Per mille: 20 is 2%",
            "bp": "Basis points: 200 is 2%",
        },
    ),
    FormQuestion(
        "measure", "--measure", "What the rates measure", _plain("default-rate", "loss-rate", "delinquency-rate")
    ),
    FormQuestion(
        _RATES_COVER,
        "--annualised --per-period",
        "Are the rates annual?",
        {"annualised": "Yes, they are annual already", "per_period": "No, each covers its own period only"},
    ),
    FormQuestion(
        "date_order",
        "--date-order",
        "Order within dates",
        {"dmy": "Day first", "mdy": "Month first", "ymd": "Year first"},
    ),
    FormQuestion("decimal", "--decimal", "Decimal mark", {".": "Point: 1,234.5", ",": "Comma: 1.234,5"}),
    FormQuestion("frequency", "--frequency", "Frequency", _plain("annual", "half-yearly", "quarterly", "monthly")),
    FormQuestion(
        "horizon",
        "--horizon",
        "A row counts the defaults of",
        {"1": "1 month", "3": "3 months", "6": "6 months", "12": "The next 12 months", "-12": "The last 12 months"},
    ),
    _lines("default_when", "--default-when", "What counts as a default", "Such as dpd>=90 or status=Charged Off."),
    FormQuestion(
        "default_year", "--default-year", "The default flag is for", {"next": "The next year", "same": "The same year"}
    ),
    FormQuestion("amounts_in", "--amounts-in", "Amounts are in", _plain("units", "thousands", "millions", "billions")),
    FormQuestion("pool_size", "--pool-size", "Obligors behind the rates"),
    FormQuestion("table", "--table", "Which table to read", hint="Of several, one under the other: 1, 2, …"),
    FormQuestion("separator", "--separator", "Separator", _plain("comma", "semicolon", "tab", "pipe", "space")),
    FormQuestion("encoding", "--encoding", "Text encoding", hint="Such as cp1252."),
    FormQuestion("date_origin", "--date-origin", "Day that numbered dates count from", hint="1960-01-01 in SAS."),
    FormQuestion("fiscal_year_end", "--fiscal-year-end", "Month in which fiscal years end", hint="1 to 12."),
    FormQuestion("own_grades", "--own-grades", "Are the ratings your own grades?", {"true": "Yes"}),
    FormQuestion("scale", "--scale", "Your rating scale", hint="Each symbol with its agency rating.", kind="file"),
    _lines("columns", "--column", "Columns", "ROLE=HEADER, such as defaults=New NPE."),
    _lines("where", "--where", "Keep only these rows", "HEADER=VALUE."),
    _lines("ignore", "--ignore", "Leave out these columns", "Headers."),
    _lines("constants", "--set", "Values that the file lacks", "ROLE=VALUE."),
    _lines("items", "--item", "Marks in an item column", "ROLE=VALUE, for obligors and defaults."),
    _lines("attributes", "--attribute", "Further columns to keep", "Headers."),
    _lines("missing", "--missing", "Numbers that stand for no value", "Such as -999, or none."),
    _lines("exchange_rates", "--exchange-rate", "Exchange rates", "CURRENCY=EUROS."),
)


def questions_for(
    messages: str, answers: Mapping[str, str], outline: Outline
) -> tuple[list[FormQuestion], list[FormQuestion]]:
    """Those that the reader's `messages` raise or that have been answered; and all the others."""
    roles = re.findall(r"--column (\w+)=", messages)
    roles += [name.removeprefix(COLUMN) for name, answer in answers.items() if name.startswith(COLUMN) and answer]
    headers = {header: header for header in outline.headers if header}
    asked = [
        FormQuestion(COLUMN + role, f"--column {role}", f"Column that holds “{role.replace('_', ' ')}”", headers)
        for role in dict.fromkeys(roles)
    ]
    flags = set(re.findall(r"--[a-z-]+", re.sub(r"--column \w+=", "", messages)))
    others: list[FormQuestion] = []
    for question in QUESTIONS:
        if question.name == "sheet":
            question = FormQuestion("sheet", "--sheet", question.label, {name: name for name in outline.sheets})
        is_raised = answers.get(question.name) or flags.intersection(question.flags.split())
        (asked if is_raised else others).append(question)
    return asked, others


def typed_options(answers: Mapping[str, str]) -> dict[str, Any]:
    """The load options that were answered in words. One that takes a file is never among them."""
    given: dict[str, Any] = {}
    for question in QUESTIONS:
        answer = answers.get(question.name, "").strip()
        if answer and question.kind == "lines":
            given[question.name] = [line.strip() for line in answer.splitlines() if line.strip()]
        elif question.name == _RATES_COVER:
            given |= {answer: True} if answer in question.choices else {}
        elif answer and question.kind == "line":
            given[question.name] = answer
    for name, header in answers.items():
        if name.startswith(COLUMN) and header:
            given.setdefault("columns", []).append(f"{name.removeprefix(COLUMN)}={header}")
    return {name: option_value(name, value) for name, value in given.items()}
