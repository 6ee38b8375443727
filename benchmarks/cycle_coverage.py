"""Measures `mle-cycle`'s interval, power and greens through credit cycles: python -m benchmarks.cycle_coverage

It uses only the public estimator. The upper end of an 80% interval is the one-sided 90% limit that green rests on.
Exits with status 1 if a cell misses its target.
"""

import argparse
import itertools
import sys

import numpy as np

from benchmarks.cycle_worlds import PERSISTENCES, conditional_pd, cycle, forecasts
from corrval.quant import estimate_correlation

YEARS = (10, 20, 40)
# Name, PD, true correlation and obligors.
POOLS = (
    ("low-default", 0.002, 0.2, 500),
    ("small", 0.03, 0.12, 400),
    ("medium", 0.02, 0.12, 5000),
    ("large", 0.01, 0.04, 100_000),
)


def intervals(random, trials, years, pool, persistence, with_forecasts=False, stated=None):
    """The 95% interval and the one-sided 90% upper limit of each trial that has an estimate."""
    _, pd_, rho, obligors = pool
    pds = forecasts(random, (trials, years), pd_) if with_forecasts else pd_
    defaults = random.binomial(obligors, conditional_pd(pds, rho, cycle(random, (trials, years), persistence)))
    options = {"forecast_pd": pds if with_forecasts else None, "persistence": stated}
    wide, narrow = (estimate_correlation(defaults, obligors, "mle-cycle", confidence=c, **options) for c in (0.95, 0.8))
    found = ~np.isnan(wide.rho)
    return wide.low[found], wide.high[found], narrow.high[found]


def green(model, low, high, limit):
    return np.mean((low <= model) & (model <= high) & (limit < 2 * model))


def coverage(trials):
    print(
        "| Pool | Cells | Covers | Worst miss, too low | Too high | Half the true ρ is green, at most |\n"
        + "| --- " * 6
        + "|"
    )
    missed = []
    for number, pool in enumerate(POOLS):
        cells = []
        for seed, setting in enumerate(itertools.product(YEARS, PERSISTENCES, (False, True))):
            low, high, limit = intervals(np.random.default_rng([number, seed]), trials, setting[0], pool, *setting[1:])
            too_low, too_high, passed = (
                np.mean(high < pool[2]),
                np.mean(low > pool[2]),
                green(pool[2] / 2, low, high, limit),
            )
            cells.append((1 - too_low - too_high, too_low, too_high, passed))
            if cells[-1][0] < 0.935 or max(too_low, too_high) > 0.05 or passed > 0.17:
                missed.append(f"{pool[0]}, (years, φ, forecasts) = {setting}: {np.round(cells[-1], 4)}")
        covers, too_low, too_high, passed = np.array(cells).T
        print(
            f"| {pool[0]} | {len(cells)} | {covers.min():.1%} to {covers.max():.1%} | {too_low.max():.1%} "
            f"| {too_high.max():.1%} | {passed.max():.1%} |",
            flush=True,
        )
    return missed


def power(trials):
    print(
        "\n| φ | Stated | A doubled ρ is caught | A right model is green | Is called overstated |\n"
        + "| --- " * 5
        + "|"
    )
    targets, missed = {(0.0, None): 0.6, (0.5, None): 0.42, (0.7, None): 0.27, (0.7, 0.7): 0.58}, []
    for seed, (persistence, stated) in enumerate([*((phi, None) for phi in PERSISTENCES), (0.7, 0.7)]):
        # The truth is 0.12, and the model has half of it or all of it.
        low, high, limit = intervals(np.random.default_rng([9, seed]), trials, 20, POOLS[2], persistence, stated=stated)
        caught, passed = np.mean(low > 0.06), green(0.12, low, high, limit)
        print(
            f"| {persistence} | {'yes' if stated else 'no'} | {caught:.1%} | {passed:.1%} | "
            f"{np.mean(high < 0.12):.1%} |"
        )
        if caught < targets.get((persistence, stated), 0) or (persistence == 0 and passed < 0.75):
            missed.append(f"power or green at φ {persistence}, stated {stated}")
    return missed


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=2000, help="in each cell; the table of power gets twice as many")
    trials = parser.parse_args().trials
    missed = coverage(trials) + power(2 * trials)
    print(*(f"Off target: {line}" for line in missed), sep="\n")
    return bool(missed)


if __name__ == "__main__":
    sys.exit(main())
