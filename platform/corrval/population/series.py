"""Each segment's history, in the two forms that estimators take: yearly counts, and annualised rates."""

import datetime as dt
from dataclasses import dataclass
from typing import Any, TypedDict

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from corrval.errors import InputError
from corrval.grades import in_display_order
from corrval.quant.estimate import Floats

Days = NDArray[np.datetime64]

OWN_SEGMENTS = "segment"
"""The grouping of counts, which bring their own segments."""
OWN_SERIES = "series"
"""That of losses. A series may have the name of a segment of counts, and still be another pool."""


@dataclass(frozen=True)
class Window:
    scope: str
    periods: slice


FULL_SAMPLE = Window("full", slice(None))


class WindowPlace(TypedDict):
    segment_by: str
    segment: str
    scope: str
    window_start: dt.date
    window_end: dt.date
    periods: int


@dataclass(frozen=True)
class History:
    segment_by: str
    segment: str
    start: Days
    end: Days

    def windows(self, years: int) -> list[Window]:
        """The full sample, then a window of so many calendar years ending at each period that has one."""
        first_months = self.start.astype("datetime64[M]")
        openings = self.end.astype("datetime64[M]") + 1 - 12 * years
        if openings[-1] <= first_months[0]:
            return [FULL_SAMPLE]
        return [FULL_SAMPLE] + [
            Window("rolling", slice(int(np.searchsorted(first_months, opening)), last + 1))
            for last, opening in enumerate(openings)
            if opening >= first_months[0]
        ]

    def describe(self, window: Window) -> WindowPlace:
        """The columns that place a result."""
        return {
            "segment_by": self.segment_by,
            "segment": self.segment,
            "scope": window.scope,
            "window_start": self.start[window.periods][0].item(),
            "window_end": self.end[window.periods][-1].item(),
            "periods": len(self.start[window.periods]),
        }


@dataclass(frozen=True)
class CountHistory(History):
    obligors: Floats
    defaults: Floats
    forecast_pd: Floats | None
    """Only where every year has a forecast strictly between 0 and 1."""

    def pd(self, window: Window = FULL_SAMPLE) -> float:
        return float(self.defaults[window.periods].sum() / self.obligors[window.periods].sum())


@dataclass(frozen=True)
class RateHistory(History):
    default_rates: Floats
    periods_per_year: int
    measure: str

    def on_grid(self, window: Window) -> Floats:
        """The window's rates with NaN in each gap, so that neighbours are one period apart."""
        months = self.start[window.periods].astype("datetime64[M]").astype(np.int64)
        places = (months - months[0]) * self.periods_per_year // 12
        rates = np.full(places[-1] + 1, np.nan)
        rates[places] = self.default_rates[window.periods]
        return rates


def days(column: "pd.Series[Any]") -> Days:
    return column.to_numpy().astype("datetime64[D]")


def usable_forecast(forecast: Floats) -> Floats | None:
    return forecast if bool(np.all((forecast > 0) & (forecast < 1))) else None


def count_histories(counts: pd.DataFrame) -> list[CountHistory]:
    histories = []
    for segment, rows, periods_per_year in _segments("counts", counts):
        years = rows if periods_per_year == 1 else _whole_years(rows, periods_per_year)
        years = years[years["obligors"] > 0]
        if len(years):
            histories.append(
                CountHistory(
                    OWN_SEGMENTS,
                    segment,
                    days(years["period_start"]),
                    days(years["period_end"]),
                    years["obligors"].to_numpy(dtype=float),
                    years["defaults"].to_numpy(dtype=float),
                    usable_forecast(years["pd"].to_numpy()),
                )
            )
    if not histories:
        raise InputError("The counts cover no whole year with obligors in it. Load at least two years.")
    return histories


def rate_histories(losses: pd.DataFrame, lgd: float) -> list[RateHistory]:
    histories = []
    for segment, rows, periods_per_year in _segments("losses", losses):
        measure, *others = rows["measure"].unique()
        if others:
            raise InputError(
                f'The losses of segment "{segment}" mix {measure} and {others[0]}. '
                "Retract one of the loads (see `corrval data history`), or give it a segment of its own."
            )
        rates = rows["rate"].to_numpy() / (lgd if measure == "loss-rate" else 1)
        start, end = days(rows["period_start"]), days(rows["period_end"])
        histories.append(RateHistory(OWN_SERIES, segment, start, end, rates, periods_per_year, measure))
    return histories


def months_in_periods(rows: pd.DataFrame) -> NDArray[np.int64]:
    first, last = (rows[name].to_numpy().astype("datetime64[M]") for name in ("period_start", "period_end"))
    return np.asarray((last - first).astype(np.int64) + 1)


def _segments(kind: str, frame: pd.DataFrame) -> list[tuple[str, pd.DataFrame, int]]:
    """Separate loads can each be sound and still not fit together, so that is checked here."""
    groups = {str(name): rows for name, rows in frame.groupby("segment", observed=True)}
    segments = []
    for segment in in_display_order(groups):
        rows = groups[segment]
        months = months_in_periods(rows)
        if (months != months[0]).any() or (days(rows["period_start"])[1:] <= days(rows["period_end"])[:-1]).any():
            raise InputError(
                f'The {kind} of segment "{segment}" have periods that overlap or differ in length. '
                "Retract one of the loads (see `corrval data history`), or load one file with --replace."
            )
        segments.append((segment, rows, 12 // int(months[0])))
    return segments


def _whole_years(rows: pd.DataFrame, periods_per_year: int) -> pd.DataFrame:
    """A year's default rate is one less the product of its periods' survival rates.

    The year keeps the defaults that were counted, and gets the number of obligors that gives that rate. For a
    closed cohort this is its size at the start; it also holds where the pool is refilled or grows.
    """
    by_year = rows.assign(survival=1 - rows["defaults"] / rows["obligors"]).groupby(rows["period_start"].dt.year)
    years = by_year.agg(
        period_start=("period_start", "first"),
        period_end=("period_end", "last"),
        obligors=("obligors", "mean"),
        defaults=("defaults", "sum"),
        pd=("pd", "first"),
        survival=("survival", "prod"),
    )[by_year.size() == periods_per_year]
    exposed = (years["defaults"] / (1 - years["survival"])).round(6)
    years = years.assign(obligors=exposed.where(years["defaults"] > 0, years["obligors"]))
    # A forecast that is nearer to a period's default rate than to a year's may well be a period's.
    if (years["pd"] * years["obligors"]).sum() * periods_per_year**0.5 < years["defaults"].sum():
        return years.assign(pd=np.nan)
    return years
