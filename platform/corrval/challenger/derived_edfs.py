"""Merton PDs as a dataset's EDFs, where it has none of its own."""

from dataclasses import replace

import pandas as pd

from corrval.kinds import KINDS
from corrval.store.deliveries import Delivery
from corrval.store.derived import DERIVED_SOURCE
from corrval.wording import counted, listed, percent

LOWEST_EDF, HIGHEST_EDF = 0.0001, 0.99
"""A Gaussian PD can be 10⁻³⁰. Tests that condition on such PDs would take their swings for the cycle."""


def derived_edfs(fit: Delivery, values: pd.DataFrame) -> Delivery | None:
    """The load that goes with the fit, if any PD was found."""
    pds = values.dropna(subset="pd")
    if pds.empty:
        return None
    edfs = pds.assign(edf=pds["pd"].clip(LOWEST_EDF, HIGHEST_EDF))
    account = (
        f"Of {counted(len(pds), 'PD')}, {(pds['pd'] < LOWEST_EDF).sum():,} were raised to {percent(LOWEST_EDF)} and "
        f"{(pds['pd'] > HIGHEST_EDF).sum():,} lowered to {percent(HIGHEST_EDF)}."
    )
    if len(lacking := values["status"][values["pd"].isna()].value_counts()):
        causes = listed([f"{count:,} {status}" for status, count in lacking.items()], len(lacking))
        account += f" No PD was derived from {counted(lacking.sum(), 'more month-end value')}: {causes}."
    tables = {"edfs": KINDS["edfs"].canonical(edfs.reset_index(drop=True))}
    return replace(fit, source=DERIVED_SOURCE, tables=tables, notices=[account, *fit.notices])
