"""Counts in overlapping windows or with segments of several columns, and a bank's own grades."""

import numpy as np
import pandas as pd
import pytest

from corrval import InputError
from corrval.ingest import LoadOptions, read
from tests.books.running import FILES, cohorts_of, first_page, implied, on_segments, tables_of
from tests.worlds import computed

WINDOWS = pd.read_csv(FILES / "twelve_month_windows.csv")


@pytest.mark.parametrize(
    ("frame", "options"), [(WINDOWS, {}), (WINDOWS.rename(columns={"defaults_12m": "defaults"}), {"horizon": 12})]
)
def test_overlapping_windows_are_not_compounded(frame, options):
    result = implied(tables_of("counts", frame, **options))
    assert on_segments(result)["B"].pd == pytest.approx(0.0092, abs=1e-4)
    assert [row[3] for row in cohorts_of(result)] == list(WINDOWS["defaults_12m"][::4])
    assert result.tables["year_tests"][0]["default_rate"] == WINDOWS["defaults_12m"].iloc[-1] / 40_000
    assert "windows that overlap" in first_page(result)


@pytest.mark.parametrize(
    ("columns", "options", "first"),
    [
        ({"date": ["2019-12-31", "2020-01-31"], "defaults_12m": 1}, {}, ("2020-01-01", "2020-12-31")),
        ({"date": ["2019-12-31", "2020-01-31"], "defaults_last_12m": 1}, {}, ("2019-01-01", "2019-12-31")),
        ({"date": ["2020Q1", "2020Q2"], "defaults": 1}, {"horizon": 6}, ("2020-01-01", "2020-06-30")),
        ({"date": ["2020Q1", "2020Q2"], "defaults": 1}, {"horizon": -12}, ("2019-04-01", "2020-03-31")),
        (
            {"date": ["2020-01-01", "2020-04-01"], "end_date": ["2020-12-31", "2021-03-31"], "defaults": 1},
            {},
            ("2020-01-01", "2020-12-31"),
        ),
        ({"date": ["2019-12-31", "2020-12-31"], "defaults_next_12m": 1}, {}, ("2020-01-01", "2020-12-31")),
        (
            {"date": ["2020Q1", "2020Q2"], "Money past due": 1},
            {"columns": {"defaults": "Money past due"}},
            ("2020-01-01", "2020-03-31"),
        ),
        ({"date": ["2019", "2020"], "defaults_12m": 1}, {}, ("2019-01-01", "2019-12-31")),
    ],
)
def test_where_a_window_lies(columns, options, first):
    row = tables_of("counts", pd.DataFrame({"obligors": 9} | columns), **options)["counts"].iloc[0]
    assert (str(row["period_start"].date()), str(row["period_end"].date())) == first


def test_a_window_that_is_not_over_is_not_used_and_years_can_end_in_any_quarter():
    tables = tables_of("counts", WINDOWS)
    result = implied(tables, as_of="2012-08-01", year_end_month=6)
    assert [row[3] for row in cohorts_of(result)] == list(WINDOWS["defaults_12m"][2:15:4])


def test_a_segment_can_be_made_of_several_columns(cli):
    named = tables_of("counts", "three_classes.csv", columns={"segment": ["grade", "portfolio"]})["counts"]
    assert (named["segment"].nunique(), named["segment"].iloc[0]) == (9, "A / Cards")
    load = ["load", "counts", FILES / "three_classes.csv", "--dataset", "d", "--dry-run"]
    for options in ([], ["--column", "segment=portfolio", "--column", "segment=grade"]):
        assert '"Mortgage / A"' in cli(*load, *options).out


def test_totals_within_a_segment_of_several_columns_are_left_out():
    frame = pd.DataFrame(
        {"year": 2020, "product": "P", "grade": ["A", "B", "Total"], "obligors": [1, 2, 3], "defaults": 0}
    )
    frame.loc[3] = [2020, "Q", "All", 10, 0]
    assert list(tables_of("counts", frame)["counts"]["segment"]) == ["P / A", "P / B", "Q / All"]


def test_counts_still_load_beside_amounts_that_cannot_be_read():
    frame = pd.DataFrame({"year": [2020, 2021], "obligors": 5, "defaults": 1, "ead": "n.b.", "lgd": [40, 45]})
    reading = read("counts", frame)
    assert (reading.tables["counts"]["ead"].count(), list(reading.tables["counts"]["lgd"])) == (0, [0.4, 0.45])
    assert "No ead could be read" in reading.notices[0]
    with pytest.raises(InputError, match="is not a number"):
        tables_of("counts", frame, columns={"ead": "ead"})


def test_grades_a_to_g_load_as_they_are_with_no_default():
    ratings = tables_of("ratings", "grades_a_to_g.csv")["ratings"]
    assert (set(ratings["symbol"]), set(ratings["rating"])) == (set("ABCDEFG"), {"own"})
    with pytest.raises(InputError, match='"D" is not in --scale'):
        tables_of("ratings", "grades_a_to_g.csv", scale={"E": "B", "F": "B-", "G": "CCC"})


def test_own_grades_make_segments_and_only_the_study_that_needs_letters_refuses_them():
    defaults = pd.DataFrame({"firm": ["103", "100"], "date": pd.to_datetime(["2016-03-01", "2017-12-31"])})
    tables = tables_of("ratings", "grades_a_to_g.csv") | {"defaults": defaults}
    for by in ("rating", "grade", "rating-notch"):
        cohorts = cohorts_of(implied(tables, by))
        assert ({row[0] for row in cohorts}, ("D", 2016, 3, 1) in cohorts) == (set("ABCDEFG"), True)
    curves = pd.DataFrame({"date": [pd.Timestamp("2000")], "rating": "A", "tenor": 1.0, "rate": 0.01})
    with pytest.raises(InputError, match="needs agency letters"):
        computed(tables | {"curves": curves}, {"kind": "capital-benchmark"})


@pytest.mark.parametrize(
    ("symbols", "options", "defaults", "assumed"),
    [
        (["1", "2", "3", "D"], {}, ["D"], False),
        (["1", "2", "10"], {}, [], True),
        (["1", "2", "10"], {"default_when": "grade=10"}, ["10"], False),
        (["R1", "R2", "Default", "NR"], {}, ["Default"], False),
        (list("ABCD"), {}, ["D"], True),
        (list("ABCD"), {"own_grades": True}, [], False),
    ],
)
def test_which_own_grade_is_a_default(symbols, options, defaults, assumed):
    frame = pd.DataFrame({"firm": np.arange(len(symbols)), "date": "2020-01-01", "grade": symbols})
    reading = read("ratings", frame, LoadOptions(**options))
    assert list(reading.tables["ratings"].query("rating == 'D'")["symbol"]) == defaults
    assert any(text.startswith("Assumed:") for text in reading.notices) == assumed


def test_windows_under_a_plain_header_are_doubted_until_the_user_says():
    months = pd.date_range("2010-01-31", periods=60, freq="ME")
    flows = pd.Series(np.random.default_rng(1).poisson(3, 71))
    for defaults, doubted in ((flows.rolling(12).sum().dropna().to_numpy(), True), (10 * flows[:60], False)):
        frame = pd.DataFrame({"date": months, "obligors": 50_000, "defaults": defaults})
        assert any(text.startswith("Assumed:") for text in read("counts", frame).notices) == doubted
        assert (
            read("counts", frame, LoadOptions(horizon=1))
            .tables["counts"]
            .equals(read("counts", frame).tables["counts"])
        )


def test_counts_are_summed_over_a_column_that_is_left_out():
    counts = tables_of("counts", "three_classes.csv", columns={"segment": "portfolio"})["counts"]
    first = counts.iloc[0][["segment", "obligors", "defaults", "pd", "ead", "lgd"]].tolist()
    assert first == ["Cards", 240_000, 346 + 989 + 2805, pytest.approx(0.13 / 3), 4.8e8, pytest.approx(0.8)]
