import pytest

HEAD = "year,rating,obligors,defaults\n"
CLEAN = HEAD + "2001,A,1200,1\n2001,B,50,2\n2002,A,1100,0\n2002,B,40,3\n"
EXPECTED = [(2001, "A", 1200, 1), (2001, "B", 50, 2), (2002, "A", 1100, 0), (2002, "B", 40, 3)]


def rows(reading):
    frame = reading.tables["counts"]
    return list(zip(frame["period_start"].dt.year, frame["segment"], frame["obligors"], frame["defaults"], strict=True))


@pytest.mark.parametrize(
    "content",
    [
        "Year,A obligors,A defaults,B obligors,B defaults\n2001,1200,1,50,2\n2002,1100,0,40,3\n",
        "year,n_A,d_A,n_B,d_B,Total obligors,Total defaults\n2001,1200,1,50,2,1250,3\n2002,1100,0,40,3,1140,3\n",
        ",A,,B,\nyear,issuers,defaults,issuers,defaults\n2001,1200,1,50,2\n2002,1100,0,40,3\n",
        CLEAN + "2001,Total,1250,3\n2002,Total,1140,3\n",
        CLEAN + "2001,Investment grade,1250,3\n2002,Investment grade,1140,3\n",
        CLEAN + "Total,,2390,6\n",
        CLEAN + "2002,B,40,3\n",
        CLEAN + "2002,C,0,0\n",
        CLEAN + HEAD,
        CLEAN + "\nSource: an agency, 2024, a, b, c, d\n",
        "Cohorts, 2001, 2002\n\n" + CLEAN,
        CLEAN.replace(",", ";").replace("1200", "1.200").replace("1100", "1.100"),
        CLEAN.replace("1200", '"1,200"').replace("1100", "1100.0"),
        "sep=|\n" + CLEAN.replace(",", "|").replace("1200", "1'200"),
    ],
)
def test_layouts_give_the_same_counts(load, content):
    assert rows(load("counts", content)) == EXPECTED


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("2003,A,10,11", r'row 6: "A" has more defaults (11) than obligors (10)'),
        ("2003,A,10,-1", 'row 6: "-1" under "defaults" is negative'),
        ("2003,A,10.5,1", 'row 6: "10.5" under "obligors" is not a whole number'),
        ("2003,A,10,", 'row 6: the empty cell under "defaults" is a missing value'),
        ("2003,A", 'row 6: the empty cell under "obligors" is a missing value'),
        ("2003,A,10,-", 'row 6: "-" under "defaults" may mean zero or no value'),
        ("2003,A,10,1%", 'row 6: "1%" under "defaults" is a percentage'),
        ("2003,A,1e30,1", "too large"),
        ("2003,,10,1", 'row 6: the empty cell under "rating" needs a name'),
        ("20O3,A,10,1", 'row 6: "20O3" under "year" is not a date'),
        ("2001,B,50,4", 'row 6: it has the same key ("B", "2001-01-01") as row 3, but defaults is "4", not "2"'),
        ("2003Q1,A,10,1", 'row 6: "2003Q1" is not a year like "2001" in row 2'),
        ("2001,Total,1251,3", 'row 6: "Total" looks like a total but is not the sum'),
        ("2003,A,1,200,1", 'row 6: "2003,A,1,200,1" has more cells than the header'),
        ('2003,"A,10,1', "row 6 is never closed"),
        ('2003,"A,10,1\n2004,A",10,1', "row 6: a quotation mark makes one cell of this row and the next"),
    ],
)
def test_a_bad_row_is_named(refusal, line, message):
    refused = refusal("counts", f"{CLEAN}{line}\n")
    assert refused.startswith("in.csv")
    assert message in refused


def test_problems_come_together_with_the_editors_row_numbers(refusal):
    content = 'Title\r\n\r\nyear,n,defaults,note\r\n2001,5,6,"two\r\nlines"\r\n\r\n2002,x,1,\r\n2001,5,1,\r\n'
    lines = refusal("counts", content).splitlines()
    assert [line.split(":")[0].strip() for line in lines] == [
        "in.csv has 3 problems",
        *(f"in.csv, row {row}" for row in (4, 7, 8)),
    ]


def test_many_problems_of_one_sort_are_told_once(refusal):
    (line,) = refusal("counts", HEAD + "".join(f"{1900 + at},A,1,2\n" for at in range(50))).splitlines()
    assert line.startswith('in.csv, row 2: "A" has more defaults (2) than obligors (1)')
    assert line.endswith("There are 49 more like it, in rows 3, 4, 5, 6, 7 and 44 more.")


def test_many_problems_are_counted(refusal):
    header = "year," + ",".join(f"n_S{at},d_S{at}" for at in range(25))
    lines = refusal("counts", f"{header}\n2001{',-1,x' * 25}\n").splitlines()
    assert (len(lines), lines[-1]) == (22, "  ... and 30 more")


def test_duplicates_are_counted(load):
    reading = load("counts", CLEAN + "2002,B,40,3\n")
    assert reading.understood["rows"] == "5 read; 4 kept as counts; dropped: 1 duplicate"
    assert reading.notices == ["Dropped 1 exact duplicate: row 6."]


def test_rows_that_differ_in_an_unused_column_are_no_duplicates(load, refusal):
    content = "year,desk,n,defaults\n2001,x,10,1\n2001,y,10,1\n"
    assert '"desk" is "y", not "x"' in refusal("counts", content)
    assert len(rows(load("counts", content, columns={"segment": "Desk"}))) == 2
    assert rows(load("counts", content, where={"desk": "y"})) == [(2001, "all", 10, 1)]
    assert rows(load("counts", content, where={"desk": "y"}, constants={"segment": "Y"})) == [(2001, "Y", 10, 1)]


@pytest.mark.parametrize("names", [["007", "7"], ["1.10", "1.1"], ["NA", "null"], ["True", "False"]])
def test_names_stay_text(load, names):
    reading = load("counts", HEAD + "".join(f"2001,{name},10,1\n" for name in names))
    assert [row[1] for row in rows(reading)] == sorted(names)


def test_forecasts_are_optional_and_have_a_unit(load):
    frame = load("counts", "year,n,d,PD (%)\n2001,10,1,1.41\n2002,10,1,\n").tables["counts"]
    assert frame["pd"].fillna(-1).tolist() == [0.0141, -1]


def test_side_by_side_segments_may_start_later(load):
    assert (
        rows(load("counts", "year,A_n,A_d,B_n,B_d\n2001,1200,1,,\n2002,1100,0,40,3\n")) == EXPECTED[:1] + EXPECTED[2:]
    )


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("year,x,y\n2001,10,1\n", {}, "--column obligors=HEADER --column defaults=HEADER"),
        ("year,rating,n,firms,d\n2001,A,10,10,1\n", {}, "--column obligors=HEADER"),
        ("year,A_n,A_d,B_n\n2001,10,1,5\n", {}, '"B_n" is not in a pair'),
        ("2001,10,1\n2002,10,1\n", {}, "no header"),
        ("year,n,d\n2001,1.000,2\n", {}, "--decimal"),
        ("year;n;d\n2001;484.000;2.000\n", {}, "--decimal"),
        ("", {}, "it is empty"),
        (HEAD, {}, "no rows"),
        (CLEAN, {"columns": {"obligor": "x"}}, "is not a role"),
        (CLEAN, {"columns": {"obligors": "x"}}, 'no column is called "x"'),
        (CLEAN, {"where": {"rating": "Z"}}, 'The values there are "A", "B"'),
        (CLEAN, {"constants": {"segment": "Z"}}, 'but it has "rating"'),
        (CLEAN, {"per_period": True}, "for rates"),
    ],
)
def test_what_cannot_be_told_is_asked(refusal, content, options, message):
    assert message in refusal("counts", content, **options)
