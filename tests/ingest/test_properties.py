"""Any table reads back the same in any form; any bytes give a result or an InputError."""

import csv
import gzip
import io
from datetime import date
from decimal import Decimal

import pandas as pd
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from corrval.errors import InputError
from corrval.ingest import read


def seeded(examples):
    return settings(max_examples=examples, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))


NAMES = st.lists(st.sampled_from(["007", "7", "NA", "Prêts", 'a "b", c; d', "BBB-", "1.10"]), min_size=1, unique=True)
DATE_FORMS = [
    "%Y-%m-%d",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d.%m.%Y",
    "%Y%m%d",
    "%d %b %Y",
    "%B %d, %Y",
    "%Y-%m",
    "serial",
    "sas",
    "%Y年%m月%d日",
    "%Y-%m-%d 17:30",
]
ORIGINS = {"serial": date(1899, 12, 30), "sas": date(1960, 1, 1)}
TEXT_FORMS = st.fixed_dictionaries(
    {
        "separator": st.sampled_from(",;\t|"),
        "line_end": st.sampled_from(["\n", "\r\n", "\r"]),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        "dates": st.sampled_from(DATE_FORMS),
        "framed": st.booleans(),
        "packed": st.booleans(),
    }
)


UNITS = st.sampled_from(
    [("", 0), (" (%)", 2), ("（％）", 2), (" in Prozent", 2), (" (‰)", 3), ("_bp", 4), (" (Basispunkte)", 4)]
)


@st.composite
def tables(draw, values):
    """Rows of (period end, segment, value), in any order."""
    frequency = draw(st.sampled_from(["YE", "2QE", "QE", "ME"]))
    ends = pd.date_range(f"{draw(st.integers(1960, 2020))}-06-01", periods=draw(st.integers(2, 4)), freq=frequency)
    return draw(st.permutations([(end.date(), name, draw(values)) for name in draw(NAMES) for end in ends]))


def as_text(header, rows, form):
    def written(day):
        return (day - ORIGINS[form["dates"]]).days if form["dates"] in ORIGINS else day.strftime(form["dates"])

    lines = [header, *([written(day), *rest] for day, *rest in rows)]
    if form["framed"]:
        lines = [["Risk report, final"], [], *(["", *line, ""] for line in lines), [], ["Source: the warehouse"]]
    text = io.StringIO()
    csv.writer(text, delimiter=form["separator"], lineterminator=form["line_end"], quoting=form["quoting"]).writerows(
        lines
    )
    is_western = all(char <= "ÿ" for char in text.getvalue())
    data = text.getvalue().encode(form["encoding"] if is_western or form["encoding"] != "cp1252" else "utf-8")
    return gzip.compress(data) if form["packed"] else data


def origin(form):
    return {"date_origin": ORIGINS["sas"]} if form["dates"] == "sas" else {}


def read_back(reading, *values):
    (frame,) = reading.tables.values()
    return list(zip(frame["period_end"].dt.date, frame["segment"], *(frame[name] for name in values), strict=True))


@seeded(60)
@given(tables(st.floats(-0.01, 1)), TEXT_FORMS, UNITS, st.sampled_from(".,"))
def test_rates_read_back_to_the_last_bit(load, rows, form, unit, mark):
    written = [
        (day, name, f"{Decimal(repr(rate)).scaleb(unit[1]):.17E}".replace(".", mark)) for day, name, rate in rows
    ]
    reading = load("losses", as_text(["Date", "Segment", f"loss_rate{unit[0]}"], written, form), **origin(form))
    assert read_back(reading, "rate") == sorted(rows)


@seeded(40)
@given(tables(st.integers(7, 10**7)), TEXT_FORMS, st.sampled_from(["", " ", "'", "local"]))
def test_counts_read_back(load, rows, form, grouping):
    if grouping == "local":
        grouping = "." if form["separator"] == ";" else ","
    written = [(day, name, f"{count:,}".replace(",", grouping), count % 7) for day, name, count in rows]
    reading = load("counts", as_text(["PERIOD", "Grade", "No. of issuers", "Defaults"], written, form), **origin(form))
    assert read_back(reading, "obligors", "defaults") == sorted((*row, row[2] % 7) for row in rows)


@seeded(5)
@given(tables(st.integers(0, 10**6).map(lambda millionths: millionths / 10**6)))
def test_typed_sources_read_back(load, rows):
    frame = pd.DataFrame(rows, columns=["date", "segment", "loss_rate"])
    frame.to_excel(workbook := io.BytesIO(), index=False, startrow=2, startcol=1)
    frame.astype({"date": "M8[s]"}).to_stata(stata := io.BytesIO(), convert_dates={"date": "td"}, version=118)
    files = (frame.to_parquet(), workbook.getvalue(), stata.getvalue())
    for reading in (read("losses", frame), *(load("losses", file) for file in files)):
        assert read_back(reading, "rate") == sorted(rows)


@seeded(25)
@given(tables(st.integers(7, 10**7)), TEXT_FORMS, st.booleans())
def test_counts_in_an_item_column_read_back(load, rows, form, stacked):
    written = [(day, name, *item) for day, name, count in rows for item in (("defaults", count % 7), ("firms", count))]
    content = as_text(["date", "segment", "item", "value"], written, form | {"framed": False, "packed": False})
    if stacked and form["encoding"] == "utf-8":
        content += f"\nEarlier figures\n{content.decode()}".replace("\n", form["line_end"], 2).encode()
    reading = load("counts", content, **origin(form))
    assert read_back(reading, "obligors", "defaults") == sorted((*row, row[2] % 7) for row in rows)


@seeded(25)
@given(tables(st.integers(0, 9999)), st.sampled_from(["corner", "world bank", "eurostat"]), st.sampled_from(["", " p"]))
def test_dates_across_the_top_read_back(load, rows, layout, flag):
    values = {(day, f"N{len(name)}{ord(name[0])}"): value for day, name, value in rows}
    days, names = (sorted(set(each)) for each in zip(*values, strict=True))
    corner, label, separator = {
        "corner": ("In percent\n", "{}", ";"),
        "world bank": ("Data Source,Made up\n\nCountry Name,Indicator Name", "{},Losses (%)", ","),
        "eurostat": ("unit,geo\\TIME_PERIOD", "PC,{}", "\t"),
    }[layout]
    flag *= layout == "eurostat"
    lines = [[corner, *map(str, days)]]
    lines += [[label.format(name), *(f"{values[day, name] / 100:.2f}{flag}" for day in days)] for name in names]
    reading = load("losses", "\n".join(map(separator.join, lines)), measure="loss-rate")
    assert read_back(reading, "rate") == sorted((*key, value / 10_000) for key, value in values.items())


@seeded(30)
@given(
    st.integers(1, 10**5),
    st.sampled_from([("k{}", 3), ("T{}", 3), ("{} '000", 3), ("Tsd. {}", 3), ("{}m", 6), ("Mio. {}", 6), ("{} bn", 9)]),
    st.sampled_from(["EUR", "€", "CHF"]),
    st.sampled_from(["firm,year,Sales ({})", "In {}\nfirm,year,sales"]),
)
def test_amounts_read_back_in_millions(load, amount, multiple, currency, head):
    content = f"{head.format(multiple[0].format(currency))}\na,2020,{amount}\n"
    frame = load("financials", content, exchange_rates={"CHF": 2}).tables["financials"]
    assert frame["sales"][0] == float(Decimal(amount).scaleb(multiple[1] - 6)) * (2 if currency == "CHF" else 1)


SAMPLES = [
    b"year,rating,n,defaults,pd\n2001,A,100,1,0.01\n2001,Total,100,1,0.01\n2002,A,90,0,0.02\n",
    b"Loss rates, percent\ndate;a;b\n01/12/2011;1,5;2\n01/01/2012;.;3\n01/02/2012;1,25;4\n",
    b"year,quarter,losses,stock\n2001,1,5,1000\n2001,2,6.5,1000\n",
    b"year,from,A,B,D,NR\n2001,A,80,9.5,0.5,10\n2001,B,5,70,20,5\n2002,A,90,5,0,5\n",
    b"rating,6M,1Y,2Y\nAA,1.5,2,2.5\nB,4,5,\n",
    b"date,a,b\n2020-01,0.01,-0.02\n2020-02,,0.03\n",
    b"unit,geo\\time\t2019\t2020\nPC,XA\t1.5 p\t:\nPC,XB\t2\t3\n",
    b"year,item,value\n2019,firms,9\n2019,defaults,1\n\nMore\nyear,item,value\n2018,firms,8\n",
]
SPLINTERS = st.one_of(st.binary(max_size=4), st.text('",;\n\r\t%-.eQ019 ', max_size=4).map(str.encode))


@st.composite
def damaged(draw):
    data = draw(st.sampled_from(SAMPLES))
    for _ in range(draw(st.integers(1, 3))):
        at = draw(st.integers(0, len(data)))
        data = data[:at] + draw(SPLINTERS) + data[at + draw(st.integers(0, 6)) :]
    return data


@seeded(150)
@given(st.one_of(st.binary(), damaged(), damaged()))
def test_any_bytes_give_a_table_or_an_input_error(load, data):
    for kind in ("counts", "losses", "transitions", "curves", "returns"):
        try:
            outcome = load(kind, data).understood["rows"]
        except InputError as error:
            outcome = str(error)
        assert outcome.startswith("in.csv") or f"kept as {kind}" in outcome
