"""Measures the coverage of the `mle` interval, and the size of the correlation test, on simulated defaults.

    python -m benchmarks.mle_coverage [--trials N] [--workers N]

The target is 93% to 97% coverage, with at most 4% missed on either side. More coverage is accepted where defaults
are too few to tell a correlation from none: where over a tenth of the estimates are zero. The interval's upper end
can then hardly fall below the truth. Samples that give no estimate are left out, and counted.
"""

import argparse
import itertools
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from corrval.quant.estimators.estimation import estimate_correlation

PDS = (0.002, 0.01, 0.05)
RHOS = (0.02, 0.12, 0.24)
YEARS = (8, 20, 40)
OBLIGORS = (300, 3_000, 100_000)
OFTEN_ZERO = 0.1


@dataclass(frozen=True)
class Cell:
    pd: float
    rho: float
    years: int
    obligors: int
    no_estimate: float
    at_zero: float
    too_low: float
    too_high: float
    size_5: float
    size_1: float

    @property
    def coverage(self) -> float:
        return 1 - self.too_low - self.too_high

    @property
    def sparse(self) -> bool:
        return self.at_zero > OFTEN_ZERO

    @property
    def on_target(self) -> bool:
        enough = self.coverage >= 0.93 and max(self.too_low, self.too_high) <= 0.04
        return enough and (self.coverage <= 0.97 or self.sparse)


def measure(pd: float, rho: float, years: int, obligors: int, trials: int, seed: int) -> Cell:
    generator = np.random.default_rng(seed)
    factor = generator.standard_normal((trials, years))
    defaults = generator.binomial(obligors, ndtr((ndtri(pd) + np.sqrt(rho) * factor) / np.sqrt(1 - rho)))
    estimate = estimate_correlation(defaults, obligors)
    found = ~np.isnan(estimate.rho)
    strict = estimate_correlation(defaults, obligors, confidence=0.99)
    events = (
        ~found,
        estimate.rho[found] == 0,
        estimate.high[found] < rho,
        estimate.low[found] > rho,
        (estimate.high[found] < rho) | (estimate.low[found] > rho),
        (strict.high[found] < rho) | (strict.low[found] > rho),
    )
    return Cell(pd, rho, years, obligors, *(float(event.mean()) for event in events))


def summarise(title: str, cells: list[Cell]) -> None:
    print(f"{title} ({len(cells)} cells): least, mean, most")
    for name in ("coverage", "too_low", "too_high", "size_5", "size_1", "no_estimate"):
        values = [getattr(cell, name) for cell in cells]
        print(f"  {name:12}{min(values):7.1%}{np.mean(values):7.1%}{max(values):7.1%}")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--trials", type=int, default=2000, help="samples in each cell")
    parser.add_argument("--workers", type=int, default=1, help="processes")
    options = parser.parse_args()
    grid = list(itertools.product(PDS, RHOS, YEARS, OBLIGORS))
    with ProcessPoolExecutor(options.workers) as pool:
        tasks = [pool.submit(measure, *setting, options.trials, seed) for seed, setting in enumerate(grid)]
        cells = [task.result() for task in tasks]
    print(f"{options.trials} trials a cell; standard error of a coverage {np.sqrt(0.95 * 0.05 / options.trials):.2%}")
    summarise("Enough defaults", [cell for cell in cells if not cell.sparse])
    summarise("Too few defaults", [cell for cell in cells if cell.sparse])
    missed = [cell for cell in cells if not cell.on_target]
    print(f"{len(missed)} of {len(cells)} cells off target")
    for cell in missed:
        print(
            f"  PD {cell.pd:.1%}, rho {cell.rho}, {cell.years} years, {cell.obligors} obligors: "
            f"covers {cell.coverage:.1%}, too low {cell.too_low:.1%}, too high {cell.too_high:.1%}, "
            f"estimate zero {cell.at_zero:.1%}"
        )
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
