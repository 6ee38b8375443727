"""Signs that a series of rates comes from a small pool, whose chance swings would pass for correlation."""

import numpy as np

from corrval.quant.estimate import Floats

_LARGEST_POOL = 200_000
_CHANCE_OF_A_FALSE_FIT = 0.001


def lattice_size(rates: Floats) -> float | None:
    """The least n such that every rate is a whole number of n-ths, to the digits given; None if there is no such n.

    Rates that were rounded are on a lattice too, so the answer is the smallest pool that they could have come from.
    """
    values = np.unique(np.abs(rates[rates != 0]))
    if len(values) < 2:
        return None
    decimals = next((d for d in range(1, 12) if np.allclose(values, values.round(d), rtol=1e-12, atol=0)), 12)
    rounding = 0.5 * 10.0**-decimals
    # Two neighbouring rates are a whole number of steps apart, and so is the least from zero.
    least_gap = np.diff(values, prepend=0).min()
    sizes = np.arange(max(int(1 / (least_gap + 2 * rounding)), 2), min(10**decimals, _LARGEST_POOL) + 1, dtype=float)
    for value in values:
        sizes = sizes[np.abs(sizes * value - np.rint(sizes * value)) <= sizes * rounding * 1.000001]
    exact = np.abs(sizes[:, None] * values - np.rint(sizes[:, None] * values)).max(axis=1, initial=0) < 1e-6
    # Coarse rounding lets many sizes fit by accident.
    convincing = sizes * np.minimum(2 * sizes * rounding, 1) ** len(values) < _CHANCE_OF_A_FALSE_FIT
    return float(sizes[exact | convincing][0]) if (exact | convincing).any() else None
