import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from corrval import InputError
from corrval.quant import estimate_correlation
from tests import samples
from tests.shared_files import shared_file
from tests.worlds import on_segments


def test_the_sp_counts_give_the_reference_estimates(db):
    db.load("counts", shared_file("data/counts/sp_counts_1981_2000_long.csv"), dataset="d")
    db.run(samples.job(model="basel"))
    found = db.sql("select segment, method, rho from latest_implied_correlations where scope = 'full'")
    expected = pd.read_csv(shared_file("reference/sp_1981_2000_estimates.csv"))
    both = expected.merge(found, left_on=["rating", "method"], right_on=["segment", "method"])
    assert len(both) == 25
    np.testing.assert_allclose(both["rho_y"], both["rho_x"], atol=2e-4)


def test_verdicts_follow_the_truth(sqlite):
    sqlite.load("counts", samples.counts({"high": 0.35, "low": 0.02, "right": 0.1}, years=60, first=1950), dataset="d")
    findings = on_segments(sqlite.run(samples.job(study={"window": 55})))
    assert [(f.verdict, f.direction) for f in findings] == [
        ("red", "understated"),
        ("red", "overstated"),
        ("green", None),
    ]


def test_segments_with_no_answer_get_a_status_and_harm_no_other(db):
    good = samples.counts({"good": 0.1})
    odd = [
        good.assign(segment="none", defaults=0),
        good.head(1).assign(segment="one"),
        good.assign(segment="flat", defaults=20),
    ]
    db.load("counts", pd.concat([good, *odd]), dataset="d")
    verdicts = {finding.segment: finding.verdict for finding in on_segments(db.run(samples.job()))}
    full = db.sql("select * from latest_implied_correlations where scope = 'full'").set_index("segment")
    for segment, status in {"none": "no-defaults", "one": "too-few-periods", "flat": "no-variation"}.items():
        assert set(full.loc[segment, "status"]) == {status}
        assert full.loc[segment, ["rho", "rho_low", "rho_high"]].isna().all(axis=None)
        assert verdicts[segment] == "grey"
    alone = estimate_correlation(good["defaults"], good["obligors"])
    assert full.query("method == 'mle'").loc["good", "rho"] == pytest.approx(alone.rho, abs=1e-9)
    assert "no defaults" in db.export("j", "r.html").read_text()


def test_rolling_windows_are_calendar_years_even_across_a_gap(sqlite):
    counts = samples.counts({"A": 0.1}, years=13).query("period != 1995")
    sqlite.load("counts", counts, dataset="d")
    sqlite.run(samples.job())
    rolling = sqlite.sql(
        "select * from implied_correlations where scope = 'rolling' and method = 'mle' order by position"
    )
    assert rolling["window_end"].tolist() == [f"{year}-12-31" for year in range(1999, 2003)]
    assert set(rolling["periods"]) == {9}
    last = counts.query("period >= 1993")
    assert rolling["rho"].iloc[-1] == pytest.approx(
        estimate_correlation(last["defaults"], last["obligors"]).rho, abs=1e-9
    )


def test_between_segments_is_equation_6(sqlite):
    counts = samples.counts()
    counts["obligors"] += np.arange(len(counts)) * 10
    sqlite.load("counts", counts, dataset="d")
    sqlite.run(samples.job())
    (da, na), (db_, nb) = (counts.query("segment == @name")[["defaults", "obligors"]].to_numpy().T for name in "AB")
    pa, pb = da.sum() / na.sum(), db_.sum() / nb.sum()
    expected = ((da @ db_) / (na @ nb) - pa * pb) / np.sqrt(pa * (1 - pa) * pb * (1 - pb))
    found = sqlite.sql("select default_correlation from between_correlations where scope = 'full'")
    assert found["default_correlation"].tolist() == [pytest.approx(expected)]


def test_a_cycle_that_the_forecasts_foresaw_is_not_correlation(sqlite):
    random = np.random.default_rng(1)
    forecast = norm.cdf(-2 + 0.6 * np.sin(np.arange(40)))
    defaults = random.binomial(5000, samples.conditional_pd(forecast, 0.05, random.standard_normal(40)))
    counts = pd.DataFrame({"period": range(1980, 2020), "obligors": 5000, "defaults": defaults})
    sqlite.load("counts", counts, dataset="d")
    sqlite.load("counts", counts.assign(pd=forecast), dataset="forecast")
    assert sqlite.run(samples.job(model=0.05)).verdict == "red"
    assert sqlite.run(samples.job(model=0.05, dataset="forecast")).verdict == "green"


def test_a_segment_that_the_model_lacks_is_grey_and_an_unused_one_is_named(sqlite):
    sqlite.load("counts", samples.counts(), dataset="d")
    _, lacking = on_segments(sqlite.run(samples.job(model={"A": 0.1, "BB": 0.2})))
    assert (lacking.verdict, lacking.p_value) == ("grey", None)
    assert "correlation for “BB”, which the data lack" in sqlite.export("j", "r.json").read_text()


def test_quarterly_counts_of_a_closed_cohort_make_its_year(sqlite):
    rows = []
    for year, quarters in {2000: (1, 2, 3, 4), 2001: (9, 0, 8, 3), 2002: (0, 0, 0, 0), 2003: (50, 50)}.items():
        rows += [(f"{year}Q{q + 1}", 1000 - sum(quarters[:q]), defaults) for q, defaults in enumerate(quarters)]
    sqlite.load("counts", pd.DataFrame(rows, columns=["period", "obligors", "defaults"]), dataset="d")
    [finding] = on_segments(sqlite.run(samples.job()))
    assert finding.rho == pytest.approx(estimate_correlation([10, 20, 0], 1000, "mle-cycle").rho)


def test_loads_that_overlap_in_time_are_refused(sqlite):
    sqlite.load("counts", samples.counts({"A": 0.1}), dataset="d")
    sqlite.load(
        "counts",
        pd.DataFrame({"segment": "A", "period": ["1995Q2", "1995Q3"], "obligors": 9, "defaults": 1}),
        dataset="d",
    )
    with pytest.raises(InputError, match="overlap or differ in length"):
        sqlite.run(samples.job())
