"""The likelihood of default counts under a factor that persists from year to year, by Laplace's method.

Group g has the PD Φ(m[g] + offset × stretch + s × loading[g] × x[t]) in year t, where x is a stationary AR(1) of unit
variance. The path x is integrated out, and so are the levels m, under a flat prior, unless they are given.
"""

import math
from typing import NamedTuple

import numpy as np

from corrval.quant._jit import kernel, subroutine
from corrval.quant.estimate import Floats
from corrval.quant.estimators._period_kernel import (
    DEFAULTS,
    INFORMATION,
    MOST_STEPS,
    OBLIGORS,
    OFFSET,
    PROBIT,
    binomial,
)

_CONVERGED = 1e-10
_SLOPE, _WEIGHT = range(2)


class CycleModel(NamedTuple):
    """One problem, with the arrays that its evaluations share. `path` and `level` carry over as the next start."""

    table: Floats
    """(groups, years, columns), as `period_table` makes it."""
    loading: Floats
    censored: float
    """The share of the observed cells in which none or all defaulted."""
    path: Floats
    level: Floats
    cells: Floats
    """(groups, years, 2): the slope and the negative curvature of each cell's log-likelihood in its probit."""
    work: Floats
    level_step: Floats
    level_precision: Floats
    matrix: Floats


@kernel
def cycle_model(table: Floats, loading: Floats) -> CycleModel:
    groups, years = table.shape[0], table.shape[1]
    level, observed, censored = np.zeros(groups), 0.0, 0.0
    for g in range(groups):
        weight = 0.0
        for t in range(years):
            if table[g, t, OBLIGORS] > 0:
                level[g] += table[g, t, INFORMATION] * (table[g, t, PROBIT] - table[g, t, OFFSET])
                weight += table[g, t, INFORMATION]
                observed += 1
                censored += table[g, t, DEFAULTS] == 0 or table[g, t, DEFAULTS] == table[g, t, OBLIGORS]
        level[g] /= weight
    cells, work = np.zeros((groups, years, 2)), np.zeros((4, years))
    matrix = np.zeros((years, years) if groups > 1 else (0, 0))
    return CycleModel(
        table,
        loading,
        censored / observed,
        np.zeros(years),
        level,
        cells,
        work,
        np.zeros(groups),
        np.zeros(groups),
        matrix,
    )


@subroutine
def log_likelihood(model: CycleModel, s: float, stretch: float, phi: float, free_level: bool) -> float:
    """Up to a constant. Without `free_level`, `model.level` is taken as it is."""
    path, level, level_step = model.path, model.level, model.level_step
    step, years = model.work[0], len(path)
    value, log_determinant = _objective(model, s, stretch, phi), 0.0
    for _ in range(MOST_STEPS):
        if len(level) == 1:
            gain, log_determinant = _step_of_one_group(model, s, phi, free_level)
        else:
            gain, log_determinant = _step_of_groups(model, s, phi)
        if gain < _CONVERGED:
            break
        size, moved, before = 1.0, 0.0, value
        while size > 1e-6:
            for t in range(years):
                path[t] += (size - moved) * step[t]
            for g in range(len(level)):
                level[g] += (size - moved) * level_step[g]
            value = _objective(model, s, stretch, phi)
            if value >= before or gain < 1e-3:  # So small a gain can drown in the rounding of a large pool's sum.
                break
            size, moved = size / 2, size
    return value - 0.5 * (log_determinant + (years - 1) * math.log1p(-phi * phi))


@subroutine
def _objective(model: CycleModel, s: float, stretch: float, phi: float) -> float:
    table, cells, path = model.table, model.cells, model.path
    value = -0.5 * path[0] ** 2
    for t in range(1, len(path)):
        value -= 0.5 * (path[t] - phi * path[t - 1]) ** 2 / (1 - phi * phi)
    for g in range(table.shape[0]):
        for t in range(len(path)):
            if table[g, t, OBLIGORS] > 0:
                probit = model.level[g] + table[g, t, OFFSET] * stretch + s * model.loading[g] * path[t]
                defaults = table[g, t, DEFAULTS]
                own, slope, curvature, _, _ = binomial(probit, defaults, table[g, t, OBLIGORS] - defaults)
                cells[g, t, _SLOPE], cells[g, t, _WEIGHT] = slope, -curvature
                value += own
    return float(value)


@subroutine
def _prior(path: Floats, t: int, phi: float) -> tuple[float, float]:
    """The slope of the AR(1)'s log density in year t's factor, and its precision there."""
    before = path[t - 1] if t > 0 else 0.0
    after = path[t + 1] if t + 1 < len(path) else 0.0
    precision = (1 + phi * phi * ((t > 0) + (t + 1 < len(path)) - 1)) / (1 - phi * phi)
    return phi * (before + after) / (1 - phi * phi) - precision * path[t], precision


@subroutine
def _step_of_one_group(model: CycleModel, s: float, phi: float, free_level: bool) -> tuple[float, float]:
    """Newton's step, in time linear in the years: the path's precision is tridiagonal, and the level adds a border.

    Returns twice the gain that it promises, and the log determinant of the precision.
    """
    cells, path = model.cells[0], model.path
    step, gradient, pivot, border = model.work[0], model.work[1], model.work[2], model.work[3]
    neighbour, years = -phi / (1 - phi * phi), len(path)
    level_slope = level_precision = log_determinant = 0.0
    for t in range(years):
        slope, precision = _prior(path, t, phi)
        step[t] = gradient[t] = slope + s * cells[t, _SLOPE]
        pivot[t], border[t] = precision + s * s * cells[t, _WEIGHT], s * cells[t, _WEIGHT]
        if t > 0:
            ratio = neighbour / pivot[t - 1]
            pivot[t] -= ratio * neighbour
            step[t] -= ratio * step[t - 1]
            border[t] -= ratio * border[t - 1]
        level_slope += cells[t, _SLOPE] - border[t] * step[t] / pivot[t]
        level_precision += cells[t, _WEIGHT] - border[t] * border[t] / pivot[t]
        log_determinant += math.log(pivot[t])
    if free_level:
        log_determinant += math.log(level_precision)
    else:
        level_precision = math.inf
    move = model.level_step[0] = level_slope / level_precision
    gain = 0.0
    for t in range(years - 1, -1, -1):
        step[t] = (step[t] - border[t] * move - (neighbour * step[t + 1] if t + 1 < years else 0.0)) / pivot[t]
        gain += step[t] * gradient[t] + move * cells[t, _SLOPE]
    return gain, log_determinant


@subroutine
def _step_of_groups(model: CycleModel, s: float, phi: float) -> tuple[float, float]:
    """The same for several groups, in time linear in their number: their levels are eliminated first."""
    cells, path, step, level_step = model.cells, model.path, model.work[0], model.level_step
    years = len(path)
    matrix, level_precision = model.matrix, model.level_precision
    gain = log_determinant = 0.0
    for t in range(years):
        for u in range(t):
            matrix[t, u] = 0.0
        step[t], matrix[t, t] = _prior(path, t, phi)
        if t > 0:
            matrix[t, t - 1] = -phi / (1 - phi * phi)
    for g in range(len(cells)):
        scale, slope, precision = s * model.loading[g], 0.0, 0.0
        for t in range(years):
            slope, precision = slope + cells[g, t, _SLOPE], precision + cells[g, t, _WEIGHT]
        level_step[g], level_precision[g] = slope / precision, precision
        gain, log_determinant = gain + slope * slope / precision, log_determinant + math.log(precision)
        for t in range(years):
            step[t] += scale * (cells[g, t, _SLOPE] - cells[g, t, _WEIGHT] * level_step[g])
            matrix[t, t] += scale * scale * cells[g, t, _WEIGHT]
            for u in range(t + 1):
                matrix[t, u] -= scale * scale * cells[g, t, _WEIGHT] * cells[g, u, _WEIGHT] / precision
    for t in range(years):  # Cholesky's factor in place, and the forward half of the solution.
        for u in range(t + 1):
            for k in range(u):
                matrix[t, u] -= matrix[t, k] * matrix[u, k]
            matrix[t, u] = math.sqrt(matrix[t, t]) if u == t else matrix[t, u] / matrix[u, u]
        for k in range(t):
            step[t] -= matrix[t, k] * step[k]
        step[t] /= matrix[t, t]
        gain, log_determinant = gain + step[t] ** 2, log_determinant + 2 * math.log(matrix[t, t])
    for t in range(years - 1, -1, -1):
        for k in range(t + 1, years):
            step[t] -= matrix[k, t] * step[k]
        step[t] /= matrix[t, t]
        for g in range(len(cells)):
            level_step[g] -= s * model.loading[g] * cells[g, t, _WEIGHT] * step[t] / level_precision[g]
    return gain, log_determinant
