"""Strings years that were simulated one by one into histories whose common factor persists."""

import numpy as np

from corrval.quant.estimate import Floats, Integers
from corrval.quant.estimators.cycle import persistent_factor


def persistent_order(
    losses: Floats, chance_variance: Floats, years: Integers, persistence: float, seed: int | list[int]
) -> Integers:
    """For each history (a row) and year (a column), which of that year's scenarios it takes.

    Each year keeps exactly its own scenarios, and only their order changes (Iman and Conover 1982). They are ranked as
    the values of an AR(1) plus noise are, the noise having the share of the year's variance that chance gives.

    Args:
        losses: Of shape (scenarios, years).
        chance_variance: Each year's variance of loss if there were no correlation.
        years: The calendar year of each column, so that a gap weakens the link across it.
    """
    random, places = np.random.default_rng(seed), years - years[0]
    factor = persistent_factor(random, len(losses), int(places[-1]) + 1, persistence)[:, places]
    # On the scale of the square root, where chance has about the same variance in good years and bad.
    noise = np.clip(chance_variance / np.maximum(4 * losses.mean(axis=0) * np.sqrt(losses).var(axis=0), 1e-300), 0, 1)
    scores = np.sqrt(1 - noise) * factor + np.sqrt(noise) * random.standard_normal(losses.shape)
    # Rounded, so that equal losses stay tied whatever the order of their terms.
    by_loss = np.argsort(losses.round(12), axis=0, kind="stable")
    return np.take_along_axis(by_loss, scores.argsort(axis=0).argsort(axis=0), axis=0)
