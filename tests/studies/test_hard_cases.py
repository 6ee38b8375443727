"""Inputs that once gave a confidently wrong verdict, each with its right result."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from corrval import quant
from corrval.ingest import LoadOptions, read
from tests import samples
from tests.shared_files import shared_file
from tests.worlds import computed, on_capital

CASES = Path(__file__).parent / "cases"
COUNT_STUDIES = (
    {"kind": "default-implied", "window": 99},
    {"kind": "correlation-backtest", "window": 99, "scenarios": 400},
)
CAPITAL = {"kind": "loss-distribution"}


def on_counts(name, as_of="2100-01-01", **job):
    return computed(read("counts", CASES / name).tables, *COUNT_STUDIES, CAPITAL, as_of=as_of, **job)


def on_rates(source, options=None, **job):
    tables = read("losses", source, LoadOptions(**options or {})).tables
    return computed(tables, {"kind": "beta-implied", "window": 99}, **job)


def of(result, test="correlation"):
    return [each for each in result.findings if each.test == test and each.segment_by != "book"]


@pytest.mark.parametrize("name", ["cycle.csv", "cycle_with_pd.csv"])
def test_a_right_model_under_a_persistent_cycle_raises_no_alarm(name):
    result = on_counts(name, model=0.12)
    assert [each.direction for each in result.findings] == [None] * len(result.findings)
    # Without the centring of the signed root, the interval is 1.4% to 34%.
    assert (of(result)[0].rho_low, of(result)[0].rho_high) == pytest.approx((0.015, 0.34), rel=0.02)


def test_an_unrecorded_year_is_named_and_can_be_excluded(cli):
    finding = of(on_counts("unrecorded_year.csv", model=0.03))[0]
    assert (finding.verdict, "2010 decides this verdict: it has no defaults" in finding.message) == ("red", True)
    result = on_counts("unrecorded_year.csv", model=0.03, exclude={"years": 2010, "reason": "Not recorded"})
    assert [each.direction for each in of(result)] == [None, None]
    assert "Left out of every estimate and verdict: 2010. The job's reason: “Not recorded”." in result.headlines
    assert len(result.tables["cohorts"]) == 15

    arguments = ["validate", CASES / "unrecorded_year.csv", "--model", 0.03, "--out", "r.json", "--exclude"]
    assert "needs its reason" in cli(*arguments, "2010").err
    cli(*arguments, "2010=Not recorded")
    assert json.loads(Path("r.json").read_text())["findings"][0]["rho"] == of(result)[0].rho


def test_a_small_pools_rates_raise_no_alarm_and_with_its_size_equal_its_counts():
    result = on_rates(CASES / "small_pool_rates.csv", model=0.04)
    assert [each.direction for each in result.findings] == [None, None]
    assert "--pool-size" in of(result)[0].message
    [sized], counted = (
        of(on_rates(CASES / "small_pool_rates.csv", {"pool_size": 2000}, model=0.04)),
        of(on_counts("small_pool_counts.csv", model=0.04))[0],
    )
    assert (sized.verdict, sized.rho, sized.p_value) == (
        counted.verdict,
        pytest.approx(counted.rho),
        pytest.approx(counted.p_value),
    )
    assert sized.direction is None


def test_tiny_first_pools_raise_no_alarm():
    assert of(on_rates(CASES / "small_early_pool_rates.csv", model="basel"))[0].direction is None
    counts = pd.read_csv(CASES / "small_early_pool_counts.csv")
    sized = pd.DataFrame(
        {
            "year": counts["year"],
            "default_rate": counts["defaults"] / counts["obligors"],
            "pool size": counts["obligors"],
        }
    )
    assert of(on_rates(sized, model=0.12))[0].rho == pytest.approx(of(on_counts("small_early_pool_counts.csv"))[0].rho)


def yearly_rates(rho, size, digits):
    counts = samples.counts({"A": rho}, years=30, obligors=size, pd_=0.15)
    return pd.DataFrame({"year": counts["period"], "default_rate": (counts["defaults"] / size).round(digits)})


@pytest.mark.parametrize(("size", "digits"), [(60, 6), (47, 4)])
def test_rates_on_a_lattice_betray_a_small_pool_even_without_zeros(size, digits):
    rates = yearly_rates(0.002, size, digits)
    [finding] = of(on_rates(rates, model=0.002))
    assert (rates["default_rate"].min() > 0, finding.p_value < 0.01, finding.direction) == (True, True, None)
    assert f"a pool of about {size} obligors" in finding.message


@pytest.mark.parametrize(
    ("size", "digits", "words"),
    [(200, 6, "Chance does not explain it"), (10**6, 3, "Chance does not"), (10**6, 4, "takes the pool as very large")],
)
def test_steps_and_rounding_do_not_excuse_a_gap_that_no_such_pool_explains(size, digits, words):
    rates = yearly_rates(0.1, size, digits)
    rates.loc[29, "default_rate"] = 0.5
    result = on_rates(rates, model=0.004)
    assert [each.verdict for each in result.findings] == ["red", "red"]
    assert words in of(result)[0].message


def test_a_break_after_the_data_changes_nothing():
    rates, later = yearly_rates(0.1, 10**6, 6), {"date": "2090-01-01", "reason": "Planned"}
    assert on_rates(rates, breaks=later).findings == on_rates(rates).findings


def test_no_reassurance_rests_on_a_persistence_that_the_data_contradict():
    result = on_counts("cycle_with_pd.csv", model=0.12, persistence=0)
    assert [each.verdict for each in (*of(result), *of(result, "pd-level"))] == ["grey"] * 3


def test_months_that_are_in_no_estimate_are_named_on_the_first_page():
    [line, *_] = on_counts("crisis_this_year.csv", "2026-10-05").headlines
    counts = pd.read_csv(CASES / "crisis_this_year.csv")
    left = counts["defaults"][counts.iloc[:, 0].astype(str).str.startswith("2026")].sum()
    assert f"from 2026-01-01 to 2026-09-30, with {left:,} defaults" in line
    assert "year_end_month = 9" in line
    stopped = on_counts("crisis_this_year.csv", "2026-10-05", exclude={"years": 2026, "reason": "Unfinished"})
    assert "so they are not tested in “A” and “B”" in stopped.headlines[-2]
    assert "The data have no" not in " ".join(stopped.headlines)


def test_a_crisis_in_the_year_that_is_still_running_is_red():
    a, _ = of(on_counts("crisis_this_year.csv", "2026-10-05", model="basel", asset_class="qrre"), "latest-year")
    assert (a.verdict, a.direction) == ("red", "understated")
    assert "to 2026-09-30 the default rate was 11.5%" in a.message
    assert "4.1% in one of 1,000" in a.message


def test_forecasts_that_are_far_too_low_are_tested_and_not_dropped():
    [finding] = of(on_counts("pd_far_too_low.csv", model=0.05), "pd-level")
    assert (finding.verdict, finding.direction) == ("red", "understated")


def test_capital_rests_on_the_realized_pd_after_either_study():
    tables = read("counts", CASES / "one_bad_year.csv").tables
    first, second = (computed(tables, study, CAPITAL, model="basel") for study in COUNT_STUDIES)
    assert first.tables["capital_impacts"] == second.tables["capital_impacts"]
    assert first.tables["capital_impacts"][0]["pd"] == 40 / 400_000
    assert "realized PD of 0.010%" in on_capital(first)


def test_the_line_on_capital_picks_the_widest_of_several_overstatements():
    assert "in “huge gap”" in on_capital(on_counts("three_overstated.csv", model=0.2))


def test_no_capital_is_negative():
    tables = on_counts("low_pd.csv", model="basel").tables
    rows = tables["capital_impacts"] + tables["capital_curves"]
    assert min(value for row in rows for name, value in row.items() if "capital" in name and value is not None) == 0


@pytest.mark.parametrize(
    ("rho", "model", "direction"), [(0.01, 0.15, None), (0.05, 0.05, None), (0.2, 0.02, "understated")]
)
def test_a_delinquency_rate_is_never_green_or_overstated(rho, model, direction):
    flows = samples.rates(160, rho)
    assert of(on_rates(flows, model=model))[0].verdict != "grey"
    result = on_rates(flows.rename(columns={"default_rate": "delinquency_rate"}), {"unit": "fraction"}, model=model)
    assert of(result)[0].direction == direction
    assert "green" not in {each.verdict for each in result.findings}


@pytest.mark.parametrize("name", ["fred_DRCLACBS.csv", "bcb_inadimplencia_semicolon_dot.csv"])
def test_real_arrears_are_grey(name):
    options = {"measure": "delinquency-rate", "unit": "percent"}
    assert {each.verdict for each in of(on_rates(shared_file(f"data/series/{name}"), options, model="basel"))} == {
        "grey"
    }


def test_the_two_studies_agree_on_the_sp_counts_and_no_green_lies_outside_its_interval():
    result = computed(
        read("counts", shared_file("data/counts/sp_counts_1981_2000_long.csv")).tables, *COUNT_STUDIES, model="basel"
    )
    implied, backtest = np.array_split(np.array([each.model_dump(exclude={"study"}) for each in of(result)]), 2)
    assert list(implied) == list(backtest)
    for finding in of(result):
        passes = finding.rho_low <= finding.model_rho <= finding.rho_high and finding.upper_multiple < 2
        assert (finding.verdict == "green") == passes


def test_banca_ditalias_jump_in_borrowers_is_named_until_it_is_marked():
    tables = read(
        "counts",
        shared_file("data/counts/boi_counts_9_segments.csv"),
        LoadOptions(where={"segment": "producer households under 125k"}),
    ).tables
    assert "rose by 137% at 2009-04-01" in of(computed(tables, COUNT_STUDIES[0]))[0].message
    [marked] = of(computed(tables, COUNT_STUDIES[0], breaks=[{"date": "2009-04-01", "reason": "A lower threshold"}]))
    assert "2009-04-01" not in marked.message


def test_a_marked_break_in_the_level_is_not_correlation():
    before, after = (
        samples.counts({"A": 0.02}, 15, 50_000, pd_, seed, first)
        for pd_, seed, first in ((0.01, 1, 1990), (0.06, 2, 2005))
    )
    tables, job = read("counts", pd.concat([before, after])).tables, {"model": 0.02, "persistence": 0}
    [unmarked] = of(computed(tables, COUNT_STUDIES[0], **job))
    assert (unmarked.verdict, "before 2005 to" in unmarked.message) == ("red", True)
    result = computed(tables, COUNT_STUDIES[0], breaks={"date": "2005-01-01", "reason": "90 days past due"}, **job)
    halves = [np.pad(own["defaults"].to_numpy(), pad) for own, pad in ((before, (0, 15)), (after, (15, 0)))]
    expected = quant.common_correlation(halves, 50_000 * np.repeat(np.eye(2), 15, axis=1), persistence=0)
    assert (of(result)[0].direction, of(result)[0].rho) == (None, pytest.approx(expected.rho))
    assert "allowed to shift on 2005-01-01. The job's reason: “90 days past due”." in result.headlines[-2]
