"""The synthetic firms whose shares are listed: equity is a one-year call on assets that have the true correlations."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from corrval.demo.credit import Credit
from corrval.demo.economy import Economy
from corrval.demo.markets import monthly_scores
from corrval.demo.population import Firms
from corrval.demo.timeline import MONTH_ENDS, YEARS, Floats, Indices

RISKLESS_RATE = 0.03
_LISTED_FIRMS, _LISTED_YEARS = 400, 15


@dataclass(frozen=True)
class Listings:
    firms: Indices
    equity: Floats
    """(the last month ends, listed firms), in millions. NaN off the books."""
    debt: Floats
    """The same, on each 31 December alone."""


def draw_listings(random: np.random.Generator, economy: Economy, firms: Firms, credit: Credit) -> Listings:
    """On each 31 December a firm borrows or repays, at the same equity, until its Merton PD is its true PD.

    A firm is listed from its first 31 December on the books.
    """
    listed = np.arange(0, len(firms), max(round(credit.on_books[-1].sum() / _LISTED_FIRMS), 1))
    sample = Firms(**{name: values[..., listed] for name, values in vars(firms).items()})
    first = YEARS - _LISTED_YEARS
    volatility, value = random.uniform(0.15, 0.35, len(listed)), 0.6 * sample.assets[first]
    equity, debt = np.full((2, 12 * _LISTED_YEARS + 1, len(listed)), np.nan)
    for place, month in enumerate(range(12 * first, 12 * YEARS + 1)):
        year, month_of_year = divmod(month, 12)
        if month_of_year == 0:
            cover = np.exp(volatility**2 / 2 - RISKLESS_RATE - volatility * ndtri(credit.pd[year, listed]))
            debt[place] = owed = value / _call(cover, volatility)
        trades = credit.on_books[year, listed] & ~(credit.end_date[listed] <= MONTH_ENDS[month])
        equity[place] = np.where(trades, value, np.nan)
        if month < 12 * YEARS:
            cover = cover * np.exp(volatility * monthly_scores(random, economy, sample, month) / np.sqrt(12))
            value = owed * _call(cover, volatility)
    return Listings(listed, equity, debt)


def _call(cover: Floats, volatility: Floats) -> Floats:
    """Equity for each unit of debt, where the assets are `cover` times the debt."""
    d1 = (np.log(cover) + RISKLESS_RATE) / volatility + volatility / 2
    value: Floats = cover * ndtr(d1) - np.exp(-RISKLESS_RATE) * ndtr(d1 - volatility)
    return value
