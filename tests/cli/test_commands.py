import csv
import json
import subprocess
import sys
from pathlib import Path

import pytest

from tests import samples


@pytest.fixture
def counts_file():
    samples.counts({"A": 0.4, "B": 0.1}, years=30).to_csv("counts.csv", index=False)
    return "counts.csv"


def test_help_imports_nothing_heavy():
    traced = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "corrval", "--help"], capture_output=True, text=True, check=True
    )
    imported = {line.rpartition("|")[2].strip() for line in traced.stderr.splitlines()}
    assert "validate" in traced.stdout
    assert "typer" in imported
    assert not imported & {"scipy", "pandas", "numba", "numpy", "sqlalchemy", "matplotlib"}


def test_validate_then_query_and_export(cli, counts_file):
    done = cli("validate", counts_file, "--model", "0.1", "--fail-on", "red", "--window", 28)
    assert done.status == 3
    assert "The model understates correlation" in done.out
    assert "understates" in Path("corrval-reports/counts-v1.html").read_text()
    rows = json.loads(
        cli(
            "sql", "select segment, verdict from latest_findings where study = 'default-implied'", "--format", "json"
        ).out
    )
    assert rows == [{"segment": "A", "verdict": "red"}, {"segment": "B", "verdict": "green"}]
    assert cli("report", "export", "counts", "--out", "r.json").status == 0
    assert json.loads(Path("r.json").read_text())["sha256"] in cli("report", "list").out
    assert cli("report", "export", "counts").status == 0
    assert Path("counts-v1.html").exists()


def test_validate_sees_only_the_file_as_it_now_is(cli, counts_file):
    cli("validate", counts_file, "--window", 30, "--out", "r.json")
    samples.counts({"B": 0.1}).to_csv(counts_file, index=False)
    assert "compared with the Basel formula" in cli("validate", counts_file, "--window", 30, "--out", "r.json").err
    query = "select distinct segment from latest_findings where segment_by <> 'book'"
    assert cli("sql", query, "--format", "csv").out.split() == ["segment", "B"]


@pytest.mark.parametrize(
    ("row", "cause"),
    [("2001,10,11", "more defaults"), ("2001,-10,1", "negative"), ("2001,10,", "missing"), ("2000,10,2", "row 2")],
)
def test_a_bad_row_refuses_every_file_of_the_load(cli, counts_file, row, cause):
    Path("bad.csv").write_text(f"year,obligors,defaults\n2000,10,1\n{row}\n")
    done = cli("load", "counts", counts_file, "bad.csv", "--dataset", "d")
    assert (done.status, done.out) == (2, "")
    assert all(part in done.err.lower() for part in ("bad.csv", "row 3", cause))
    assert not Path("corrval.db").exists()


def test_load_list_and_retract(cli, counts_file, target):
    def rows(*command):
        return json.loads(cli(*command, "--db", target, "--format", "json").out)

    assert (
        "nothing was written" in cli("load", "counts", counts_file, "--dataset", "d", "--db", target, "--dry-run").out
    )
    assert "data version 1" in cli("load", "counts", counts_file, "--dataset", "d", "--db", target).out
    assert "nothing changed" in cli("load", "counts", counts_file, "--dataset", "d", "--db", target).out
    assert [(row["kind"], row["rows_loaded"], row["last_date"]) for row in rows("data", "list")] == [
        ("counts", 60, "2019-01-01")
    ]
    assert cli("data", "retract", 1, "--db", target).status == 0
    assert [(row["action"], row["retracted_by"]) for row in rows("data", "history")] == [("load", 2), ("retract", None)]
    assert rows("data", "list") == []


def test_text_stays_text_in_csv_and_on_the_terminal(cli):
    cli("db", "upgrade")
    query = "select '=1+1' as a, -1 as b, '[red]x' || char(27) || '[2J' as c"
    assert list(csv.reader(cli("sql", query, "--format", "csv").out.splitlines()))[1][:2] == ["'=1+1", "-1"]
    assert "[red]x\\x1b[2J" in cli("sql", query).out


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (["sql", "select 1"], "no corrval database"),
        (["run", "nowhere.toml"], "cannot be read"),
        (["validate", "nowhere.csv"], "nowhere.csv"),
        (["validate", "counts.csv", "--model", "12"], "0.12 for 12%"),
        (["validate", "counts.csv", "--model", "bazel"], "or basel"),
        (["validate", "counts.csv", "--as-of", "31/12/2020"], "year first"),
        (["validate", "counts.csv", "--unit", "permille"], "percent"),
        (["validate", "counts.csv", "--column", "period"], "equals sign"),
        (["validate", "counts.csv", "--out", "r.docx"], "End it in one of .html"),
        (["validate", "counts.csv", "--db", "."], "is a folder"),
        (["validate", "counts.csv", "--db", "x" * 300], "name too long"),
        (["validate", "counts.csv", "--name", " "], "name"),
        (["load", "count", "counts.csv", "--dataset", "d"], "counts"),
    ],
)
def test_a_mistake_gets_one_message_and_writes_nothing(cli, counts_file, command, message, tmp_path):
    done = cli(*command)
    assert done.status == 2
    assert message in done.err
    assert [file.name for file in tmp_path.iterdir()] == [counts_file]


def test_a_users_input_is_never_written_over(cli, counts_file):
    samples.counts().to_excel("book.xlsx", index=False)
    before = Path("book.xlsx").read_bytes(), Path(counts_file).read_bytes()
    assert cli("validate", "book.xlsx", "--window", 30, "--out", "published/").status == 0
    assert Path("published/book-v1.html").exists()
    assert "was loaded as data" in cli("report", "export", "book", "--out", "book.xlsx").err
    assert "holds other files named counts.csv" in cli("demo", "--size", "small", "--inputs", ".").err
    assert before == (Path("book.xlsx").read_bytes(), Path(counts_file).read_bytes())


def test_replacing_says_what_it_sets_aside_and_repeats_change_nothing(cli, counts_file):
    for segment in "XY":
        samples.counts({segment: 0.1}).to_csv(f"{segment}.csv", index=False)
    cli("load", "counts", counts_file, "--dataset", "d")
    command = ("load", "counts", "X.csv", "Y.csv", "--dataset", "d", "--replace")
    assert "sets aside 1 earlier load of 60 rows" in cli(*command).err
    assert cli(*command, "--dry-run").out.count("nothing changed") == cli(*command).out.count("nothing changed") == 2
