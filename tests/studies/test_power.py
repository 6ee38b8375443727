"""Each test's power is set against a computation of its own.

docs/methods.md defines it: the chance of a two-sided rejection at the amber level, when the correlation (for the
`pd-level` test, the PDs) is twice the model's. Each tolerance is about three standard errors of the product's trials.
"""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.samples import conditional_pd
from tests.worlds import computed

YEARS, PD = 10, 0.05


def counts(obligors):
    """Default rates that swing a little around the forecast, and average to it."""
    years = range(2000, 2000 + YEARS)
    frame = pd.DataFrame({"period_start": [f"{y}-01-01" for y in years], "period_end": [f"{y}-12-31" for y in years]})
    defaults = np.rint(obligors * PD * np.resize([0.7, 1.3], YEARS))
    return {"counts": frame.assign(segment="A", obligors=obligors, defaults=defaults, pd=PD)}


def finding_of(test, tables, study, **job):
    """The years are independent, and the job says so, as the computations here assume."""
    [finding] = [
        finding
        for finding in computed(tables, study, persistence=0, **job).findings
        if finding.test == test and finding.segment_by != "book"
    ]
    return finding


def large_pool_power(rho, true_rho, level):
    """In a very large pool the probit of the default rate is normal, with variance ρ / (1 − ρ) (Vasicek's limit). A
    test of ρ with the PD left free is then the textbook chi-square test of a normal variance."""
    ratio = (true_rho / (1 - true_rho)) / (rho / (1 - rho))
    chi2 = stats.chi2(YEARS - 1)
    return chi2.cdf(chi2.ppf(level / 2) / ratio) + chi2.sf(chi2.isf(level / 2) / ratio)


@pytest.mark.parametrize(("amber", "asked"), [(0.05, 0.35), (0.2, 0.55)])
@pytest.mark.parametrize("kind", ["default-implied", "correlation-backtest"])
def test_a_correlation_tests_power_is_against_twice_the_models_correlation(kind, amber, asked):
    """A power near the one that the job asks for is simulated with more trials."""
    finding = finding_of(
        "correlation", counts(50_000), {"kind": kind}, model=0.025, thresholds={"amber": amber, "power": asked}
    )
    assert finding.power == pytest.approx(large_pool_power(0.025, 0.05, amber), abs=0.04)


def test_the_pd_level_tests_power_is_against_twice_the_forecast_pds():
    """In a very large pool, it is the z-test of the mean of the years' probit rates."""
    shift = (stats.norm.ppf(2 * PD) - stats.norm.ppf(PD)) / np.sqrt(0.3 / YEARS)
    expected = stats.norm.sf(1.96 - shift) + stats.norm.cdf(-1.96 - shift)
    study, thresholds = {"kind": "correlation-backtest", "scenarios": 400}, {"power": 0.55}
    finding = finding_of("pd-level", counts(10**6), study, model=0.3, thresholds=thresholds)
    assert finding.power == pytest.approx(expected, abs=0.05)


def quarterly_volatilities(random, rho, firms, trials=20_000):
    """Zhang, Zhu and Lee's section 5 for equal loans, up to a constant: defaults fall evenly over the quarters."""
    yearly = random.binomial(firms, conditional_pd(PD, rho, random.standard_normal((trials, YEARS))))
    return random.multinomial(yearly, [0.25] * 4).reshape(trials, -1).std(axis=1)


def test_the_ul_backtests_power_is_against_twice_each_r_squared():
    random, firms = np.random.default_rng(1), 200
    low, high = np.quantile(quarterly_volatilities(random, 0.05, firms), [0.025, 0.975])
    doubled = quarterly_volatilities(random, 0.1, firms)

    # One window of one portfolio, whose firms are all there until its last day.
    edfs = pd.DataFrame(
        [(f"f{i}", f"{year}-12-31", PD) for year in range(2000, 2000 + YEARS) for i in range(firms)],
        columns=["firm", "date", "edf"],
    )
    tables = {"edfs": edfs, "defaults": pd.DataFrame({"firm": ["f0"], "date": f"{2000 + YEARS}-12-31"})}
    study = {"kind": "ul-backtest", "window": YEARS, "scenarios": 6000, "loss_scenarios": 400}
    finding = finding_of("unexpected-loss", tables, study, model=0.05)
    assert finding.power == pytest.approx(np.mean((doubled < low) | (doubled > high)), abs=0.05)
