"""Words that only look like units, and forms whose reading is sure, doubted or refused."""

import io

import openpyxl
import pytest

from tests.ingest.readings import assumed, column, told
from tests.ingest.test_workbooks import workbook


@pytest.mark.parametrize(
    ("title", "cell", "edf", "is_doubted"),
    [
        ("Obligor extract (LGD in %)", 0.012, 0.012, True),
        ("Extract; LGD (%)", 0.012, 0.012, True),
        ("PD as a fraction; LGD in %", 0.012, 0.012, False),
        ("PD in percent; LGD as a fraction", 0.5, 0.005, True),
        ("PD and LGD in %", 0.5, 0.005, True),
        ("Business partner (BP) ratings", 0.012, 0.012, True),
        ("BP Sondrio - corporate portfolio", 0.012, 0.012, True),
        ("PDs (BP)", 12, 0.0012, True),
        ("PDs in BP", 12, 0.0012, False),
        ("Top 10 percent of borrowers by size", 0.012, 0.012, True),
        ("Extract from the PDB", 0.012, 0.012, False),
        ("Erstellt von V. H. Meier", 0.012, 0.012, False),
        ("Ausfallquoten in v. H.", 0.5, 0.005, False),
        ("Sales per thousand employees and EDFs", 0.012, 0.012, True),
        ("Percentage of obligors that will default", 0.5, 0.005, True),
        ("Defaults per 10 000 firms", 12, 0.0012, False),
        ("In hundredths of a percent", 12, 0.0012, False),
        ("Rates (%)", 0.5, 0.005, False),
    ],
)
def test_a_title_and_the_unit_of_a_rate(load, title, cell, edf, is_doubted):
    content = f"{title}\n\nfirm,year,pd\na,2020,{cell}\nb,2020,{cell}\n"
    reading = load("edfs", content)
    assert (column(reading, "edf"), bool(assumed(reading))) == ([edf] * 2, is_doubted)
    assert not assumed(load("edfs", content, unit="percent"))


@pytest.mark.parametrize(
    ("header", "cell"), [("pd (pb)", "12"), ("pd (万分之)", "12"), ("pd (1/100 of a percent)", "12"), ("pd", "%0,12")]
)
def test_more_ways_to_write_a_rate(load, header, cell):
    assert column(load("edfs", f"firm;year;{header}\na;2020;{cell}\n", columns={"edf": header}), "edf") == [0.0012]


def test_names_in_a_column_called_unit(load):
    assert column(load("edfs", "firm,year,pd,unit\na,2020,0.004,BP Retail\nb,2020,0.005,Corporate\n"), "edf") == [
        0.004,
        0.005,
    ]
    for first, second in (("M&A", "K-Finance"), ("K", "L")):
        assert column(
            load("financials", f"firm,year,sales,unit\na,2020,16,{first}\nb,2020,40,{second}\n"), "sales"
        ) == [16, 40]


def test_what_contradicts_a_stated_unit(load, refusal):
    assert "basis points" in assumed(load("edfs", "In percent\nfirm,year,pd\na,2020,4\n\nNote: in basis points\n"))
    assert "MIO_EUR" in assumed(load("losses", "unit,TIME_PERIOD,OBS_VALUE\nMIO_EUR,2020,4\n", measure="loss-rate"))
    assert "no unit" in refusal("losses", 'year,"default rate (per 100,000)"\n2020,4\n')
    across = "Default rates (%)\nsegment,2018,2019\nSME,1.2,1.3\n"
    assert "--where" in refusal("losses", f"{across}In basis points\nBanks,4,5\n")
    assert "Number of firms" in assumed(load("losses", f"{across}Number of firms,80,85\n"))


@pytest.mark.parametrize(
    ("title", "header", "millions", "is_doubted"),
    [
        ("Source: Thousand Oaks Bank", "sales", 1500, True),
        ("The billion-euro club", "sales", 1500, True),
        ("Prepared by T. Sterling", "sales", 1500, True),
        ("Loans in EUR k by borrower size", "sales", 1.5, True),
        ("In millions; employees in thousands", "sales", 1500, False),
        ("Accounts (thousands except ratios)", "sales", 1.5, False),
        ("In tens of thousands of euros", "sales", 15, False),
        ("EUR thousand million", "sales", 1_500_000, False),
        ("Unit: 100 million yen", "sales", 150_000, False),
        ("", "sales (100 million yen)", 150_000, False),
        ("", "sales (10 thousand yuan)", 15, False),
        ("", "sales (Rs. 000 crore)", 15_000_000, False),
        ("", "sales (mil. Kč)", 1500, True),
        ("", "sales (R$ mil)", 1.5, True),
        ("Call report, M = thousands, MM = millions", "sales (M$)", 1500, True),
    ],
)
def test_a_multiple_is_stated_or_doubted(load, title, header, millions, is_doubted):
    content = f"{title}\n\nfirm,year,{header}\na,2020,1500\n"
    reading = load("financials", content)
    assert (column(reading, "sales"), "--amounts-in" in assumed(reading)) == ([millions], is_doubted)
    if is_doubted:
        settled = load("financials", content, amounts_in="billions")
        assert (column(settled, "sales"), "--amounts-in" in assumed(settled)) == ([1_500_000], False)


def test_a_column_of_units(load, refusal):
    content = "firm,year,sales,unit\na,2020,16,{}\nb,2020,40,{}\n"
    assert "units or thousands" in refusal("financials", content.format("EUR thousands", "EUR"))
    assert column(load("financials", content.format("JPY m", "JPY m"), exchange_rates={"JPY": 0.5}), "sales") == [8, 20]


def test_counts_in_thousands(load, refusal):
    reading = load("counts", "year,obligors ('000),defaults\n2018,120,150\n", columns={"obligors": "obligors ('000)"})
    assert (column(reading, "obligors"), column(reading, "defaults")) == ([120_000], [150])
    titled = "Borrowers in thousands\nyear,obligors,defaults\n2018,120,15\n"
    assert "--amounts-in" in assumed(load("counts", titled))
    assert column(load("counts", titled, amounts_in="thousands"), "defaults") == [15_000]
    assert "UNIT_MULT" in refusal("counts", "year,item,value,UNIT_MULT\n2018,obligors,118,3\n2018,defaults,18,0\n")


@pytest.mark.parametrize(
    ("title", "is_doubted"),
    [
        ("Banca Rossi S.p.A.", True),
        ("Rates have not been annualised", True),
        ("Quartalswerte nicht annualisiert", True),
        ("Multiply by 4 to annualize", True),
        ("Four per year", True),
        ("Annualised; not seasonally adjusted", False),
        ("Default rates p.a.", False),
    ],
)
def test_only_a_plain_statement_makes_rates_annual(load, title, is_doubted):
    reading = load("losses", f"{title}\ndate,default_rate\n2005Q1,0.004\n2005Q2,0.005\n")
    assert ("--per-period" in assumed(reading)) == is_doubted


def test_missing_codes_add_up(load):
    content = "{}\ndate,M,N\n2005-01,-99.99,2\n2005-02,-1,-9.5\n"
    reading = load("returns", content.format("Missing data are indicated by -99.99"), unit="percent", missing=-9.5)
    assert column(reading, "period_return") == [0.02, -0.01]
    titled = content.format("Returns from -1 to 1; no data before 2001")
    reading = load("returns", titled, unit="percent", missing=-9.5)
    assert (-0.01 in column(reading, "period_return"), "--missing=-99.99" in assumed(reading)) == (True, True)
    assert not assumed(load("returns", titled, unit="percent", missing=["-9.5", "none"]))
    assert column(load("counts", "Bank NA portfolio 999\nyear,n,d\n2005,999,2\n"), "obligors") == [999]


@pytest.mark.parametrize(
    ("rows", "kept"),
    [
        ("A 100|B 250|Retail_Total 350|C 70|D 55|SME_Total 125|Total 475", [55, 70, 100, 250]),
        ("A 100|B 250|Zwischensumme 350|C 70|D 55|Zwischensumme_2 125|Summe 475", [55, 70, 100, 250]),
        ("Soma 100|B 50|C 50", [50, 50, 100]),
        ("B 100|Suma 100", [100, 100]),
        ("B 50|C 50|Total_SA 100", [50, 50, 100]),
    ],
)
def test_totals_and_firms_with_such_names(load, rows, kept):
    lines = (f"p,2020,{row.replace(' ', ',').replace('_', ' ')}\n" for row in rows.split("|"))
    assert sorted(column(load("exposures", "portfolio,date,firm,ead\n" + "".join(lines)), "ead")) == kept


def test_currencies_that_may_be_converted_already(load):
    content = "portfolio,firm,date,ead,currency\np,A,2020,100,{}\np,B,2020,70,USD\n"
    assert '--ignore "currency"' in assumed(load("exposures", "Converted to EUR\n" + content.format("EUR")))
    assert "no currency" in assumed(load("exposures", content.format("")))


@pytest.mark.parametrize(
    ("header", "cells", "options", "start", "is_doubted"),
    [
        ("fiscal_year", "2018|2019", {}, "2018-01-01", True),
        ("period", "2019Q1|2019Q2", {"fiscal_year_end": 3}, "2018-04-01", False),
        ("period", "Q4 FY20|Q1 FY21", {"fiscal_year_end": 9}, "2020-07-01", False),
        ("period", "2019年度下期|2020年度上期", {"fiscal_year_end": 3}, "2019-10-01", False),
        ("年度", "2018|2019", {"fiscal_year_end": 3, "columns": {"period": "年度"}}, "2018-04-01", False),
        ("fiscal_year,quarter", "2019,1|2019,2", {"fiscal_year_end": 3}, "2018-04-01", False),
        ("fiscal_year,quarter", "2019,1|2019,2", {}, "2019-01-01", True),
        ("year,quarter", "2019,Q3|,Q4|2020,Q1", {}, "2019-07-01", False),
        ("quarter", "20192|20193", {}, "2019-04-01", False),
        ("period", "2019.1|2019.2|2019.3|2019.4", {}, "2019-01-01", False),
        ("period", "31/12/2561|31/12/2562", {}, "2018-01-01", False),
        ("period", "192607|192608", {"date_order": "ymd"}, "1926-07-01", False),
    ],
)
def test_periods(load, header, cells, options, start, is_doubted):
    rows = "".join(f"{cell},100,{at}\n" for at, cell in enumerate(cells.split("|")))
    reading = load("counts", f"{header},n,d\n{rows}", **options)
    assert (column(reading, "period_start")[0], bool(assumed(reading))) == (start, is_doubted)


@pytest.mark.parametrize(
    ("cells", "options", "first", "is_doubted"),
    [
        ("190331|200630", {}, "2019-03-31", True),
        ("190312|200610", {}, "1903-12-31", True),
        ("190312|200610", {"date_order": "ymd"}, "2019-03-12", False),
        ("200912|201001", {"date_order": "ymd"}, "2009-12-31", False),
        ("H30.3.31|R2.6.30", {}, "2018-03-31", False),
        ("108/12/31|109/03/15", {}, "2019-12-31", False),
        ("1900-01-01|2019-03-31", {}, "1900-01-01", True),
        ("600|601", {"date_origin": "1960-01-01"}, "1961-08-23", True),
    ],
)
def test_days(load, cells, options, first, is_doubted):
    reading = load("defaults", "firm,date\n" + "".join(f"a,{cell}\n" for cell in cells.split("|")), **options)
    assert (column(reading, "date")[0], bool(assumed(reading))) == (first, is_doubted)


def test_times_in_different_zones(load):
    content = "firm,date,rating\na,2005-01-01T09:00+00:00,D\na,2005-01-01T10:00+02:00,B\n"
    assert column(load("ratings", content), "rating") == ["B", "D"]


def test_what_is_no_second_table_or_segment(load, refusal):
    assert column(load("counts", "year,n,d\n2005,100,1\n\nYear,N,D\n2006,100,2\n"), "defaults") == [1, 2]
    assert "row 4" in refusal("ratings", "firm,date,rating,x\nA,2005,AA,\n\nB,,NR,\nC,2005,B,5\n")
    assert "same key" in refusal("counts", "key,year,n,d\n1,2005,100,1\n2,2006,100,2\n3,2006,100,2\n")
    assert "1e+05" in told(load("defaults", "firm,date\n1e+05,2005\n"))


def test_the_unit_of_a_second_table(load):
    content = "In percent\nyear,loss_rate\n2005,5.1\n\n{}\nyear,loss_rate\n2005,0.051\n"
    assert column(load("losses", content.format("As fractions"), table=2), "rate") == [0.051]
    assert "first table's title" in assumed(load("losses", content.format("Cards"), table=2))


def formatted(header, value, number_format):
    book = openpyxl.Workbook()
    book.active.append(["firm", "year", header])
    book.active.append(["a", 2020, value])
    book.active["C2"].number_format = number_format
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def test_formats_that_only_show_a_unit(load):
    assert column(load("edfs", formatted("pd", 0.03, r"0.00\%")), "edf") == [0.0003]
    assert column(load("edfs", formatted("pd", 12, '0" bp"')), "edf") == [0.0012]
    assert column(load("financials", formatted("sales (EUR m)", 1_500_000_000, "#,##0,,")), "sales") == [1500]
    assert column(load("financials", formatted("sales (EUR m)", 1500, "#,##0.0")), "sales") == [1500]


@pytest.mark.parametrize("label", [None, "Total"])
def test_a_closing_row_of_uncalculated_sums(load, label):
    rows = [["year", "n", "d"], [2019, 100, 1], [2020, 100, 2], [label, "=SUM(B2:B3)", "=SUM(C2:C3)"]]
    assert column(load("counts", workbook(rows)), "defaults") == [1, 2]


def test_advice_leads_to_no_dead_end(refusal):
    assert "--column obligors" not in refusal(
        "losses", "year,Aobligors,Adefaults,Bobligors,Bdefaults\n2018,400,2,300,9\n"
    )
    assert "--ignore" not in refusal("counts", "period,n,d\nspring,100,1\n")


def test_maturities_that_could_be_fiscal_years_are_months(load):
    content = "portfolio,firm,date,ead,maturity\np,a,2008,5,2009-10\np,b,2008,7,2010-11\np,c,2008,9,2011-12\n"
    assert column(load("exposures", content), "maturity_date") == ["2009-10-31", "2010-11-30", "2011-12-31"]
