"""Sums over pairs of exposures by the Hermite series, without a matrix of pairs.

With thresholds a, cov(Dᵢ, Dⱼ) = Σₖ cᵏ gₖ(i) gₖ(j), where c is the correlation of the two composite factors and
gₖ = φ(a) Heₖ₋₁(a) Rᵏ / √k!. The g of exposures that share a composite are added up before composites are paired.
"""

import math

import numpy as np

from corrval.quant._jit import inlined, kernel
from corrval.quant.estimate import Floats
from corrval.quant.portfolios._factor_arrays import FactorModel, Indices, SparseRows

_TILE = 256
_PRIME = 1_000_003
_EXPOSURES_TO_A_KIND, _MOST_KINDS = 16, 4096
_VANISHED = 1e-200  # Arithmetic on the subnormal numbers further down is very slow.


@kernel
def composite_covariances(model: FactorModel, first: Indices, second: Indices) -> Floats:
    weights, correlation = model.weights, model.correlation
    result = np.zeros(len(first))
    other = np.zeros(len(correlation.starts) - 1)
    for pair in range(len(first)):
        entries = range(weights.starts[second[pair]], weights.starts[second[pair] + 1])
        for entry in entries:
            other[weights.columns[entry]] = weights.values[entry]
        for entry in range(weights.starts[first[pair]], weights.starts[first[pair] + 1]):
            factor, total = weights.columns[entry], 0.0
            for cell in range(correlation.starts[factor], correlation.starts[factor + 1]):
                total += correlation.values[cell] * other[correlation.columns[cell]]
            result[pair] += weights.values[entry] * total
        for entry in entries:
            other[weights.columns[entry]] = 0.0
    return result


@kernel
def heaviest_columns(matrix: SparseRows) -> Indices:
    result = np.zeros(len(matrix.starts) - 1, np.int64)
    for row in range(len(result)):
        heaviest = 0.0
        for entry in range(matrix.starts[row], matrix.starts[row + 1]):
            if abs(matrix.values[entry]) > heaviest:
                heaviest, result[row] = abs(matrix.values[entry]), matrix.columns[entry]
    return result


@kernel
def renumbered(composite: Indices, count: int) -> tuple[Indices, Indices]:
    """The composites in use, of `count`, and each exposure's place among them."""
    place = np.zeros(count, np.int64)
    for own in composite:
        place[own] = 1
    used = np.flatnonzero(place)
    for rank, own in enumerate(used):
        place[own] = rank
    return used, place[composite]


@kernel
def few_kinds(pd: Floats, r_squared: Floats, composite: Indices, weight: Floats) -> tuple[Indices, Floats, Floats]:
    """Of each set of exposures with one PD, R² and composite: its first, and the sums of its weights and of their
    squares. Empty where the sets are too many to be worth it."""
    most = min(len(pd) // _EXPOSURES_TO_A_KIND, _MOST_KINDS)
    first, sums, squares = np.empty(most, np.int64), np.zeros(most), np.zeros(most)
    table, found = np.full(2 * most + 1, -1), 0  # Open addressing: Numba takes seconds to compile a dictionary.
    for i in range(len(pd)):
        slot = int(1e15 * (pd[i] + math.pi * r_squared[i]) + 7919 * composite[i]) % _PRIME % len(table)
        while table[slot] >= 0:
            known = first[table[slot]]
            if pd[known] == pd[i] and r_squared[known] == r_squared[i] and composite[known] == composite[i]:
                break
            slot = (slot + 1) % len(table)
        if table[slot] < 0:
            if found == most:
                found = 0
                break
            table[slot] = found
            first[found] = i
            found += 1
        kind = table[slot]
        sums[kind] += weight[i]
        squares[kind] += weight[i] * weight[i]
    return first[:found], sums[:found], squares[:found]


@inlined
def _total(values: Floats) -> float:
    """In four strands, so that no addition waits for the one before."""
    a = b = c = d = 0.0
    whole = len(values) - len(values) % 4
    for i in range(0, whole, 4):
        a, b, c, d = a + values[i], b + values[i + 1], c + values[i + 2], d + values[i + 3]
    for i in range(whole, len(values)):
        a += values[i]
    return a + b + c + d


@kernel
def add_terms(
    sums: Floats,
    done: int,
    place: Indices,
    threshold: Floats,
    loading: Floats,
    own_shares: Floats,
    current: Floats,
    previous: Floats,
) -> float:
    """Add the terms after the first `done` to `sums` (terms x composites), moving `current` and `previous` along.

    Returns the part of the series that pairs each exposure with itself.
    """
    own = 0.0
    for start in range(0, len(place), _TILE):
        part = slice(start, start + _TILE)
        now, before, where, a, r = current[part], previous[part], place[part], threshold[part], loading[part]
        squares, is_one = np.zeros(len(now)), (where == where[0]).all()
        for term in range(len(sums)):
            k = done + term + 1.0
            rise, fall = 1 / math.sqrt(k + 1), (k - 1) / math.sqrt(k * (k + 1))
            if is_one:
                sums[term, where[0]] += _total(now)
            else:
                for i in range(len(now)):
                    sums[term, np.uint64(where[i])] += now[i]
            for i in range(len(now)):
                value = now[i]
                squares[i] += value * value
                following = r[i] * (rise * a[i] * value - fall * r[i] * before[i])
                now[i] = following if abs(following) > _VANISHED else 0.0
                before[i] = value
        own += (squares * own_shares[part]).sum()
    return own


@kernel
def pair_composites(model: FactorModel, used: Indices, sums: Floats, done: int, start: int, stop: int) -> float:
    """Σₖ c^(done + k) sums[k, a] sums[k, b] over ordered pairs of composites, the earlier from `start` to `stop`."""
    weights = model.weights
    with_factors = _factor_correlations(model, used[start:stop])
    tile = np.ascontiguousarray(sums[:, start:stop])
    correlation, series, totals = np.empty(stop - start), np.empty(stop - start), np.zeros(stop - start)
    for later in range(start, len(used)):
        width = min(later, stop) - start
        correlation[:] = 0.0
        series[:] = 0.0
        for entry in range(weights.starts[used[later]], weights.starts[used[later] + 1]):
            factor, weight = weights.columns[entry], weights.values[entry]
            for i in range(width):
                correlation[i] += weight * with_factors[factor, i]
        for term in range(len(sums) - 1, -1, -1):
            coefficient = sums[term, later]
            for i in range(width):
                series[i] = (series[i] + coefficient * tile[term, i]) * correlation[i]
        if done:
            for i in range(width):
                series[i] *= correlation[i] ** done
        for i in range(width):
            totals[i] += series[i]
    return float(2 * totals.sum() + (tile * tile).sum())


@kernel
def _factor_correlations(model: FactorModel, composites: Indices) -> Floats:
    """Factors x composites."""
    weights, correlation = model.weights, model.correlation
    result = np.zeros((len(correlation.starts) - 1, len(composites)))
    for i, composite in enumerate(composites):
        for entry in range(weights.starts[composite], weights.starts[composite + 1]):
            factor = weights.columns[entry]
            for cell in range(correlation.starts[factor], correlation.starts[factor + 1]):
                result[correlation.columns[cell], i] += weights.values[entry] * correlation.values[cell]
    return result
