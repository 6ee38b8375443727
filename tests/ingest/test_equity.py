import numpy as np
import pytest


def table(headers, *rows):
    return "\n".join([f"firm,date,{headers}", *(f"a,2020-0{at}-28,{row}" for at, row in enumerate(rows, 1))])


def assumed(reading):
    return " ".join(notice for notice in reading.notices if notice.startswith("Assumed"))


@pytest.mark.parametrize(
    ("headers", "row", "options"),
    [
        ("equity,debt", "50,40", {}),
        ("Market cap (EUR m),Total liabilities (kEUR)", "50,40000", {}),
        ("equity_bn,debt", "0.05,40000000", {"amounts_in": "units"}),
        ("price,shares (thousands),debt (millions)", "25,2000,40", {}),
        ("share price,shares outstanding,debt", "25,2000000,40000000", {"amounts_in": "units"}),
        ("equity,short-term debt,long-term debt,total debt", "50,30,20,50", {}),
        ("equity,short-term debt,long-term debt,total debt,default point", "50,10,20,30,40", {}),
        ("equity,short_term_debt", "50,40", {"constants": {"long_term_debt": "0"}}),
        ("equity,market cap,debt", "7,50,40", {"columns": {"equity": "market cap"}}),
        ("equity,debt,currency", "50,40,JPY", {}),
    ],
)
def test_what_banks_hold_comes_to_one_unit(load, headers, row, options):
    reading = load("equity", table(headers, row), **options)
    assert reading.tables["equity"][["equity", "debt"]].iloc[0].tolist() == [50, 40]
    assert assumed(reading) == ""


@pytest.mark.parametrize(
    ("headers", "rows", "complaint"),
    [
        ("equity (millions),debt", ["50,40000"], 'nothing says what "debt" is in. Give --amounts-in'),
        ("price,shares,debt (millions)", ["25,2000,40"], 'nothing says what "shares" is in'),
        ("equity (USD),debt (EUR)", ["50,40"], "several currencies, such as USD and EUR"),
        ("equity,debt,price currency,reporting currency", ["50,40,USD,EUR"], "several currencies"),
        ("equity (USD),debt,currency", ["50,40,EUR"], "several currencies"),
        ("equity,debt,currency", ["50,40,DEM", "25,20,EUR"], "several currencies"),
        ("price,shares,debt,currency", ["2500,2,40,GBp"], "hundredths"),
        ("equity,market cap,debt", ["7,50,40"], 'may be book equity.*--column equity="market cap"'),
        ("equity,price,shares,debt", ["7,25,2,40"], 'may be book equity.*--column price="price"'),
        ("equity,short_term_debt", ["50,40"], "--set long_term_debt=0"),
        ("price,debt", ["25,40"], "--column equity=HEADER"),
        ("equity,debt,rate", ["50,40,0.5"], "--unit percent"),
    ],
)
def test_what_could_be_misread_is_refused(refusal, headers, rows, complaint):
    assert all(part in refusal("equity", table(headers, *rows)) for part in complaint.split(".*"))


def test_units_that_only_the_sizes_or_one_header_betray_are_assumptions(load):
    assert "typically 800 times equity" in assumed(load("equity", table("equity,debt", "50,40000")))
    assert '"debt" is in USD like' in assumed(load("equity", table("equity (USD),debt", "50,40")))


def test_the_rate_is_a_column_or_a_constant(load):
    assert load("equity", table("equity,debt,risk-free rate (%)", "5,4,-0.5")).tables["equity"].rate[0] == -0.005
    assert load("equity", table("equity,debt", "5,4"), constants={"rate": "0.03"}).tables["equity"].rate[0] == 0.03


def test_unusable_values_load_with_a_notice(load):
    rows = "0,3,2", "-1,3,2", ",3,2", "5,0,0", "5,-1,8", "5,,", "5,3,", ",,"
    reading = load("equity", table("equity,short_term_debt,long_term_debt", *rows))
    assert reading.tables["equity"].debt.tolist() == pytest.approx([4, 4, 4, 0, -1, np.nan, np.nan], nan_ok=True)
    assert reading.understood["default point"] == "short-term debt plus half of long-term debt"
    for told in (
        "zero or negative, which no market value is, so a fit passes over 2 rows",
        "Debt is negative, so a fit passes over 1 row",
        "no PD from 1 row",
        "1 row with no equity.",
        "forward into 2 rows",
        "Only one of short- and long-term debt is given in 1 row",
        "Left out 1 row",
    ):
        assert told in " ".join(reading.notices)
