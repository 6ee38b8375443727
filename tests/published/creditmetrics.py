"""J.P. Morgan (1997), CreditMetrics Technical Document: the tables of its worked example."""

import pandas as pd

_STATES = ["AAA", "AA", "A", "BBB", "BB", "B", "CCC", "Default"]


def _by_rating(columns, **rows):
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns, dtype=float).rename_axis("rating")


# Table 1.8: S&P's one-year transition matrix, in percent.
TRANSITIONS = _by_rating(
    _STATES,
    AAA=(90.81, 8.33, 0.68, 0.06, 0.12, 0, 0, 0),
    AA=(0.70, 90.65, 7.79, 0.64, 0.06, 0.14, 0.02, 0),
    A=(0.09, 2.27, 91.05, 5.52, 0.74, 0.26, 0.01, 0.06),
    BBB=(0.02, 0.33, 5.95, 86.93, 5.30, 1.17, 0.12, 0.18),
    BB=(0.03, 0.14, 0.67, 7.73, 80.53, 8.84, 1.00, 1.06),
    B=(0, 0.11, 0.24, 0.43, 6.48, 83.46, 4.07, 5.20),
    CCC=(0.22, 0, 0.22, 1.30, 2.38, 11.24, 64.86, 19.79),
)

# Table 2.3: one-year forward zero rates for one to four years, in percent.
FORWARD_CURVES = _by_rating(
    ["y1", "y2", "y3", "y4"],
    AAA=(3.60, 4.17, 4.73, 5.12),
    AA=(3.65, 4.22, 4.78, 5.17),
    A=(3.72, 4.32, 4.93, 5.32),
    BBB=(4.10, 4.67, 5.25, 5.63),
    BB=(5.55, 6.02, 6.78, 7.27),
    B=(6.05, 7.02, 8.03, 8.52),
    CCC=(15.05, 15.02, 14.03, 13.52),
)

# The values in a year, per 100 and by new rating, of a five-year 6% BBB bond and a three-year 5% A bond.
BOND_VALUES = _by_rating(
    ["BBB_5y_6pct", "A_3y_5pct"],
    AAA=(109.37, 106.59),
    AA=(109.19, 106.49),
    A=(108.66, 106.30),
    BBB=(107.55, 105.64),
    BB=(102.02, 103.15),
    B=(98.10, 101.39),
    CCC=(83.64, 88.71),
    Default=(51.13, 51.13),
)

# Table 3.2: the joint migrations of a BBB (rows) and an A (columns) at an asset correlation of 0.3, in percent.
JOINT_MIGRATIONS = _by_rating(
    _STATES,
    AAA=(0.00, 0.00, 0.02, 0.00, 0.00, 0.00, 0.00, 0.00),
    AA=(0.00, 0.04, 0.29, 0.00, 0.00, 0.00, 0.00, 0.00),
    A=(0.02, 0.39, 5.44, 0.08, 0.01, 0.00, 0.00, 0.00),
    BBB=(0.07, 1.81, 79.69, 4.55, 0.57, 0.19, 0.01, 0.04),
    BB=(0.00, 0.02, 4.47, 0.64, 0.11, 0.04, 0.00, 0.01),
    B=(0.00, 0.00, 0.92, 0.18, 0.04, 0.02, 0.00, 0.00),
    CCC=(0.00, 0.00, 0.09, 0.02, 0.00, 0.00, 0.00, 0.00),
    Default=(0.00, 0.00, 0.13, 0.04, 0.01, 0.00, 0.00, 0.00),
)
