"""A quarterly or annual value that is copied into each shorter period: one observation, not several."""

from typing import NamedTuple

import pandas as pd

from corrval.ingest.cells.periods import FREQUENCIES, PERIOD_NAMES, Months, month_of, steps
from corrval.ingest.log import Log, quoted, rows_named

_FEWEST_CHANGES = 3
_SHARE_IN_STEP = 0.9


class Repetition(NamedTuple):
    length: int
    phase: int
    """The longer periods start in the months that leave this remainder."""

    def starts(self, series: pd.DataFrame) -> Months:
        months = month_of(series["day"])
        return months - (months - self.phase) % self.length


def find_repetition(series: pd.DataFrame, values: list[str], length: int, log: Log) -> Repetition | None:
    """The longer period at whose starts, and almost nowhere else, the values change."""
    order = steps(series, month_of(series["day"]))
    changed = (series[values].iloc[order["position"].to_numpy()].fillna(0).diff() != 0).any(axis=1).to_numpy()
    changes = order[changed & (order["step"] == length)]
    changes = changes[changes.groupby("segment")["month"].transform("size") >= _FEWEST_CHANGES]
    for longer in (12, 3):
        if longer <= length or changes.empty:
            break
        phases = changes["month"] % longer
        phase = int(phases.mode().iloc[0])
        # Values copied by hand can slip by a month and go on in threes from there.
        in_step = (phases == phase) | (phases.groupby(changes["segment"]).diff() == 0)
        by_segment = in_step.groupby(changes["segment"])
        repeats = by_segment.transform("mean") >= _SHARE_IN_STEP
        if repeats.all():
            return Repetition(longer, phase)
        # Among many segments, a few changes can be in step by chance.
        certain = changes[repeats & (by_segment.transform("size") >= 3 * _FEWEST_CHANGES)]
        if len(certain):
            log.refuse(
                f"{quoted(series['segment'].iloc[certain['position'].iloc[0]])} repeats one value through each "
                f"{PERIOD_NAMES[longer]}, unlike other segments. Load one frequency at a time; if every row is an "
                f"observation of its own, give --frequency {FREQUENCIES[length]}."
            )
    return None


def without_repeats(series: pd.DataFrame, values: list[str], repetition: Repetition, log: Log) -> pd.DataFrame:
    """One row for each longer period, with its `start` and the value that most of its rows hold."""
    series = series.assign(start=repetition.starts(series))
    name = PERIOD_NAMES[repetition.length]
    period = ["segment", "start"]
    agreeing = series.groupby(period + values, observed=True, dropna=False)["row"].transform("size")
    majority = 2 * agreeing > series.groupby(period, observed=True)["row"].transform("size")
    log.notice(
        f"Each value is repeated through its {name}, so the series was read as {FREQUENCIES[repetition.length]}. "
        "If every row is an observation of its own, say so with --frequency."
    )
    if not majority.all():
        rows = series["row"][~majority].to_numpy()
        log.notice(f"Left out, as most rows of the same {name} hold another value: {rows_named(rows)}. Check them.")
        log.dropped[f"at odds with their {name}"] += len(rows)
    kept = series[majority].drop_duplicates(period)
    log.dropped["repeated"] += int(majority.sum()) - len(kept)
    return kept
