import csv
import gzip
import io
import sqlite3
import subprocess
import sys
from contextlib import closing

import numpy as np
import openpyxl
import pandas as pd
import psycopg
import pytest

from corrval.errors import InputError
from corrval.ingest import LoadOptions, Query, limits, read
from corrval.ingest.cells import values
from corrval.ingest.log import Log
from corrval.ingest.sources import delimited
from corrval.ingest.sources.files import file_grids

TEXT = "year,segment,loss_rate\n2001,Prêts,0.0141\n2002,Prêts,0.007\n"
ROWS = [["year", "Loss rate (%)"], [2001, 1.41], [2002, 0.7]]


def rates(reading):
    return reading.tables["losses"]["rate"].tolist()


def workbook(sheets, number_format="General"):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
            sheet.cell(sheet.max_row, 2).number_format = number_format
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def test_percent_formatted_cells_are_not_divided_twice(load):
    shown_as_percent = workbook({"Data": [ROWS[0], [2001, 0.0141], [2002, 0.007]]}, "0.000%")
    with_a_suffix = workbook({"Data": ROWS}, '0.00"%"')
    assert rates(load("losses", shown_as_percent)) == rates(load("losses", with_a_suffix)) == [0.0141, 0.007]


def test_the_sheet_with_data_is_found_or_asked_for(load, refusal):
    assert load("losses", workbook({"Notes": [["About", "this"]], "Data": ROWS})).understood["sheet"] == "Data"
    two = workbook({"Old": ROWS, "New": ROWS[:2]})
    assert '--sheet with one of "Old", "New"' in refusal("losses", two)
    assert rates(load("losses", two, sheet="new")) == [0.0141]


def test_a_formula_error_is_no_gap(refusal):
    assert 'row 4: "#REF!"' in refusal("losses", workbook({"Data": [*ROWS, [2003, "#REF!"], [2004, 1]]}))


def test_a_workbook_with_many_far_cells_is_refused_without_filling_memory(refusal):
    book = openpyxl.Workbook()
    for row in (1, *range(1048500, 1048577)):
        book.active[f"{'A' if row == 1 else 'XFD'}{row}"] = 1
    book.save(stream := io.BytesIO())
    assert "past the limit" in refusal("losses", stream.getvalue())


def test_a_guessed_code_page_is_shown(load):
    reading = load("losses", TEXT.encode("cp1252"))
    assert reading.tables["losses"]["segment"][0] == "Prêts"
    assert "--encoding" in reading.notices[0]
    russian = TEXT.replace("Prêts", "Кредиты").encode("cp1251")
    assert load("losses", russian, encoding="cp1251").tables["losses"]["segment"][0] == "Кредиты"


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (TEXT.encode() + b"2003,Pr\xeats,0.1\n", {}, "row 4 is not valid utf-8"),
        (TEXT, {"encoding": "klingon"}, "is not known"),
        (TEXT, {"sheet": "Data"}, "for workbooks"),
        (gzip.compress(TEXT.encode(), mtime=0)[:-9], {}, "cut short"),
        (b"PK\x03\x04 and no more", {}, "damaged"),
        (b"PAR1 and no more", {}, "damaged"),
        (b"\xd0\xcf\x11\xe0 and no more", {}, "damaged"),
        ("<!DOCTYPE html><p>Sign in</p>", {}, "not a table"),
    ],
)
def test_unreadable_files(refusal, content, options, message):
    assert message in refusal("losses", content, **options)


def test_a_missing_file_or_a_folder(tmp_path):
    for path in (tmp_path / "absent.csv", tmp_path):
        with pytest.raises(InputError, match="cannot read"):
            read("losses", path)


@pytest.mark.parametrize("limit", ["FILE_BYTES", "UNPACKED_BYTES", "COLUMNS", "CELLS"])
def test_limits(refusal, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 2)
    assert "limit of" in refusal("losses", gzip.compress(TEXT.encode()))


def test_chunks_join_up_and_hide_no_extra_cell(load, refusal, monkeypatch):
    monkeypatch.setattr(delimited, "_CHUNK_CELLS", 1)
    lines = ["segment,year,loss_rate", *(f"{at:04},2001,{at / 10_000}" for at in range(2500))]
    lines[2000] += "0" * 40
    assert rates(load("losses", "\n".join(lines))) == [at / 10_000 for at in range(2500)]
    lines[1001] = "1000,2001,0,1"
    assert "row 1002" in refusal("losses", "\n".join(lines))


@pytest.mark.parametrize("late", ["Zürich 9", "x" * 31, "x" * 32, "ü" * 16, "x" * 31 + "ü", "two\nlines", " padded "])
def test_every_cell_is_that_of_pythons_own_reader(monkeypatch, late):
    """Names of all lengths, and numbers that repeat or do not, with an odd cell after the first rows of each."""
    monkeypatch.setattr(delimited, "_CHUNK_CELLS", 1)
    random = np.random.default_rng(5)
    rows = [
        [f"A{random.integers(3000):07}" + "x" * (at % 9), "same", f"0.0{at % 7}", f"{random.random():.6f}", "a" * 30]
        for at in range(5000)
    ]
    for column in range(5):
        changed = [row.copy() for row in rows]
        changed[3500][column] = late
        csv.writer(text := io.StringIO(), lineterminator="\n").writerows([list("abcde"), *changed])
        _, columns = file_grids(text.getvalue().encode(), LoadOptions(), Log("test"))[0].below(0)
        read_back = [[own.text_at(at) for own in columns[:5]] for at in range(len(rows))]
        assert read_back == [[cell.strip() for cell in row] for row in changed]


@pytest.mark.parametrize("weights", [("0.0", "1.0"), ("0", "1")])
def test_a_few_error_cells_do_not_make_words_of_a_column_whose_numbers_repeat(refusal, weights):
    energy = [weights[at % 2] for at in range(1200)]
    energy[500], energy[700], energy[900] = "#DIV/0!", "#VALUE!", "#REF!"
    rows = [f"m,F{at},2020-12-31,0.2,0.{at % 9 + 1},{own}" for at, own in enumerate(energy)]
    assert "row 502" in refusal("loadings", "\n".join(["model,firm,date,r_squared,US,Energy", *rows]))


def test_a_file_is_read_twice_at_most_however_many_columns_have_long_cells(monkeypatch):
    passes, read_csv = [], pd.read_csv
    monkeypatch.setattr(pd, "read_csv", lambda *given, **options: passes.append(1) or read_csv(*given, **options))
    text = "\n".join(",".join([cell] * 20) for cell in ("header", "0.5", "0." + "3" * 40))
    _, columns = file_grids(text.encode(), LoadOptions(), Log("test"))[0].below(0)
    assert (len(passes), columns[19].text_at(1)) == (2, "0." + "3" * 40)


def test_numbers_are_read_alike_in_every_block(load, refusal, monkeypatch):
    monkeypatch.setattr(values, "_BLOCK", 7)
    written = ["0.5", "-0.25", "1e-3", "0.125", "+0.75"] * 4 + ["(0.5)"]
    lines = ["segment,year,loss_rate", *(f"s{at:02},2001,{text}" for at, text in enumerate(written))]
    assert rates(load("losses", "\n".join(lines), unit="fraction")) == [0.5, -0.25, 0.001, 0.125, 0.75] * 4 + [-0.5]
    lines[17] = "s16,2001,0.5x"
    assert "row 18" in refusal("losses", "\n".join(lines))


def test_a_frame_is_hashed_by_content():
    frame = pd.DataFrame({"loss_rate": np.float32([0.0141, 0.007])}, index=pd.period_range("2001", periods=2, freq="Q"))
    reading = read("losses", frame)
    assert rates(reading) == [0.0141, 0.007]
    assert reading.sha256 == read("losses", frame.copy()).sha256 != read("losses", frame / 2).sha256


def test_a_sqlite_query_reads_and_cannot_write(tmp_path):
    path = tmp_path / "warehouse.db"
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript("create table t(year, loss_rate); insert into t values (2001, 0.0141), (2002, null)")
    before = path.read_bytes()
    assert rates(read("losses", Query(f"sqlite:///{path}", "select * from t"))) == [0.0141]
    for sql in ("delete from t returning *", f"vacuum into '{tmp_path / 'copy.db'}'", "select 1; drop table t"):
        with pytest.raises(InputError, match="the query failed"):
            read("losses", Query(f"sqlite:///{path}", sql))
    assert (path.read_bytes(), list(tmp_path.iterdir())) == (before, [path])


def test_a_postgresql_query_reads_and_cannot_write(postgres):
    url = postgres.new_database()
    with psycopg.connect(url) as connection:
        connection.execute("create table t as select 2001 as year, 0.0141 as loss_rate; create sequence s")
    for sql in ("select nextval('s')", "select 1; commit; delete from t", "delete from t returning *"):
        with pytest.raises(InputError, match="the query failed"):
            read("losses", Query(url, sql))
    assert rates(read("losses", Query(url, "select * from t where 'a' like '%'"))) == [0.0141]


@pytest.mark.parametrize(
    "url", ["postgresql://me:s3cret@/db?host={}", "mysql://me:s3cret@/db", "me:s3cret", "a://b:@@s3cret@"]
)
def test_a_password_shows_nowhere(tmp_path, url):
    query = Query(url.format(tmp_path), "select 1")
    with pytest.raises(InputError) as raised:
        read("losses", query)
    assert "s3cret" not in f"{raised.value} {query!r}"


def test_options_are_checked_and_light_to_import():
    assert LoadOptions(separator="tab").separator == "\t"
    with pytest.raises(ValueError, match="--separator"):
        LoadOptions(separator="ab")
    code = "import sys, corrval.ingest.options; print('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "False\n"
