"""Checks, repairs and factorises a covariance matrix of factors."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from corrval.quant.estimate import Floats

_ROUNDING = 2e-4  # In correlation terms: two entries, each off by one in the fourth decimal.
_NOISE = 1e-13


def checked_covariance(matrix: ArrayLike, names: Sequence[object] | None = None) -> Floats:
    """A symmetric, positive semi-definite copy of `matrix` with the same variances; it may be singular.

    Faults are judged on the correlations, so the scale is irrelevant. Those that rounding to four decimals can
    explain are repaired. Anything more raises a ValueError that gives the factors' `names`, or else their indices.
    """
    covariance: Floats = np.array(matrix, dtype=float)
    if covariance.ndim != 2 or covariance.shape[0] != covariance.shape[1] or not covariance.size:
        raise ValueError(f"the factor covariance must be a square matrix, but has shape {covariance.shape}")
    labels = [str(name) for name in (range(len(covariance)) if names is None else names)]
    if len(labels) != len(covariance):
        raise ValueError(f"there are {len(labels)} names for a covariance of {len(covariance)} factors")
    _require_valid_entries(covariance, labels)
    covariance = (covariance + covariance.T) / 2
    values, vectors = np.linalg.eigh(correlation_of(covariance))
    if values[0] >= -_NOISE:
        return covariance
    # Rounding moves an eigenvalue further the more factors its vector spreads over.
    excess = -values / np.abs(vectors).sum(axis=0)
    if excess.max() > _ROUNDING:
        culprits = _contradicting(correlation_of(covariance), vectors[:, excess.argmax()])
        raise ValueError(
            f"the factor covariance is not positive semi-definite: the correlations among factors "
            f"{', '.join(labels[i] for i in culprits)} contradict each other by more than rounding explains"
        )
    deviations = np.sqrt(covariance.diagonal())
    clipped = (vectors * np.maximum(values, 0)) @ vectors.T
    repaired: Floats = correlation_of((clipped + clipped.T) / 2) * np.outer(deviations, deviations)
    np.fill_diagonal(repaired, covariance.diagonal())
    return repaired


def correlation_of(covariance: Floats) -> Floats:
    """A factor of zero variance is taken as uncorrelated with the rest."""
    deviations = np.sqrt(covariance.diagonal())
    deviations[deviations == 0] = 1
    correlation: Floats = covariance / np.outer(deviations, deviations)
    np.fill_diagonal(correlation, 1)
    return correlation


def root_of(correlation: Floats) -> Floats:
    """R, with a column for each unit of rank, such that R R' is the correlation: Cholesky's, with pivoting.

    LAPACK's rounding varies with processor and threads; it would break ties between pivots, and so change the draws.
    """
    columns = np.zeros_like(correlation)
    left = correlation.diagonal().copy()
    rank = 0
    while rank < len(left) and left.max() > _NOISE:
        pivot = np.argmax(left >= left.max() / 2)
        explained = (columns[:rank] * columns[:rank, pivot, None]).sum(axis=0)
        columns[rank] = np.where(left > 0, correlation[pivot] - explained, 0) / np.sqrt(left[pivot])
        left -= columns[rank] ** 2
        left[pivot] = 0
        rank += 1
    return columns[:rank].T


def _require_valid_entries(covariance: Floats, labels: list[str]) -> None:
    def refuse(faulty: ArrayLike, reason: str) -> None:
        if np.any(faulty):
            a, b = np.argwhere(faulty)[0]
            entry = (
                f"variance of factor {labels[a]}" if a == b else f"covariance of factors {labels[a]} and {labels[b]}"
            )
            raise ValueError(f"the {entry} is {covariance[a, b]:g}, but {reason.format(mirror=covariance[b, a])}")

    refuse(~np.isfinite(covariance), "must be a finite number")
    refuse(np.diag(covariance.diagonal() < 0), "must not be negative")
    deviations = np.sqrt(covariance.diagonal())
    largest = np.outer(deviations, deviations)
    refuse(
        np.abs(covariance - covariance.T) > _ROUNDING * largest,
        "is {mirror:g} the other way round: the matrix must be symmetric",
    )
    refuse(
        np.abs(covariance) > (1 + _ROUNDING) * largest,
        "their variances then give a correlation outside -1 to 1: the matrix is not positive semi-definite",
    )


def _contradicting(correlation: Floats, direction: Floats) -> list[int]:
    """The fewest factors, by their weight in a direction of negative variance, that are at fault on their own."""
    order = np.argsort(-np.abs(direction), kind="stable")
    for count in range(2, len(order) + 1):
        chosen = order[:count]
        if np.linalg.eigvalsh(correlation[np.ix_(chosen, chosen)])[0] < -_ROUNDING:
            break
    return sorted(chosen.tolist())
