"""Single columns of the studies' results, each against its definition."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from tests.samples import conditional_pd
from tests.worlds import computed, on_segments


def yearly(**columns):
    frame = pd.DataFrame({"segment": "A"} | columns)
    years = (2000 + frame.index).astype(str)
    return frame.assign(period_start=years + "-01-01", period_end=years + "-12-31")


def corporate_correlation(pd_):
    """Basel II (June 2006), paragraph 272."""
    weight = (1 - np.exp(-50 * pd_)) / (1 - np.exp(-50))
    return 0.12 * weight + 0.24 * (1 - weight)


def test_a_models_correlation_is_averaged_over_the_years_by_their_obligors():
    counts = yearly(obligors=[9000, 500, 300, 200], defaults=[20, 9, 25, 11], pd=[0.002, 0.02, 0.08, 0.05])
    [finding] = on_segments(computed({"counts": counts}, {"kind": "default-implied"}, model="basel"))
    assert finding.model_rho == pytest.approx(
        np.average(corporate_correlation(counts["pd"]), weights=counts["obligors"])
    )


def test_equal_weights_make_each_year_count_alike_between_segments():
    a = yearly(obligors=[100, 4000, 300, 900], defaults=[9, 40, 15, 20])
    b = yearly(obligors=[2000, 150, 700, 500], defaults=[120, 3, 21, 5], segment="B")
    study = {"kind": "default-implied", "equal_weights": True}
    [row] = computed({"counts": pd.concat([a, b], ignore_index=True)}, study).tables["between_correlations"]
    x, y = (own["defaults"] / own["obligors"] for own in (a, b))
    # Zhang, Zhu and Lee's equation 6, on plain means of the yearly rates.
    spread = np.sqrt(x.mean() * (1 - x.mean()) * y.mean() * (1 - y.mean()))
    assert row["default_correlation"] == pytest.approx(((x * y).mean() - x.mean() * y.mean()) / spread)


def test_yearly_bands_stand_around_the_forecasts_as_they_were_made():
    counts = yearly(obligors=1000, defaults=[70, 110, 90], pd=[0.01, 0.03, 0.02])
    study = {"kind": "correlation-backtest", "scenarios": 2000}
    rows = pd.DataFrame(computed({"counts": counts}, study, model=0.0).tables["default_rate_backtests"])
    np.testing.assert_allclose(rows["mean_pd"], counts["pd"])
    for column, share in (("band_low", 0.025), ("band_high", 0.975)):  # With no correlation, defaults are binomial.
        np.testing.assert_allclose(1000 * rows[column], stats.binom.ppf(share, 1000, counts["pd"]), atol=1.01)


@pytest.mark.parametrize("defaults", [0, 2])
def test_a_years_percentile_counts_half_of_the_scenarios_that_tie_with_its_loss(defaults):
    edfs = pd.DataFrame({"firm": list("abcdefghij"), "date": "2000-12-31", "edf": 0.1})
    later = pd.DataFrame({"firm": ["j"], "date": "2002-06-30"})
    tables = {"edfs": edfs, "defaults": pd.concat([edfs.head(defaults).assign(date="2001-06-30"), later])}
    [row] = computed(tables, {"kind": "ul-backtest", "scenarios": 400}, model=0.0).tables["loss_backtests"]
    binomial = stats.binom(10, 0.1)
    assert row["percentile"] == pytest.approx(binomial.cdf(defaults - 1) + binomial.pmf(defaults) / 2, abs=0.015)


def test_the_average_correlations_gap_is_from_basel_at_the_mean_edf():
    edfs = pd.DataFrame({"firm": [f"f{i}" for i in range(100)], "date": "2020-12-31", "edf": [0.002] * 70 + [0.1] * 30})
    study = {"kind": "average-correlation", "by": "all", "quantiles": 0.99, "scenarios": 400}
    [row] = computed({"edfs": edfs}, study, model=0.2).tables["average_correlations"]
    assert row["gap"] == pytest.approx(row["rho"] - corporate_correlation(edfs["edf"].mean()))


def beta_implied(rates, lgd=0.45):
    """Curcio, Gianfrancesco and Malinconico's steps 2 to 4 in plain SciPy."""
    losses = lgd * np.array(rates)
    mean, size = losses.mean(), losses.mean() * (1 - losses.mean()) / losses.var(ddof=1) - 1
    stressed = stats.beta.ppf(0.999, mean * size, (1 - mean) * size) / lgd
    return optimize.brentq(lambda rho: conditional_pd(mean / lgd, rho, stats.norm.ppf(0.001)) - stressed, 1e-6, 0.5)


def test_a_change_is_the_later_windows_correlation_less_the_earlier_ones():
    rates = [0.02, 0.025, 0.015, 0.06]
    losses = yearly(rate=rates, measure="default-rate")
    changes = computed({"losses": losses}, {"kind": "beta-implied", "window": 3}).tables["correlation_changes"]
    [row] = [row for row in changes if (row["maturity"], row["scaling"]) == (1, 1)]
    assert row["change"] == pytest.approx(beta_implied(rates[1:]) - beta_implied(rates[:3]))
