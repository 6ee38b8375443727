"""Generators of rating transition matrices (Israel, Rosenthal and Wei 2001).

A matrix is square, with the best state first, and default last and absorbing.
"""

import threading
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import expm, logm

from corrval.quant._arguments import fractions, positives, require
from corrval.quant.estimate import Floats

_ROW_SUM_TOLERANCE = 1e-6
_NEGLIGIBLE = 1e-10
_GLOBAL_GENERATOR = threading.Lock()


def generator(matrix: ArrayLike, years: float = 1.0) -> Floats:
    """Yearly intensities, from a matrix that covers `years`.

    This is the principal logarithm, with each negative off-diagonal entry set to 0 and taken from the rest of its row
    in proportion to absolute size.
    """
    logarithm = _logarithm(_checked(matrix)) / positives("years", years)
    negative = (logarithm < 0) & ~np.eye(len(logarithm), dtype=bool)
    kept = np.where(negative, 0, logarithm)
    size = np.abs(kept).sum(axis=1, keepdims=True)
    excess = kept.sum(axis=1, keepdims=True)
    intensities: Floats = kept - np.abs(kept) * excess / np.where(size > 0, size, 1)
    return intensities


def regularised(matrix: ArrayLike, years: float = 1.0) -> Floats:
    """The generator's one-year matrix. Every grade from which some path leads to default has a PD above 0."""
    yearly: Floats = np.maximum(expm(generator(matrix, years)), 0)
    yearly /= yearly.sum(axis=1, keepdims=True)
    return yearly


def _checked(matrix: ArrayLike) -> Floats:
    array = fractions("matrix", matrix)
    if array.ndim != 2 or not 2 <= len(array) == array.shape[1]:
        raise ValueError(f"matrix has shape {array.shape}, but must be square, with a row and a column for default")
    sums = array.sum(axis=1)
    require("the sum of row", sums, np.abs(sums - 1) <= _ROW_SUM_TOLERANCE, "1")
    if array[-1, :-1].any():
        raise ValueError(
            f"matrix[{len(array) - 1}] leads to other states, but the last state is default, which is final"
        )
    return np.asarray(array / sums[:, None])


def _logarithm(matrix: Floats) -> Floats:
    eigenvalues = np.linalg.eigvals(matrix)
    barred = (np.abs(eigenvalues.imag) < _NEGLIGIBLE) & (eigenvalues.real < _NEGLIGIBLE)
    if barred.any() or np.iscomplexobj(logarithm := np.real_if_close(_same_logm(matrix), tol=1e6)):
        raise ValueError(
            f"the matrix has no real principal logarithm, since it has the eigenvalue {eigenvalues.real.min():.3g}; "
            f"row {matrix.diagonal().argmin()} keeps only {matrix.diagonal().min():.0%} of its obligors"
        )
    # Rounding noise must not open a way out of default.
    logarithm[-1] = 0
    return np.asarray(logarithm, dtype=float)


def _same_logm(matrix: Floats) -> Any:
    """SciPy estimates norms with NumPy's global generator, so the last bit would differ from one run to the next."""
    with _GLOBAL_GENERATOR:
        state = np.random.get_state()
        np.random.seed(0)
        try:
            return logm(matrix)
        finally:
            np.random.set_state(state)
