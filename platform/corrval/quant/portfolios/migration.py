"""Losses from rating migrations over one period (CreditMetrics Technical Document, 1997; Varotto, eq. 8).

`transitions` is grades x states, with the states best first and default last; a square matrix will do. A row that
misses 1 by rounding, up to 0.001, is scaled. `ratings` gives each exposure's row, which is also its present state,
and `values` (exposures x states) its value at the horizon in each state. The portfolio gives R² and factors only.
A loss is the value if unchanged less the value in the new state, so it may be negative.
"""

import math
from itertools import combinations
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from corrval.quant._arguments import fractions, require
from corrval.quant.distributions.joint_default import default_covariance, joint_default_probability
from corrval.quant.estimate import Floats
from corrval.quant.portfolios._factor_arrays import Indices
from corrval.quant.portfolios._factor_model import as_numbers
from corrval.quant.portfolios._scenarios import ScenarioRun
from corrval.quant.portfolios.importance import LossSteps
from corrval.quant.portfolios.loss_sample import LossSample
from corrval.quant.portfolios.pairwise import covariance_sum
from corrval.quant.portfolios.portfolio import Portfolio

if TYPE_CHECKING:
    from corrval.quant.portfolios._tile_kernel import Block

_ROUNDING = 1.0001e-3


class LossMoments(NamedTuple):
    """What `migration_moments` returns, in the units of its `values`.

    Attributes:
        mean: The expected loss; negative where a gain is expected.
        std: The standard deviation of the loss.
    """

    mean: float
    std: float


class _Book(NamedTuple):
    """`chances` is grades x states, and `losses` exposures x states."""

    chances: Floats
    ratings: Indices
    losses: Floats


def simulate_migrations(
    portfolio: Portfolio,
    transitions: ArrayLike,
    ratings: ArrayLike,
    values: ArrayLike,
    scenarios: int,
    *,
    seed: int,
    threads: int | None = None,
    tail: float | None = None,
    segments: ArrayLike | None = None,
) -> LossSample:
    """Simulate a portfolio's loss from rating migrations and defaults over one period.

    The model is that of the CreditMetrics Technical Document (1997). Each obligor's normal asset return is cut at the
    thresholds that give its row of `transitions`, with default lowest. Its loss is its value if its rating stays, less
    its value in the new state, so a loss may be negative.

    Args:
        portfolio: Gives each exposure's R² and factors. Its PDs, exposures and LGDs are not used.
        transitions: Probabilities of shape (grades, states), with the states best first and default last. Row i is for
            an obligor now in state i, so there are no more rows than states; a square matrix will do. A row that misses
            1 by up to 0.001 is scaled.
        ratings: Each exposure's present state, as a row number of `transitions` from 0, of shape (exposures,).
        values: Each exposure's value at the horizon in each state, of shape (exposures, states).
        scenarios: The number of scenarios, from 1 to 100 million.
        seed: A whole number from 0 that fixes the draws.
        threads: How many threads to use; None means one for each usable processor. It changes no number.
        tail: A level above 0.5 and below 1, such as 0.999, to aim importance sampling at. The scenarios then have
            weights. With None they are equally likely.
        segments: A whole-number code from 0 to below 10 million for each exposure, of shape (exposures,). It lets the
            sample split its expected shortfall by code.

    Returns:
        A `LossSample` with the loss in each scenario, in the units of `values`.

    Raises:
        ValueError: A shape does not fit, a row of `transitions` does not add up to 1, or an element is out of range.
    """
    book = _book(len(portfolio), transitions, ratings, values)
    return _MigrationRun(portfolio, book, scenarios, seed, tail).sample(threads, segments)


def migration_moments(
    portfolio: Portfolio, transitions: ArrayLike, ratings: ArrayLike, values: ArrayLike
) -> LossMoments:
    """The exact mean and standard deviation of the loss that `simulate_migrations` draws.

    The model is that of the CreditMetrics Technical Document (1997). Each threshold that an asset return may fall
    through is a default of its own, costing the step in value there, so the variance is a sum of default covariances as
    in `unexpected_loss`. The time taken is linear in the exposures.

    Args:
        portfolio: Gives each exposure's R² and factors. Its PDs, exposures and LGDs are not used.
        transitions: Probabilities of shape (grades, states), with the states best first and default last. Row i is for
            an obligor now in state i, so there are no more rows than states; a square matrix will do. A row that misses
            1 by up to 0.001 is scaled.
        ratings: Each exposure's present state, as a row number of `transitions` from 0, of shape (exposures,).
        values: Each exposure's value at the horizon in each state, of shape (exposures, states).

    Returns:
        The named tuple `LossMoments(mean, std)`, in the units of `values`. A loss is the value if every rating stays,
        less the value in the new states.

    Raises:
        ValueError: A shape does not fit, a row of `transitions` does not add up to 1, or an element is out of range.
    """
    book = _book(len(portfolio), transitions, ratings, values)
    chances, worse, steps = book.chances[book.ratings], _worse(book.chances), np.diff(book.losses)
    means = (chances * book.losses).sum(axis=1)
    alone = (chances * np.square(book.losses - means[:, None])).sum()
    position, state = np.nonzero(((worse > 0) & (worse < 1))[book.ratings] & (steps != 0))
    falls = portfolio.take(position).with_values(pd=worse[book.ratings[position], state])
    between = covariance_sum(falls, steps[position, state]) - _own_pairs(portfolio, book.ratings, worse, steps)
    return LossMoments(float(means.sum()), math.sqrt(max(alone + between, 0.0)))


def joint_migration(row_a: ArrayLike, row_b: ArrayLike, rho: float) -> Floats:
    """The chance of each pair of new states (a's x b's) for two obligors with these transition rows."""
    a, b = (
        np.concatenate([[1], _worse(_chances(name, row, 1)), [0]]) for name, row in (("row_a", row_a), ("row_b", row_b))
    )
    both = joint_default_probability(a[:, None], b, float(rho))
    return np.asarray(np.maximum(np.diff(np.diff(both, axis=0), axis=1), 0))


class _MigrationRun(ScenarioRun):
    def __init__(self, portfolio: Portfolio, book: _Book, scenarios: int, seed: int, tail: float | None) -> None:
        from corrval.quant.portfolios._migration_kernel import Migrants, state_table

        order = np.lexsort((book.ratings, portfolio._composite))
        used, grade = np.unique(book.ratings[order], return_inverse=True)
        thresholds, r_squared = ndtri(_worse(book.chances[used])), portfolio.r_squared[order]
        self.migrants = Migrants(
            loading=np.sqrt(r_squared),
            residual=np.sqrt(1 - r_squared),
            composite=portfolio._composite[order],
            grade=grade,
            losses=np.ascontiguousarray(book.losses[order]),
            thresholds=np.ascontiguousarray(thresholds),
            states=state_table(thresholds),
        )
        super().__init__(portfolio, order, scenarios, seed, tail)

    def loss_steps(self) -> LossSteps:
        thresholds, steps = self.migrants.thresholds[self.migrants.grade], np.diff(self.migrants.losses)
        return LossSteps(np.tile(self.order, steps.shape[1]), thresholds.T.ravel(), steps.T.ravel())

    def fill(self, random: np.random.Generator, block: "Block") -> None:
        from corrval.quant.portfolios._migration_kernel import migrate_block

        migrate_block(random, self.model, self.shifts, self.migrants, block)


def _own_pairs(portfolio: Portfolio, ratings: Indices, worse: Floats, steps: Floats) -> float:
    """The part of the sum over pairs that takes two thresholds of one obligor for two obligors."""
    kinds, kind = np.unique(ratings + 1j * portfolio.r_squared, return_inverse=True)
    rows = worse[kinds.real.astype(np.int64)]
    return 2 * math.fsum(
        (default_covariance(rows[:, a], rows[:, b], kinds.imag)[kind] * steps[:, a] * steps[:, b]).sum()
        for a, b in combinations(range(steps.shape[1]), 2)
    )


def _worse(chances: Floats) -> Floats:
    """The chance of ending in a state after each but the last: exactly 1 until a state can be reached."""
    from_default = np.cumsum(chances[..., ::-1], axis=-1)[..., ::-1]
    return np.asarray(from_default[..., 1:] / from_default[..., :1])


def _book(size: int, transitions: ArrayLike, ratings: ArrayLike, values: ArrayLike) -> _Book:
    chances = _chances("transitions", transitions, 2)
    grades, states = chances.shape
    if grades > states:
        raise ValueError(f"transitions has {grades} rows and {states} columns, but each grade must be a state too")
    rows, worth = as_numbers("ratings", ratings), as_numbers("values", values)
    if rows.shape != (size,):
        raise ValueError(f"ratings has shape {rows.shape}, but must have a row number for each of the {size} exposures")
    require("ratings", rows, np.isin(rows, np.arange(grades)), f"one of the {grades} rows of transitions, from 0")
    if worth.shape != (size, states):
        raise ValueError(f"values has shape {worth.shape}, but must be {size} exposures x {states} states")
    require("values", worth, np.isfinite(worth), "a finite amount")
    present = rows.astype(np.int64)
    return _Book(chances, present, worth[np.arange(size), present, None] - worth)


def _chances(name: str, given: ArrayLike, dimensions: int) -> Floats:
    chances = as_numbers(name, given)
    if chances.ndim != dimensions or chances.shape[-1] < 2:
        form = "a row" if dimensions == 1 else "a matrix with a row for each grade,"
        raise ValueError(f"{name} has shape {chances.shape}, but must be {form} of two or more states")
    total = np.asarray(fractions(name, chances).sum(axis=-1))
    require(f"the sum of {name}", total, np.abs(total - 1) <= _ROUNDING, "1")
    return np.asarray(chances / total[..., None])
