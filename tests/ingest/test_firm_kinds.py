import gzip
import io

import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from corrval.errors import InputError
from corrval.ingest import LoadOptions, read
from tests.shared_files import shared_file

EDFS = "firm,date,edf\n"
LOADINGS = "model,firm,date,r_squared,factor,weight\n"
PAIRS = "model,date,factor_a,factor_b,covariance\n"
LOANS = "portfolio,firm,date,ead,lgd\n"
PANEL = "firm,year,default_next_year\n"
VINTAGE = {"constants": {"model": "m", "date": "2001"}}
CLEAN = {
    "firms": "firm,name,country,entry_date,exit_date\n007,Müller AG,NA,2001-03-15,2009-06-30\nNA,Acme Corp,US,,\n",
    "financials": "firm,date,assets,sales\n007,2001-12-31,1200.5,300.25\nNA,2002-12-31,13.75,\n",
    "edfs": EDFS + "007,2001-12-31,0.0141\n007,2002-12-31,0.02\nNA,2001-12-31,0.0003\n",
    "ratings": "firm,date,rating,agency\n007,2001-12-31,BBB-,S&P\nNA,2001-12-31,Baa2,Moody\n",
    "defaults": "firm,date\n007,2001-12-31\nNA,2003-05-17\n",
    "loadings": LOADINGS + "m,007,2001-12-31,0.2,US,0.6\nm,007,2001-12-31,0.2,EU,0.4\nm,NA,2001-12-31,0.35,US,1\n",
    "factor-covariances": PAIRS + "m,2001-12-31,US,US,1\nm,2001-12-31,US,EU,0.5\nm,2001-12-31,EU,EU,1.5\n",
    "exposures": LOANS + "p,007,2001-12-31,1500.5,0.45\np,NA,2001-12-31,200,0.4\n",
    "panel": "firm,year,sector,assets,edf,rating,fail_next_year\n007,2001,T,10.5,0.01,BB,0\n007,2002,T,9.5,0.08,B,1\n",
}


def rows(reading, kind, *columns):
    frame = reading.tables[kind]
    return [
        " ".join(str(cell).removesuffix(" 00:00:00") for cell in row) for row in frame[list(columns)].to_numpy(object)
    ]


def assert_same(one, other):
    assert list(one.tables) == list(other.tables)
    for kind, frame in one.tables.items():
        pd.testing.assert_frame_equal(frame, other.tables[kind], check_exact=True)


@pytest.mark.parametrize("kind", CLEAN)
def test_every_form_reads_the_same(load, kind):
    text = CLEAN[kind]
    clean, (header, *body) = load(kind, text), text.splitlines()
    assert clean.notices == []
    frame = pd.read_csv(io.StringIO(text), dtype={"firm": str}, keep_default_na=False, na_values=[""])
    assert_same(clean, read(kind, frame))
    for form in (
        text.replace(",", ";").replace(".", ",").replace("\n", "\r\n").encode("utf-16"),
        gzip.compress(text.replace(",", "\t").encode("utf-8-sig")),
        "\n".join(["Risk extract", "", header.upper().replace("_", " "), *body[::-1], "", "Source: our warehouse"]),
    ):
        assert_same(clean, load(kind, form))


@settings(derandomize=True, max_examples=150, deadline=None, suppress_health_check=list(HealthCheck))
@given(kind=st.sampled_from(list(CLEAN)), data=st.data())
def test_damaged_cells_give_a_result_or_an_input_error(load, kind, data):
    cells = [line.split(",") for line in CLEAN[kind].splitlines()]
    odd = st.sampled_from(["", "NA", "0", "1", "-1", "1e999", "5%", "2001", "x", "US", "firm", "date", "007"])
    for _ in range(data.draw(st.integers(1, 4))):
        row = data.draw(st.sampled_from(cells))
        row[data.draw(st.integers(0, len(row) - 1))] = data.draw(odd)
    try:
        reading = load(kind, "\n".join(map(",".join, cells)))
    except InputError:
        return
    for name, frame in reading.tables.items():
        may_be_missing = frame.columns[1:] if name == "firms" else ["assets", "sales", "lgd", "coupon", "maturity_date"]
        assert frame.drop(columns=may_be_missing, errors="ignore").notna().all(axis=None)


@pytest.mark.parametrize(
    ("kind", "text", "options", "words"),
    [
        ("firms", "firm,entry_date,exit_date\na,2005,2004\n", {}, "before it enters"),
        ("firms", "firm,sector\na,x\na,y\n", {}, "same key"),
        ("firms", f"firm,sector\n{'a' * 201},x\n", {}, "longer than 200"),
        ("financials", "firm,date,assets\na,2001,-1\n", {}, "negative"),
        ("financials", "firm,date,size\na,2001,1\n", {}, "--column assets=HEADER"),
        ("edfs", EDFS + "a,2001,1.2\nb,2001,-0.1\n", {}, 'has 2 problems:\n  in.csv, row 2: "1.2" under "edf" for "a"'),
        ("edfs", EDFS + "a,2001,0.1\na,2001-12-31,0.2\n", {}, "same key"),
        ("edfs", "Kunde,date,score\n1,2001,5\n2,2001,6\n", {}, "--column firm=HEADER"),
        ("edfs", "date,a,b\n2001,0.1,0.2\n", {}, "--unit"),
        ("edfs", "date,a,b\n2001,0.1,2\n", {"unit": "fraction"}, 'for "b" is more than 1'),
        ("edfs", EDFS + "a,2001,0.1\n", {"per_period": True}, "--per-period is for counts"),
        ("defaults", "firm,date,bad\na,2001,0\nb,2001,1\n", {}, '--column default="bad"'),
        ("defaults", "firm,year,default\na,2001,0\na,2002,1\n", {}, "as a panel"),
        ("defaults", PANEL + "a,2001,1\n", {}, "as a panel"),
        ("defaults", "firm,default_date,default\na,,1\nb,2001,1\n", {}, "not a date"),
        ("loadings", LOADINGS + "Basel,a,2001,0.2,f,1\n", {}, "cannot be called"),
        ("loadings", LOADINGS + "0.12,a,2001,0.2,f,1\n", {}, "cannot be called"),
        ("loadings", LOADINGS + "m,a,2001,1,f,1\nm,b,2001,1.2,f,1\nm,c,2001,-0.1,f,1\n", {}, "has 3 problems"),
        ("loadings", LOADINGS + "m,a,2001,,f,1\n", {}, 'for "a" is a missing value'),
        ("loadings", LOADINGS + "m,a,2001,0.2,f,1\nm,a,2001,0.3,g,1\n", {}, "whole R²"),
        ("loadings", LOADINGS + "m,a,2001,0.2,f,0\nm,a,2001,0.2,g,0\n", {}, 'all weights of "a"'),
        ("loadings", "firm,r2,US,EU\na,0.2,1,0\nb,0.2,,\n", VINTAGE, 'all weights of "b"'),
        ("loadings", "firm,r2,factor,share\na,0.2,f,0.9\na,0.2,g,0.1\n", VINTAGE, "--column weight="),
        ("loadings", "firm,loading\na,0.4\n", VINTAGE, "R or R²"),
        ("loadings", "firm,date,r2\na,2001,0.4\n", {}, "--set model=NAME"),
        ("factor-covariances", ",a,b\na,1,0.5\nb,0.4,1\n", VINTAGE, "one value"),
        ("factor-covariances", ",a,b,c\na,1,.9,.9\nb,.9,1,-.9\nc,.9,-.9,1\n", VINTAGE, '"a", "b", "c" contradict'),
        ("factor-covariances", ",a,b,c\na,1,0,0\nb,0,1,0\n", VINTAGE, 'not square: "c"'),
        ("factor-covariances", ",a,b\na,1,0\nb,0,1\n", {}, "--set date="),
        ("factor-covariances", PAIRS + "m,2001,a,a,-1\n", {}, "is a variance"),
        ("exposures", LOANS + "p,a,2001,5,0.4\n" * 2, {}, "facility column"),
        ("exposures", LOANS + "p,a,2001,-5,0.4\n", {}, "negative"),
        ("exposures", LOANS + "p,a,2001,5,0.4\np,b,2001,5,0.4\np,c,2001,5,1.2\n", {}, 'for "c" is more than 1'),
        ("exposures", "firm,date,ead\na,2001,5\n", {}, "--set portfolio=NAME"),
        ("panel", "firm,year,default\na,2001,0\n", {}, "--default-year next"),
        ("panel", PANEL + "a,2001,0\n", {"default_year": "same"}, "contradicts"),
        ("panel", "firm,date,default\na,2001-01,0\na,2001-02,1\n", {"default_year": "same"}, "a row a year"),
        ("panel", PANEL + "a,2001,1\na,2002,1\nb,2001,0\nb,2002,0\n", {}, "every year of 1 firm"),
        ("panel", PANEL + "a,2001,0\na,2002,\n", {}, "not known yet"),
    ],
)
def test_refusals(refusal, kind, text, options, words):
    assert words in refusal(kind, text, **options)


@pytest.mark.parametrize("dtype", [object, "string"])
def test_nul_in_an_identifier_is_refused(dtype):
    with pytest.raises(InputError, match="control character"):
        read("defaults", pd.DataFrame({"firm": pd.Series(["a", "a\0b"], dtype=dtype), "date": [2001, 2002]}))


def test_numbers_in_a_workbook_are_identifiers(tmp_path):
    pd.DataFrame({"firm": [123.0, "007"], "date": [2001, "2002Q1"]}).to_excel(tmp_path / "d.xlsx", index=False)
    assert rows(read("defaults", tmp_path / "d.xlsx"), "defaults", "firm", "date") == [
        "123 2001-12-31",
        "007 2002-03-31",
    ]


def test_firms_dates_and_sparse_last_rows(load):
    text = "firm,country,entry_date,exit_date\na,NA,2001,2004-02\nb,N/A,2001Q2,9999-12-31\n"
    text += "Bank of Y,,,\nCreated Ltd,US,,\n-----\n"
    assert rows(load("firms", text), "firms", "firm", "country", "entry_date", "exit_date") == [
        "Bank of Y nan NaT NaT",
        "Created Ltd US NaT NaT",
        "a NA 2001-01-01 2004-02-29",
        "b nan 2001-04-01 NaT",
    ]


def test_sizes_are_in_millions(load):
    reading = load("financials", "firm,year,Assets (thousands),sales_bn\na,2001,1500,2\nb,2001,20,-1\nc,2001,,\n")
    assert rows(reading, "financials", "assets", "sales") == ["1.5 2000.0", "0.02 nan"]


def test_total_is_a_firm_only_with_a_date(load):
    reading = load("financials", "firm,year,assets\nTotal,2001,5\nb,2001,2\nTotal,,7\n")
    assert rows(reading, "financials", "firm", "assets") == ["Total 5.0", "b 2.0"]
    assert "1 summary" in reading.understood["rows"]


def test_a_total_of_exposures_never_counts_twice(load):
    reading = load("exposures", LOANS + "p,a,2001,5,0.4\np,b,2001,2,0.4\np,Total,2001,7,\n")
    assert rows(reading, "exposures", "firm", "ead") == ["a 5.0", "b 2.0"]
    assert "1 total" in reading.understood["rows"]


def test_wide_edfs(load):
    long = load("edfs", CLEAN["edfs"])
    for text in ("date,007,NA\n2001,1.41%,0.03%\n2002,2%,\n", "firm,2001,2002\n007,1.41,2\nNA,0.03,NA\n"):
        wide = load("edfs", text)
        assert_same(long, wide)
        assert "1 with no EDF" in wide.understood["rows"]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("firm,date,default\na,2001-05-01,1\nb,2001-12-31,0\n", {}),
        ("firm,default_date,defaulted\na,2001-05-01,yes\nb,,no\n", {}),
        ("firm,date,default_date\na,2020-01-01,2001-05-01\nb,2020-01-01,\n", {}),
        ("firm,date,loan\na,2001-05-01,x\na,2001-05-01,z\n", {}),
        ("firm,date,default\na,2000-05-01,0\na,2001-05-01,1\n", {"where": {"default": "1"}}),
    ],
)
def test_only_defaults_are_defaults(load, text, options):
    assert rows(load("defaults", text, **options), "defaults", "firm", "date") == ["a 2001-05-01"]


def test_loadings_layouts(load):
    for header in ("US,EU", "w_US,w_EU"):
        wide = load("loadings", f"firm,R²,{header}\n007,20%,0.6,0.4\nNA,35%,1,0\n", **VINTAGE)
        assert_same(load("loadings", CLEAN["loadings"]), wide)
    assert rows(load("loadings", "firm,rsq\na,0.2\n", **VINTAGE), "loadings", "factor", "weight") == ["market 1.0"]


def test_covariance_layouts(load):
    kind = "factor-covariances"
    long = load(kind, CLEAN[kind])
    assert rows(long, kind, "factor_a", "factor_b", "covariance") == ["EU EU 1.5", "EU US 0.5", "US US 1.0"]
    for text in (",US,EU\nUS,1,0.5\nEU,0.5,1.5\n", "factor,EU,US\nUS,0.5,1\nEU,1.5,\n"):
        assert_same(long, load(kind, text, **VINTAGE))
    matrix = pd.DataFrame([[1, 0.5], [0.5, 1.5]], index=["US", "EU"], columns=["US", "EU"])
    assert_same(long, read(kind, matrix, LoadOptions(**VINTAGE)))
    assert "lacks 2 pairs" in load(kind, PAIRS + "m,2001,a,b,0.5\n").notices[0]


def test_equal_loans_with_facilities_are_both_kept(load):
    reading = load(
        "exposures", "portfolio,firm,date,loan_id,ead,lgd,coupon\np,a,2001,1,5,45,0.05\np,a,2001,2,5,45,0.05\n"
    )
    assert rows(reading, "exposures", "facility", "ead", "lgd", "coupon") == ["1 5.0 0.45 0.05", "2 5.0 0.45 0.05"]


def test_panel_years(load):
    following = load("panel", PANEL + "a,2001,0\na,2002,1\n")
    assert rows(following, "observations", "date") == ["2001-12-31", "2002-12-31"]
    assert rows(following, "defaults", "date") == ["2003-12-31"]
    for day in ("", "-01-01", "-12-31"):
        assert_same(following, load("panel", f"firm,date,default\na,2002{day},0\na,2003{day},1\n", default_year="same"))


def test_monthly_flags_foresee_one_default(load):
    months = pd.period_range("2001-01", "2002-05", freq="M")
    text = "firm,date,default_next_year\n" + "".join(f"a,{month},{int(at >= 5)}\n" for at, month in enumerate(months))
    assert rows(load("panel", text), "defaults", "date") == ["2002-06-30"]


def test_a_panels_attributes_are_dated_and_its_firms_have_the_earliest(load):
    reading = load("panel", "firm,year,sector,default_next_year\na,2002,New,0\na,2001,Old,0\n")
    assert rows(reading, "firms", "firm", "sector") == ["a Old"]
    assert rows(reading, "attributes", "date", "name", "value") == ["2001-12-31 sector Old", "2002-12-31 sector New"]


def test_real_files():
    # Counts as the data's README gives them.
    panel = read("panel", shared_file("data/histories/us_bankruptcy_panel_derived.csv")).tables
    assert (panel["observations"]["firm"].nunique(), len(panel["defaults"])) == (8_971, 609)
    events = read("ratings", shared_file("data/histories/openrisk_rating_events.csv")).tables["ratings"]
    assert (events["sequence"] == 0).sum() == 4_000 - 92
    sectors = shared_file("data/returns/sp200_sectors_name_matched.csv")
    firms = read("firms", sectors, LoadOptions(columns={"firm": "column"})).tables["firms"]
    assert (len(firms), firms["sector"].isna().sum()) == (200, 49)
    sovereigns, columns = shared_file("data/histories/sovereign_rating_actions_1974_2014.csv"), {"firm": "Country"}
    with pytest.raises(InputError, match="Currency=Foreign"):
        read("ratings", sovereigns, LoadOptions(columns=columns))
    ratings = read("ratings", sovereigns, LoadOptions(columns=columns, where={"Currency": "Foreign"})).tables["ratings"]
    assert set(ratings["agency"]) == {"S&P", "Moody's", "Fitch"}
    assert set(ratings["symbol"][ratings["rating"] == "D"]) == {"D", "DDD", "RD", "SD"}


def test_a_line_break_in_one_cell_does_not_cost_a_book_its_grouping():
    book = pd.DataFrame({"account": ["a", "b"], "date": "2020-12-31", "default": 0, "product": ["Car\nloan", "Card"]})
    assert list(read("snapshots", book).tables["snapshots"]["attributes"]) == [
        '{"product":"Car loan"}',
        '{"product":"Card"}',
    ]
