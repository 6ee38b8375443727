"""What a study is handed."""

import hashlib
import json
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Protocol, TypeVar

import numpy as np

from corrval.findings import SegmentFinding
from corrval.kinds import WHOLE_POPULATION
from corrval.population.book import HISTORY_KINDS
from corrval.population.inputs import Inputs
from corrval.population.models import Model
from corrval.population.population import Population, Segment
from corrval.population.series import OWN_SEGMENTS, CountHistory, count_histories, usable_forecast
from corrval.quant.backtests.count_backtest import mean_pds, sizes
from corrval.quant.backtests.pools import EqualPool, FirmPool, Pool
from corrval.quant.estimate import Floats
from corrval.studies.common.named_models import resolve_models
from corrval.studies.common.settings import Assumptions

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")


class TaskMap(Protocol):
    """Applies a module-level function to independent tasks, on any workers, and keeps their order."""

    def __call__(self, function: Callable[[Task], Outcome], tasks: Sequence[Task], label: str) -> list[Outcome]: ...


@dataclass
class StudyContext:
    assumptions: Assumptions
    inputs: Inputs
    map: TaskMap
    findings: list[SegmentFinding] = field(default_factory=list)
    """Those of the studies that ran before."""
    segments_used: dict[str, list[Segment]] = field(default_factory=dict)
    population_used: Population | None = None
    models_tested: list[Model] = field(default_factory=list)
    """Those that a study names for itself."""

    @cached_property
    def models(self) -> list[Model]:
        return resolve_models(self.assumptions, self.inputs)

    def population(self, purpose: str) -> Population:
        if self.population_used is None:
            self.inputs.require(purpose, "ratings", "edfs", "observations", "firms", "financials")
            self.population_used = Population(self.inputs, self.assumptions.cohorts, self.models)
        return self.population_used

    def groupings(self, by: Sequence[str], purpose: str) -> dict[str, list[Segment]]:
        """The segments of each grouping. With none named: those of the counts, or else all firms together."""
        if not by and (self.inputs.has("counts") or not self.inputs.has(*HISTORY_KINDS)):
            self.inputs.require(purpose, "counts")
            by = [OWN_SEGMENTS]
        by = by or [WHOLE_POPULATION]
        for grouping in by:
            if grouping in self.segments_used:
                continue
            if grouping == OWN_SEGMENTS:
                self.segments_used[grouping] = [Segment(history) for history in count_histories(self.inputs["counts"])]
            else:
                remedy = (
                    " (counts bring their own segments: leave `by` out for them)" if self.inputs.has("counts") else ""
                )
                self.segments_used[grouping] = self.population(f"{purpose} by {grouping}{remedy}").segments(grouping)
        return {grouping: self.segments_used[grouping] for grouping in by}

    def pools(self, model: Model, segment: Segment) -> "ModeledYears":
        history = segment.history
        pools: dict[int, Pool] = {}
        if not segment.members:
            pds = np.full(len(history.start), history.pd()) if history.forecast_pd is None else history.forecast_pd
            for year, (obligors, pd) in enumerate(zip(history.obligors, pds, strict=True)):
                if not math.isnan(rho := model.segment_rho(history.segment, pd)):
                    pools[year] = EqualPool(round(obligors), np.array([pd]), np.array([rho]))
            return ModeledYears.of(segment, pools, history.defaults[list(pools)], history.forecast_pd is not None)
        population, defaults = self.population("A model's backtest"), []
        for year, (index, rows) in enumerate(segment.members.items()):
            cohort = population.cohorts.years[index]
            modeled = population.modeled(model, cohort)
            if len(covered := modeled.covered(rows)):
                pools[year] = FirmPool(modeled.of(covered))
                defaults.append(cohort.firms["defaulted"].to_numpy()[covered].sum())
        return ModeledYears.of(segment, pools, np.array(defaults, dtype=float), self.inputs.has("edfs"))


@dataclass(frozen=True)
class ModeledYears:
    """The part of a segment that a model covers: those years, those firms, and their defaults."""

    history: CountHistory
    pools: list[Pool]
    has_forecasts: bool
    complete: bool
    """The model covers every year and every firm of the segment."""

    @classmethod
    def of(cls, segment: Segment, pools: dict[int, Pool], defaults: Floats, has_forecasts: bool) -> "ModeledYears":
        whole, years, own = segment.history, list(pools), list(pools.values())
        forecast = usable_forecast(mean_pds(own)) if has_forecasts else None
        history = CountHistory(
            whole.segment_by, whole.segment, whole.start[years], whole.end[years], sizes(own), defaults, forecast
        )
        complete = len(years) == len(whole.start) and sum(map(len, segment.members.values())) <= sizes(own).sum()
        return cls(history, own, has_forecasts, complete)


def derived_seed(seed: int, *labels: object) -> int:
    """A seed for one task, which depends on what the task is and not on its place among the others."""
    text = json.dumps([seed, *labels], default=str)
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:7])
