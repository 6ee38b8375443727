"""Leveraged firms whose assets follow one factor, as equity and debt or as EDFs. None of this uses corrval."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.stats import norm

RATE = 0.03


@dataclass
class World:
    rows: pd.DataFrame
    firms: pd.DataFrame
    defaults: pd.DataFrame
    factor: pd.DataFrame
    mean_correlation: float
    """The true one, over all pairs."""


def call(assets, debt, volatility, rate=RATE):
    d1 = (np.log(assets / debt) + rate) / volatility + volatility / 2
    return assets * norm.cdf(d1) - debt * np.exp(-rate) * norm.cdf(d1 - volatility)


def _draw(random, firms, dates, rho):
    """Standard normal shocks of shape (dates, firms), and a world that still lacks its rows."""
    loading = np.sqrt(rho * random.uniform(0.5, 1.5, firms))
    factor = random.standard_normal(len(dates))
    shocks = loading * factor[:, None] + np.sqrt(1 - loading**2) * random.standard_normal((len(dates), firms))
    listed = pd.DataFrame({"firm": [f"F{number:03}" for number in range(firms)], "sector": "Steel"})
    returns = pd.DataFrame({"factor": "market", "date": dates, "return": np.expm1(0.01 * factor)})
    truth = (loading.sum() ** 2 - (loading**2).sum()) / (firms * (firms - 1))
    return shocks, World(pd.DataFrame(), listed, pd.DataFrame(), returns, truth)


def _long(world, dates, **columns):
    names = world.firms["firm"].to_numpy()
    index = {"firm": np.tile(names, len(dates)), "date": np.repeat(dates, len(names))}
    return pd.DataFrame(index | {name: values.ravel() for name, values in columns.items()})


def equity_world(seed, firms=30, years=5, rho=0.25, frequency="ME", failures=False):
    """Debt is 50% to 90% of assets, and is set anew on each 31 December, at the same equity. In some years all firms
    borrow together. With `failures`, a firm whose assets then fall short of its debt defaults.

    `rows` also has the true `assets`, `volatility` and `pd`.
    """
    random = np.random.default_rng(seed)
    dates = pd.date_range("1999-12-31", f"{1999 + years}-12-31", freq=frequency)
    shocks, world = _draw(random, firms, dates, rho)
    step = years / (len(dates) - 1)
    volatility, usual = random.uniform(0.15, 0.3, firms), random.uniform(0.6, 0.8, firms)
    assets, debt = np.empty((2, len(dates), firms))
    value, owed, failed = 100 * random.lognormal(size=firms), None, np.full(firms, np.datetime64("NaT", "D"))
    for place, day in enumerate(dates):
        if place:
            growth = (RATE - volatility**2 / 2) * step + volatility * np.sqrt(step) * shocks[place]
            assets[place] = assets[place - 1] * np.exp(growth)
            value = call(assets[place], owed, volatility)
        if place == len(dates) - 1 or dates[place + 1].year > day.year:
            if failures and place:
                failed[(assets[place] < owed) & np.isnat(failed)] = day.date()
            leverage = usual + random.uniform(-0.1, 0.1)
            assets[place] = value / call(1, leverage, volatility)
            owed = leverage * assets[place]
        debt[place] = owed
    pds = norm.cdf(-(np.log(assets / debt) + RATE) / volatility + volatility / 2)
    equity, volatilities = call(assets, debt, volatility), np.broadcast_to(volatility, debt.shape)
    rows = _long(world, dates, equity=equity, debt=debt, assets=assets, volatility=volatilities, pd=pds)
    world.rows = rows[~(rows["date"] >= np.tile(failed, len(dates)))].assign(rate=RATE)
    world.defaults = pd.DataFrame({"firm": world.firms["firm"], "date": failed}).dropna()
    return world


def edf_world(seed, firms=30, years=5, rho=0.25, frequency="ME", floor=0, cap=1, stale=0):
    """Distances to default move by one a year, and slowly revert. A share `stale` of the EDFs is not renewed."""
    random = np.random.default_rng(seed)
    dates = pd.date_range("1999-12-31", f"{1999 + years}-12-31", freq=frequency)
    shocks, world = _draw(random, firms, dates, rho)
    step, usual = years / (len(dates) - 1), random.uniform(1.8, 3.2, firms)
    distance = usual + random.standard_normal(shocks.shape)
    for place in range(1, len(dates)):
        distance[place] = usual + (distance[place - 1] - usual) * np.exp(-step / 2) + np.sqrt(step) * shocks[place]
    edfs = pd.DataFrame(np.clip(norm.cdf(-distance), floor, cap))
    repeated = random.random(edfs.shape) < stale
    repeated[0] = False
    world.rows = _long(world, dates, edf=edfs.mask(repeated).ffill().to_numpy())
    return world
