"""Made-up values, in the layouts of statistics offices."""

import pytest

from tests.ingest.readings import assumed, column, told
from tests.ingest.test_workbooks import workbook

PUBLISHED = {
    "DataBank": "Series Name,Series Code,Country Name,Country Code,2019 [YR2019],2020 [YR2020]\n"
    "Bad loans (%),X.Y,XA,XAA,0.5,0.7\nBad loans (%),X.Y,XB,XBB,..,0.9\n,,,,,\n"
    "Data from database: Made-up Indicators,,,,,\nLast Updated: 01/15/2025,,,,,\n",
    "Eurostat SDMX": "DATAFLOW,LAST UPDATE,freq,unit,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG\n"
    + "".join(
        f"ESTAT:X(1.0),10/02/25 11:00:00,A,PC,{row}\n" for row in ("XA,2019,0.5,", "XA,2020,0.7,p", "XB,2020,0.9,")
    ),
    "Eurostat text": "unit,geo\\time\t2020 \t2019 \nPC,XA\t0.7 ep\t0.5 b\nPC,XB\t0.9 p\t: c\n",
    "Eurostat workbook": workbook(
        [
            ["Dataset:", "Arrears"],
            ["Time frequency", None, "Annual"],
            ["Unit of measure", None, "Percentage"],
            [],
            ["TIME", "2019", None, "2020", None],
            ["GEO (Labels)"],
            ["XA", 0.5, "b", 0.7],
            ["XB", ":", None, 0.9, "p"],
            [],
            ["Special value"],
            [":", "not available"],
        ]
    ),
    "ECB": "KEY,FREQ,REF_AREA,TIME_PERIOD,OBS_VALUE,TITLE,UNIT,UNIT_MULT\n"
    + "".join(f"S.A.{row[:2]},A,{row},Bad loans,PC,0\n" for row in ("XA,2019,0.5", "XA,2020,0.7", "XB,2020,0.9")),
    "ECB portal": '"DATE","TIME PERIOD","XA (%)","XB (%)"\n'
    '"2019-12-31","2019","0.5",""\n"2020-12-31","2020","0.7","0.9"\n',
    "ECB warehouse": "Data Source in SDW: none\n,XA,XB\n,Bad loans here,Bad loans there\nCollection:,End,End\n"
    "Period\\Unit:,[Percent],[Percent]\n2020,0.7,0.9\n2019,0.5,\n",
    "Federal Reserve": '"Series Description","Farms","Cards"\n"Unit:","Percent","Percent"\n"Multiplier:","1","1"\n'
    '"Currency:","NA","NA"\n"Unique Identifier: ","X/XA","X/XB"\n"Time Period","XA","XB"\n2019,0.5,ND\n2020,0.7,0.9\n',
    "empty corner": "Arrears in percent\n,2019-12-31,2020-12-31\nXA,0.5,0.7\nXB,,0.9\n",
    "corner that names the headers": "Year,2019,2020\nXA,0.5%,0.7%\nXB,,0.9%\n",
}


@pytest.mark.parametrize("name", PUBLISHED)
def test_downloads_as_they_come(load, name):
    reading = load("losses", PUBLISHED[name], measure="delinquency-rate")
    assert (column(reading, "segment"), column(reading, "rate")) == (["XA", "XA", "XB"], [0.005, 0.007, 0.009])


def test_firms_under_an_empty_corner(load):
    reading = load("edfs", ",2019Q4,2020Q1\na,1%,2%\nb,3%,4%\n")
    assert (column(reading, "firm"), column(reading, "edf")) == (list("abab"), [0.01, 0.03, 0.02, 0.04])


def test_items_with_years_across(load):
    content = "rating,measure,2019,2020\nA,Number of issuers,90,80\nA,Defaults,1,2\nA,Withdrawn,5,5\n"
    reading = load("counts", content + "B,Defaults,3,4\nB,Number of issuers,50,40\n")
    assert (column(reading, "obligors"), column(reading, "defaults")) == ([90, 50, 80, 40], [1, 3, 2, 4])


def test_an_item_that_a_period_lacks_is_not_zero(refusal):
    assert "missing value" in refusal("counts", "year,item,value\n2019,obligors,9\n2019,defaults,1\n2020,obligors,9\n")


def test_stacked_tables_with_other_headers(load):
    content = (
        "Retail\nyear,obligors,defaults\n2019,90,1\n2020,80,2\n\nCorporate\nyear,firms,failures\n2019,9,3\n2020,8,4\n"
    )
    assert '"Corporate"' in assumed(load("counts", content))
    assert [column(load("counts", content, table=number), "defaults") for number in (1, 2)] == [[1, 2], [3, 4]]


@pytest.mark.parametrize("word", ["Итого", "Totaal", "합계"])
def test_totals_in_any_language(load, word):
    assert column(load("counts", f"year,segment,n,d\n2019,A,9,1\n2019,B,8,2\n2019,{word},17,3\n"), "segment") == [
        "A",
        "B",
    ]
    content = f"firm,date,portfolio,ead\na,2023,p,1\nb,2023,q,2\n{word},2023,,3\n"
    assert column(load("exposures", content), "ead") == [1, 2]


def test_a_sum_under_an_unknown_name_is_named(load):
    assert '"Xyz"' in told(load("exposures", "firm,date,portfolio,ead\na,2023,p,1\nb,2023,p,2\nXyz,2023,p,3\n"))
    assert '"Xyz"' in told(load("counts", "year,segment,n,d\n2019,A,9,1\n2019,B,8,2\n2019,Xyz,17,3\n"))


def test_half_years_in_a_column_of_their_own(load):
    reading = load("counts", "year,half,n,d\n2019,H1,90,1\n2019,H2,90,2\n")
    assert column(reading, "period_end") == ["2019-06-30", "2019-12-31"]


def test_items_are_not_taken_for_rates(refusal):
    assert "Load it as counts" in refusal("losses", "year,item,value\n2019,obligors,900\n2019,defaults,1\n")
