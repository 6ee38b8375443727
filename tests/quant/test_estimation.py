import csv
import subprocess
import sys

import numpy as np
import pytest

from corrval.quant.estimate import Status
from corrval.quant.estimators.estimation import METHODS, estimate_correlation
from tests.shared_files import shared_file

DEFAULTS = [3, 9, 1, 22, 6, 4]
OBLIGORS = [400, 520.5, 380, 610, 450, 500]


def rows(name):
    return list(csv.DictReader(shared_file(name).read_text().splitlines()))


def numbers(estimate):
    return np.array([estimate.rho, estimate.pd, estimate.low, estimate.high])


def test_sp_reference_estimates():
    counts, reference = rows("data/counts/sp_counts_1981_2000_long.csv"), rows("reference/sp_1981_2000_estimates.csv")
    assert len(reference) == 25
    for row in reference:
        series = [(int(year["defaults"]), int(year["firms"])) for year in counts if year["rating"] == row["rating"]]
        estimate = estimate_correlation(*np.transpose(series), row["method"])
        assert estimate.rho == pytest.approx(float(row["rho"]), abs=2e-4), row
        assert estimate.status is (Status.OK if float(row["rho"]) else Status.AT_BOUND)


@pytest.mark.parametrize("method", METHODS)
def test_series_without_a_number_leave_the_others_unharmed(method):
    cases = [
        ([0] * 6, OBLIGORS, "no-defaults"),
        ([5, 0, 0, 0, 0, 0], [100, 0, 0, 0, 0, 0], "too-few-periods"),
        ([0] * 6, [0] * 6, "too-few-periods"),
        (OBLIGORS, OBLIGORS, "all-defaults"),
        ([1, 2, 3, 0, 5, 6], [100, 200, 300, 0, 500, 600], "no-variation"),
        ([1, 0, 0, 1, 0, 0], [1] * 6, "too-few-obligors"),
        (DEFAULTS, OBLIGORS, "ok"),
    ]
    defaults, obligors, statuses = zip(*cases, strict=True)
    batch = estimate_correlation(defaults, obligors, method)
    assert tuple(batch.status) == statuses
    assert np.isnan([batch.rho[:-1], batch.low[:-1], batch.high[:-1]]).all()
    np.testing.assert_array_equal(numbers(batch)[:, -1], numbers(estimate_correlation(DEFAULTS, OBLIGORS, method)))


@pytest.mark.parametrize("equal_weights", [False, True])
@pytest.mark.parametrize("method", METHODS)
def test_padding_changes_nothing(method, equal_weights):
    plain = estimate_correlation(DEFAULTS, OBLIGORS, method, equal_weights=equal_weights)
    padded = estimate_correlation([0, *DEFAULTS, 0], [0, *OBLIGORS, 0], method, equal_weights=equal_weights)
    np.testing.assert_allclose(numbers(padded), numbers(plain), rtol=1e-12)
    assert type(plain.rho) is float
    assert np.isnan(plain.low) == (not method.startswith("mle"))


@pytest.mark.parametrize("method", METHODS)
def test_empty_input(method):
    assert estimate_correlation([], [], method).status is Status.TOO_FEW_PERIODS
    assert estimate_correlation(np.zeros((0, 5)), 100, method).rho.shape == (0,)


def test_an_estimate_at_zero_keeps_its_interval():
    estimate = estimate_correlation([10, 11, 9, 10, 10], 1000)
    assert (estimate.rho, estimate.low, estimate.status) == (0, 0, Status.AT_BOUND)
    assert estimate.pd == pytest.approx(0.01)
    assert 0 < estimate.high < 0.1
    assert np.isnan(estimate_correlation([10, 11, 9, 10, 10], 1000, confidence=None).high)


@pytest.mark.parametrize(
    ("method", "status"),
    [("mle", "variance-too-large"), ("amm", "variance-too-large"), ("jdp", "at-bound"), ("amle", "zero-rate")],
)
def test_all_or_nothing(method, status):
    estimate = estimate_correlation([0, 50, 0, 0], 50, method)
    assert estimate.status == status
    np.testing.assert_equal(estimate.rho, 1 if status == "at-bound" else np.nan)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"defaults": [[1, 2], [3, 101]]}, r"defaults\[1, 1\] is 101, but must be at most"),
        ({"defaults": [1, -2]}, r"defaults\[1\] is -2"),
        ({"defaults": [np.nan, 2]}, r"defaults\[0\] is nan"),
        ({"defaults": 3}, r"defaults has shape \(\)"),
        ({"obligors": [100, np.inf]}, r"obligors\[1\] is inf"),
        ({"obligors": [100, 100, 100]}, r"obligors has shape \(3,\)"),
        ({"method": "gmm"}, "one of jdp, "),
        ({"confidence": 95}, "confidence is 95"),
        ({"forecast_pd": [0.01, 0]}, r"forecast_pd\[1\] is 0"),
        ({"forecast_pd": 0.01, "method": "amm"}, "'mle-cycle' only"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        estimate_correlation(**{"defaults": [1, 2], "obligors": 100} | arguments)


def test_moment_methods_do_not_import_numba():
    code = (
        "import sys; from corrval.quant.estimators.estimation import estimate_correlation;"
        "estimate_correlation([1, 5], 100, 'jdp'); sys.exit('numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
