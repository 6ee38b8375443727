"""One book, month by month, written out in each of the forms in which a bank holds one. It uses none of corrval."""

from collections import Counter

import numpy as np
import pandas as pd

YEARS = 6
MONTHS = pd.date_range("2010-12-31", periods=12 * YEARS + 1, freq="ME")
ABSENT, GOOD, BAD = range(3)
PRODUCTS = np.array(["North", "South"])


def generated_book(seed, accounts=150):
    """Each account's state and product in each month, with late entries, gaps, cures, closures and moves."""
    random = np.random.default_rng(seed)
    stress = np.exp(0.8 * random.standard_normal(YEARS + 1))
    states, products = np.zeros((2, accounts, len(MONTHS)), dtype=int)
    for account in range(accounts):
        state, product = GOOD, random.integers(2)
        for month in range(max(random.integers(-60, len(MONTHS)), 0), len(MONTHS)):
            states[account, month], products[account, month], draw = state, product, random.random()
            if state == BAD:
                state = GOOD if draw < 0.2 else BAD
                if draw > 0.9:
                    break
            elif state == ABSENT:
                state = GOOD if draw < 0.5 else ABSENT
            elif draw < 0.008 * stress[month // 12]:
                state = BAD
            elif draw > 0.995:
                break
            elif draw > 0.98:
                state = ABSENT
            elif draw > 0.97:
                product = 1 - product
    return states, products


def as_snapshots(states, products):
    account, month = np.nonzero(states)
    return pd.DataFrame(
        {
            "account_id": [f"A{each}" for each in account],
            "month": MONTHS[month],
            "area": PRODUCTS[products[account, month]],
            "default_flag": (states[account, month] == BAD).astype(int),
        }
    )


def as_tape(states, products):
    """A row for each stretch in which an account performs in one product, with the default that may end it."""
    rows = []
    for account, (state, product) in enumerate(zip(states, products, strict=True)):
        for month, day in enumerate(MONTHS):
            was_good = month > 0 and state[month - 1] == GOOD
            goes_on = was_good and state[month] == GOOD and product[month] == product[month - 1]
            if was_good and not goes_on:
                rows[-1]["default_date" if state[month] == BAD else "end_date"] = day
            if state[month] == GOOD and not goes_on:
                rows.append({"loan_id": f"A{account}", "start_date": day, "area": PRODUCTS[product[month]]})
    return pd.DataFrame(rows).assign(as_of=MONTHS[-1])


def as_panel(states, products):
    rows = [
        (f"A{account}", MONTHS[month].year, PRODUCTS[products[account, month]], BAD in state[month + 1 : month + 13])
        for month in range(0, len(MONTHS) - 1, 12)
        for account, state in enumerate(states)
        if state[month] == GOOD
    ]
    return pd.DataFrame(rows, columns=["firm", "year", "area", "default_next_year"])


def as_counts(states, products):
    obligors, defaults = Counter(), Counter()
    for _, year, product, defaulted in as_panel(states, products).itertuples(index=False):
        obligors[product, year + 1] += 1
        defaults[product, year + 1] += defaulted
    rows = [(*key, obligors[key], defaults[key]) for key in sorted(obligors)]
    return pd.DataFrame(rows, columns=["segment", "year", "obligors", "defaults"])


def count_defaults(states):
    return int(((states[:, 1:] == BAD) & (states[:, :-1] != BAD)).sum())
