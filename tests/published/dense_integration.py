"""The number of defaults in finite pools under one Gaussian factor, by dense numerical integration.

These come from no publication: they were computed apart from corrval, and are good to 1e-7.
"""

from typing import NamedTuple


class PoolFigures(NamedTuple):
    pd: float
    rho: float
    obligors: int
    p_no_default: float
    defaults_q999: int
    """The 99.9% quantile of the number of defaults."""
    cdf_at_q999: float


FINITE_POOLS = [
    PoolFigures(0.001, 0.12, 40, 0.96242191, 2, 0.999809172),
    PoolFigures(0.001, 0.12, 200, 0.846013132, 5, 0.999551378),
    PoolFigures(0.001, 0.12, 1000, 0.557736837, 17, 0.999061873),
    PoolFigures(0.001, 0.24, 40, 0.965472588, 2, 0.999110864),
    PoolFigures(0.001, 0.24, 200, 0.876304042, 8, 0.999113041),
    PoolFigures(0.001, 0.24, 1000, 0.682828, 36, 0.999006239),
    PoolFigures(0.02, 0.12, 40, 0.537522823, 8, 0.999370241),
    PoolFigures(0.02, 0.12, 200, 0.149591295, 32, 0.999151145),
    PoolFigures(0.02, 0.12, 1000, 0.013849973, 149, 0.999000497),
    PoolFigures(0.02, 0.24, 40, 0.614165731, 12, 0.999101229),
    PoolFigures(0.02, 0.24, 200, 0.289539108, 55, 0.999030603),
    PoolFigures(0.02, 0.24, 1000, 0.087591486, 269, 0.999000679),
]
