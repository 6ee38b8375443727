import numpy as np
import pandas as pd
import pytest

from corrval import InputError
from corrval.ingest import LoadOptions, read
from tests.books.running import FILES, cohorts_of, first_page, implied, tables_of, tally_of
from tests.shared_files import shared_file


def tape(**columns):
    return pd.DataFrame({"loan_id": ["a", "b", "c"], "start_date": "2000-06-30"} | columns)


def test_repaid_loans_leave_at_the_end_of_their_term(cli):
    done = cli("validate", FILES / "loans.csv")
    assert "a loan tape" in done.err
    sizes = cli("sql", "select obligors from latest_cohorts order by period_end", "--format", "csv").out.split()[1:]
    assert [float(size) for size in sizes] == [5, 9, 14, 18, 17, 19, 13, 9]


def test_each_of_the_sbas_charge_offs_is_counted_or_accounted_for():
    path = shared_file("data/loans/sba_case_loans.csv")
    result = implied(tables_of("loans", path, date_origin="1960-01-01", default_when="MIS_Status=CHGOFF"))
    raw = pd.read_csv(path).query("MIS_Status == 'CHGOFF'")
    start, end = (
        pd.to_datetime(raw[name], unit="D", origin="1960-01-01").dt.year for name in ("DisbursementDate", "ChgOffDate")
    )
    assert tally_of(result) == {"counted": ((start < end) & (end < 2014)).sum(), "after-last-year": (end == 2014).sum()}
    assert sum(tally_of(result).values()) == 686


def test_a_loan_that_defaults_after_its_term_was_still_on_the_books_but_only_once_that_is_known():
    tables = tables_of("loans", tape(term=[12, 12, 60], default_date=["2003-02-01", "", ""], as_of="2004-12-31"))
    assert [row[2:] for row in cohorts_of(implied(tables))] == [(3, 0), (2, 0), (2, 1), (1, 0)]
    assert "1 loan defaulted over a year after maturity" in first_page(implied(tables))
    assert [row[2:] for row in cohorts_of(implied(tables, as_of="2002-12-31"))] == [(3, 0), (1, 0)]


@pytest.mark.parametrize(
    "columns",
    [
        {"status": ["Charged Off", "Fully Paid", "Current"], "status_date": ["2002-03-01", "2001-05-01", "2002-12-31"]},
        {"default": [1, 0, 0], "end_date": ["2002-03-01", "2001-05-01", ""]},
        {"default_date": ["2002-03-01", "", ""], "term": [" 60 months", " 10 months", " 60 months"]},
        {"default_date": ["20020301", "0", "0"], "redemption_date": ["1900-01-01", "2001-05-01", "2099-12-31"]},
        {"default_date": ["2002-03-01", "", ""], "term_years": [5, 1, 5]},
        {"default_date": ["2002-03-01", "", ""], "maturity": "2030-01-01", "closed_date": ["", "2001-05-01", ""]},
    ],
)
def test_the_ways_in_which_a_tape_dates_its_events(columns):
    tables = tables_of("loans", tape(**columns), constants={"extract_date": "2002-12-31"})
    assert cohorts_of(implied(tables)) == [("all", 2001, 3, 0), ("all", 2002, 2, 1)]


def test_an_end_in_the_future_does_not_add_years_without_defaults():
    result = implied(tables_of("loans", tape(end_date="2020-01-01", default_date=["2002-03-01", "", ""])))
    assert [row[1] for row in cohorts_of(result)] == [2001]
    assert "records every default up to 2002-03-01" in first_page(result)


def test_a_loan_that_was_cured_did_default_unless_the_user_says_otherwise():
    frame = tape(term=60, default_date=["2002-03-01", "2002-04-01", ""], status=["Default", "Paid off", "Current"])
    reading = read("loans", frame)
    assert (reading.tables["loans"]["defaulted"].sum(), reading.notices[0].startswith("Assumed: 1 loan")) == (2, True)
    assert tables_of("loans", frame, default_when="status=Default")["loans"]["defaulted"].sum() == 1


def test_defaults_that_cannot_be_placed_are_accounted_for():
    frame = pd.concat([tape(term=60, default=1, default_date=["2001-03-01", "2002-03-01", ""])])
    frame.loc[3] = ["d", "", 60, 1, "2001-03-01"]
    result = implied(tables_of("loans", frame))
    assert (cohorts_of(result), tally_of(result)) == (
        [("all", 2001, 2, 1)],
        {"counted": 1, "after-last-year": 1, "undated": 2},
    )


def test_a_grade_or_pd_from_after_the_default_is_left_out():
    bad = pd.Series(range(40)) < 12
    frame = pd.DataFrame({"loan_id": range(40), "start_date": "2000-06-30", "term": 60, "region": ["N", "S"] * 20})
    frame = frame.assign(default_date=bad.map({True: "2002-01-01", False: ""}), pd=np.where(frame.index < 5, 1, 0.02))
    reading = read("loans", frame.assign(grade=bad.map({True: "D", False: "B"}), lgd=bad * 0.5))
    stored = reading.tables["loans"]
    assert (stored["pd"].count(), stored["grade"].count() + stored["lgd"].count(), stored["attributes"].count()) == (
        0,
        0,
        40,
    )
    assert sum("dates from after the event" in text for text in reading.notices) == 3


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"default_date": ["2002-03-01", "", ""]}, "no loan ever leaves"),
        ({"term": 60, "default": [1, 0, 0]}, "but not when"),
        ({"term": [5, 7, 10], "default_date": "2002-03-01"}, "months or years"),
        ({"term": 30, "default_date": "2002-03-01"}, "months or years"),
        ({"term": 60, "default_date": "1999-03-01"}, "defaults on 1999-03-01, before it starts"),
        ({"term": 60, "default_date": "", "loan_id": "a", "start_date": ["2000", "2001", "2010"]}, "still running"),
        ({"status": ["Default", "Closed", "Open"], "end_date": ["2002-01-01", "", ""]}, "is closed, but has no end"),
    ],
)
def test_what_is_refused(columns, words):
    with pytest.raises(InputError, match=words):
        read("loans", tape(**columns), LoadOptions())


def test_a_later_tape_takes_the_place_of_a_loans_rows(db):
    db.load("loans", tape(term=60, default_date=""), dataset="d")
    db.load("loans", tape(term=60, default_date="2002-03-01", start_date="2000-07-31").head(1), dataset="d")
    assert db.sql("select count(*), sum(defaulted) from current_loans").iloc[0].tolist() == [3, 1]
    db.load("snapshots", pd.DataFrame({"account": ["a"], "month": "2020-01", "default": 0}), dataset="d")
    with pytest.raises(InputError, match="both snapshots and loans"):
        db.run("ratings", dataset="d")


def test_todays_balances_are_no_exposures_of_past_cohorts_and_missing_ends_are_said():
    tables = tables_of("loans", tape(term=60, default_date=["2002-03-01", "", ""], balance=[0, 5, 9]))
    assert tables["loans"]["ead"].count() == 0
    assert "Assumed: no loan was repaid early" in first_page(implied(tables))
