"""Small files in the shapes of real ones, each of which was once misread or refused."""

from pathlib import Path

import pytest

from corrval.errors import InputError
from corrval.ingest import LoadOptions, guess_kind, read
from tests.ingest.readings import assumed, column, told
from tests.shared_files import shared_file

FILES = Path(__file__).parent / "files"
ARREARS = {"measure": "delinquency-rate"}
PERCENT = {"unit": "percent"}
LOANS = {"columns": {"firm": "loan_id"}}


def case(kind, name, **options):
    return read(kind, FILES / name, LoadOptions(**options))


def refused(kind, name, **options):
    with pytest.raises(InputError) as raised:
        case(kind, name, **options)
    return str(raised.value)


@pytest.mark.parametrize(
    ("kind", "name", "options", "field", "values"),
    [
        ("counts", "fullwidth_percent.csv", {}, "pd", [0.005] * 12),
        ("counts", "prozent_title.csv", {}, "pd", [0.0041, 0.0053]),
        ("financials", "sales_thousands.csv", {}, "sales", [16, 32]),
        ("financials", "sales_yen.csv", {"exchange_rates": {"JPY": 0.00625}}, "sales", [10, 20]),
        (
            "exposures",
            "exposures_currencies.csv",
            {"exchange_rates": {"JPY": 0.00625, "USD": 0.5}},
            "ead",
            [1e6, 1e6, 450_000],
        ),
        ("exposures", "exposures_currencies.csv", {"where": {"currency": "USD"}}, "ead", [900_000]),
        ("edfs", "fiscal_years.csv", {}, "date", [f"{year}-12-31" for year in range(2006, 2013)]),
        ("edfs", "fiscal_years.csv", {"fiscal_year_end": 3}, "date", [f"{year}-03-31" for year in range(2006, 2013)]),
        ("exposures", "maturity_2053.csv", {}, "maturity_date", ["2053-06-15", "2028-06-15"]),
        ("firms", "merged_sector.xlsx", {}, "sector", ["Energy"] * 3 + ["Retail"] * 3),
        ("counts", "merged_counts.xlsx", {}, "segment", ["A", "B"] * 3),
        ("exposures", "text_thousands.xlsx", {"decimal": ","}, "ead", [48_000, 950, 125_500]),
        ("exposures", "total_row.csv", {}, "ead", [100, 200, 50]),
        ("losses", "half_years.csv", {}, "period_start", ["2019-01-01", "2019-07-01", "2020-01-01", "2020-07-01"]),
        ("edfs", "cjk_dates.csv", {}, "date", ["2019-12-31", "2020-12-31"]),
        ("exposures", "two_date_columns.csv", {}, "maturity_date", ["2027-03-05"]),
        ("counts", "stray_cell.xlsx", {"sheet": "Sheet"}, "defaults", [1, 2]),
    ],
)
def test_values(kind, name, options, field, values):
    assert column(case(kind, name, **options), field) == values


@pytest.mark.parametrize(
    ("name", "options", "rows", "segment", "end", "rate"),
    [
        ("years_across.csv", ARREARS, 104, "Aldland", "2008-12-31", 0.0547),
        (
            "six_header_rows.csv",
            {"measure": "loss-rate", "columns": {"rate": "CO_FARM.Q"}},
            20,
            "CO_FARM.Q",
            "2010-03-31",
            0.0022,
        ),
        ("flagged_values.tsv", ARREARS, 135, "XA", "2021-12-31", 0.075),
        ("other_columns.csv", ARREARS | {"ignore": ["unemployment", "public_debt"]}, 32, "cards", "2005-03-31", 0.0442),
    ],
)
def test_published_layouts(name, options, rows, segment, end, rate):
    frame = case("losses", name, **options).tables["losses"]
    assert len(frame) == rows
    assert frame["rate"][(frame["segment"] == segment) & (frame["period_end"] == end)].tolist() == [rate]


@pytest.mark.parametrize(
    ("kind", "name", "options", "message"),
    [
        ("exposures", "exposures_currencies.csv", {}, "--exchange-rate JPY=EUROS --exchange-rate USD=EUROS"),
        ("exposures", "exposures_currencies.csv", {"exchange_rates": {"JPY": 0.006}}, "no rate is given for USD"),
        ("counts", "uncalculated_formulas.xlsx", {}, "Open the workbook in Excel, save it"),
        ("exposures", "text_thousands.xlsx", {}, "--decimal"),
        ("ratings", "ids_scientific.csv", {}, "has rounded"),
        ("losses", "six_header_rows.csv", {"measure": "loss-rate"}, "mix delinquency-rate and loss-rate"),
    ],
)
def test_refusals(kind, name, options, message):
    assert message in refused(kind, name, **options)


def test_pds_far_off_the_files_own_rates(load):
    untitled = (FILES / "prozent_title.csv").read_text().split("\n", 1)[1]
    assert "47.00% beside a default rate of 0.65%" in assumed(load("counts", untitled))
    assert not assumed(load("counts", untitled, unit="fraction"))


def test_quarterly_rates():
    taken, multiplied = case("losses", "quarterly_rates.csv"), case("losses", "quarterly_rates.csv", per_period=True)
    assert [round(each.tables["losses"]["rate"].mean(), 4) for each in (taken, multiplied)] == [0.0047, 0.0187]
    assert "--per-period" in assumed(taken)
    assert assumed(multiplied) == assumed(case("losses", "quarterly_rates.csv", annualised=True)) == ""


@pytest.mark.parametrize("columns", [{}, {"flow": "charge_offs (thousands)", "stock": "loans (millions)"}])
def test_flow_and_stock_in_different_units(columns):
    assert column(case("losses", "flow_and_stock_units.csv", columns=columns), "rate")[0] == pytest.approx(
        0.41 / 52_000
    )


def test_the_unit_of_an_amount_is_told():
    assert case("financials", "sales_thousands.csv").understood["unit of sales"].startswith("thousands of EUR")
    assert "--exchange-rate JPY=" in assumed(case("financials", "sales_yen.csv"))


@pytest.mark.parametrize("name", ["missing_code.csv", "stacked_tables.csv"])
def test_missing_codes_and_stacked_tables(name):
    reading = case("factor-returns", name, **PERCENT)
    assert len(column(reading, "period_return")) == 75
    assert "3 with no return" in reading.understood["rows"]
    assert ("first of 2 tables" in assumed(reading)) == (name == "stacked_tables.csv")


def test_the_second_of_two_tables():
    reading = case("factor-returns", "stacked_tables.csv", table=2, **PERCENT)
    assert (column(reading, "period_return"), assumed(reading)) == ([0.041, -0.022, 0.113, 0.074, 0.099], "")


def test_sas_days():
    assert "--date-origin 1960-01-01" in assumed(case("defaults", "sas_days.csv", **LOANS))
    reading = case("defaults", "sas_days.csv", date_origin="1960-01-01", **LOANS)
    days = column(reading, "date")
    assert (days[0], days[-1], assumed(reading)) == ("2004-12-10", "2012-06-24", "")


def test_flags_and_gaps_are_told():
    assert "Skipped 5 missing values" in told(case("losses", "flagged_values.tsv", **ARREARS))


def test_counts_by_item():
    reading = case("counts", "counts_by_item.csv")
    assert guess_kind(FILES / "counts_by_item.csv") == "counts"
    assert (len(column(reading, "defaults")), column(reading, "defaults")[0], column(reading, "obligors")[0]) == (
        12,
        196,
        9000,
    )


@pytest.mark.parametrize(("kind", "options"), [("losses", {}), ("losses", {"measure": "default-rate"}), ("counts", {})])
def test_counts_under_their_own_headers(kind, options):
    message = refused(kind, "counts_own_headers.csv", **options)
    assert '--column obligors="HighYield_No" --column defaults="HighYieldDefaults"' in message
    assert "bp" not in message
    reading = case(
        "counts", "counts_own_headers.csv", columns={"obligors": "HighYield_No", "defaults": "HighYieldDefaults"}
    )
    assert (column(reading, "defaults")[0], column(reading, "obligors")[0]) == (5, 140)


def test_a_column_that_is_no_rate_is_named_once():
    message = refused("losses", "other_columns.csv", **ARREARS)
    assert ('--ignore "public_debt"' in message, "\n" in message, "bp" in message) == (True, False, False)


def test_a_maturity_in_days():
    options = {"constants": {"portfolio": "p"}}
    message = refused("exposures", "maturity_in_days.csv", **options)
    assert ('--ignore "maturity"' in message, "\n" in message, "delete" in message) == (True, False, False)
    eads = column(case("exposures", "maturity_in_days.csv", ignore="maturity", **options), "ead")
    assert (len(eads), sum(eads)) == (12, 101_400)


def test_the_bank_of_italys_own_download():
    path, columns = shared_file("data/series/boi_TDB30486_raw.csv"), {"segment": "CLASSE_UTI"}
    where = {"SETCON": "7010", "CLASSE_UTI": ["1004", "1005", "1006"]}
    items = {"obligors": "351122141", "defaults": "351121441"}
    counts = read("counts", path, LoadOptions(columns=columns, where=where, items=items)).tables["counts"]
    options = LoadOptions(
        columns=columns, where=where | {"VOCESOTVOC": "35120163"}, measure="default-rate", per_period=True
    )
    rates = read("losses", path, options).tables["losses"]
    assert len(counts) == len(rates) == 210
    # The bank publishes its rates to three decimals of a percent.
    assert (counts["defaults"] / counts["obligors"]).tolist() == pytest.approx((rates["rate"] / 4).tolist(), abs=1e-5)
