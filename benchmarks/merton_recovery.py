"""Measures how fits to equity and to EDFs recover the true mean correlation: python -m benchmarks.merton_recovery

The worlds use none of the product's code, and go through a load and a fit. The last column is the mean correlation of
the same data taken as they come: equity returns, or every change in the EDFs' distance to default.
"""

import argparse
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import norm

import corrval
from tests.merton_worlds import World, edf_world, equity_world

FIRMS = 60
WORLDS = {
    "Equity, monthly": equity_world,
    "Equity, monthly, ρ 0.1": partial(equity_world, rho=0.1),
    "Equity, weekly": partial(equity_world, frequency="W-FRI"),
    "EDFs, monthly": edf_world,
    "EDFs, quarterly, 10 years": partial(edf_world, frequency="QE", years=10),
    "EDFs, a fifth stale": partial(edf_world, stale=0.2),
    "EDFs from 0.01% to 35%": partial(edf_world, floor=0.0001, cap=0.35),
    "EDFs from 0.1% to 10%": partial(edf_world, floor=0.001, cap=0.1),
}


def as_they_come(world: World) -> float:
    rows = world.rows
    level = norm.ppf(rows["edf"]) if "edf" in rows else np.log(rows["equity"])
    matrix = rows.assign(level=level).pivot_table("level", "date", "firm").diff().corr().to_numpy()
    return float(np.nanmean(matrix[np.triu_indices(len(matrix), 1)]))


def measure(db: corrval.Database, dataset: str, world: World) -> dict[str, float]:
    kind = "edfs" if "edf" in world.rows else "equity"
    db.load(
        kind, world.rows.filter(["firm", "date", "edf", "equity", "debt", "rate"]), dataset=dataset, unit="fraction"
    )
    fit = db.fit_model("m", dataset=dataset, source=kind, window=world.rows["date"].max().year - 1999)
    figures = {"fitted": fit.mean_correlation, "error": fit.mean_correlation_error, "plain": as_they_come(world)}
    return figures | {"true": world.mean_correlation}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--worlds", type=int, default=100)
    worlds = parser.parse_args().worlds
    print("| World | True | Fitted | Its spread | Stated error | Within two errors | As they come |")
    print("| --- " * 7 + "|")
    for name, make in WORLDS.items():
        with tempfile.TemporaryDirectory() as folder:
            db = corrval.connect(Path(folder) / "worlds.db")
            found = pd.DataFrame([measure(db, f"w{seed}", make(seed, FIRMS)) for seed in range(worlds)])
        miss, mean = found["fitted"] - found["true"], found.mean()
        figures = (mean["true"], mean["fitted"], miss.std(), mean["error"], (miss.abs() < 2 * found["error"]).mean())
        print(f"| {name} | " + " | ".join(f"{each:.1%}" for each in (*figures, mean["plain"])) + " |", flush=True)


if __name__ == "__main__":
    main()
