import pytest

from tests.ingest.readings import assumed, column, told


@pytest.mark.parametrize(
    ("title", "header", "cell"),
    [
        ("", "PD (‰)", "4.1"),
        ("単位：パーセント\n", "pd", "0.41"),
        ("", "PD en points de base", "41"),
        ("Valori in per cento\n", "pd", "0.41"),
        ("", "pd", "０．４１％"),
        ("", "PD, в процентах", "0.41"),
        ("", "pd", "41 bp"),
    ],
)
def test_units_of_rates(load, title, header, cell):
    reading = load("edfs", f"{title}firm;date;{header}\na;2019;{cell}\nb;2019;{cell}\n")
    assert (column(reading, "edf"), assumed(reading)) == ([0.0041] * 2, "")


@pytest.mark.parametrize(
    ("title", "header", "millions"),
    [
        ("", "Sales (kEUR)", 16),
        ("", "revenue_TEUR", 16),
        ("", "Turnover €'000", 16),
        ("Beträge in Tsd. Euro\n", "sales", 16),
        ("en milliers d'euros\n", "sales", 16),
        ("", "Sales (Mrd. €)", 16_000_000),
        ("单位：万元\n", "sales", 160),
        ("", "Net sales (Rs crore)", 160_000),
        ("", "SalesMEUR", 16_000),
        ("Firms with sales above EUR 5 billion\n", "sales", 16_000),
        ("Au 31 mars 2023\n", "sales", 16_000),
        ("千葉銀行\n", "sales", 16_000),
        ("In thousands; dates are dd/mm/yyyy\n", "sales", 16),
        ("Top 1000 firms\n", "sales", 16_000),
    ],
)
def test_multiples(load, title, header, millions):
    assert column(load("financials", f"{title}firm,year,{header}\na,2023,16000\n"), "sales") == [millions]


def test_what_was_not_understood_is_an_assumption(load):
    content = "Einheit: Dutzend\nfirm,year,sales\na,2023,16\n"
    assert '"Einheit: Dutzend"' in assumed(load("financials", content))
    assert not assumed(load("financials", content, amounts_in="millions"))
    assert '"¤"' in assumed(load("edfs", "firm,year,PD (¤)\na,2023,0.1\n"))
    assert '"PD (x100)" was not read' in told(load("counts", "year,n,d,PD (x100)\n2023,9,1,0.1\n"))


def test_a_code_that_nothing_explains(load):
    content = "date,a,b\n2020-01,1.5,-99.9\n2020-02,-2.5,1\n"
    assert "--missing=-99.9" in assumed(load("returns", content, unit="percent"))
    assert column(load("returns", content, unit="percent", missing=-99.9), "period_return") == [0.015, -0.025, 0.01]
    assert not assumed(load("returns", content, unit="percent", missing="none"))


def test_a_converted_column_outranks_the_currency_of_the_loan(load):
    content = "firm,date,portfolio,EAD (EUR),ccy\na,2023,p,5,USD\nb,2023,p,7,GBP\n"
    assert column(load("exposures", content), "ead") == [5, 7]


def test_sales_far_from_assets(load):
    assert "different units" in told(load("financials", "firm,year,assets,sales\na,2023,20,16000\n"))


def test_a_business_unit_is_no_unit_of_measure(load):
    assert column(load("edfs", "firm,year,unit,pd\na,2023,PT,0.01\nb,2023,BP,0.02\n"), "edf") == [0.01, 0.02]


def test_a_unit_under_the_header_is_read_and_one_under_the_data_is_doubted(load):
    assert column(load("edfs", "firm,year,pd\n,,%\na,2019,0.05\n"), "edf") == [0.0005]
    assert column(load("financials", "firm,year,sales\n,,kEUR\na,2019,500\n"), "sales") == [0.5]
    assert "a note below" in assumed(load("edfs", "firm,year,pd\na,2019,0.05\n\nNote: all values in percent\n"))
    assert "thousands" in assumed(load("financials", "firm,year,sales\na,2019,500\n\nNote: in thousands\n"))


def test_a_currency_alone_does_not_say_millions(load):
    assert "--amounts-in" in assumed(load("financials", "firm,year,Sales (EUR)\na,2019,16000\n"))


def test_currencies_under_a_longer_header(refusal):
    content = "firm,date,portfolio,ead,ead_currency\na,2023,p,5,USD\nb,2023,p,5,EUR\n"
    assert "--exchange-rate USD=" in refusal("exposures", content)
