"""The correlation models that a job can put to the test."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from corrval.errors import InputError, some_of
from corrval.population.inputs import Inputs
from corrval.quant.regulatory.basel import basel_correlation
from corrval.studies.common.settings import Assumptions, ModelSpec
from corrval.wording import percent, quoted


@dataclass(frozen=True)
class FlatModel:
    rho: float

    @property
    def name(self) -> str:
        return str(self.rho)

    @property
    def description(self) -> str:
        return f"a flat asset correlation of {percent(self.rho)}"

    def segment_rho(self, segment: str, pd: float) -> float:
        return self.rho


@dataclass(frozen=True)
class SegmentModel:
    name: str
    rhos: dict[str, float]

    @property
    def description(self) -> str:
        return f"the model “{self.name}” of {quoted(list(self.rhos))}"

    def segment_rho(self, segment: str, pd: float) -> float:
        return self.rhos.get(segment, math.nan)


@dataclass(frozen=True)
class BaselModel:
    asset_class: str
    regime: str
    by_default: bool = False
    name: str = "basel"

    @property
    def description(self) -> str:
        formula = f"the Basel correlation formula ({self.asset_class}, {self.regime})"
        return f"{formula}, because the job names no model" if self.by_default else formula

    def segment_rho(self, segment: str, pd: float) -> float:
        if not 0 <= pd <= 1:
            return math.nan
        return float(basel_correlation(pd, asset_class=self.asset_class, regime=self.regime))


@dataclass(frozen=True)
class StoredModel:
    name: str

    @property
    def description(self) -> str:
        return f"the factor model “{self.name}”"

    def segment_rho(self, segment: str, pd: float) -> float:
        """It describes firms, and says nothing of a segment of counts or losses."""
        return math.nan


Model = FlatModel | SegmentModel | BaselModel | StoredModel


def resolve_models(assumptions: Assumptions, inputs: Inputs, specs: Sequence[ModelSpec] = ()) -> list[Model]:
    """The job's models, unless a study names its own."""
    models: list[Model] = []
    for spec in specs or assumptions.model or ["basel"]:
        if isinstance(spec, dict):
            earlier = sum(isinstance(model, SegmentModel) for model in models)
            models.append(SegmentModel(f"by-segment-{earlier + 1}" if earlier else "by-segment", spec))
        elif isinstance(spec, float):
            models.append(FlatModel(spec))
        elif spec == "basel":
            models.append(
                BaselModel(assumptions.asset_class, assumptions.regime, by_default=not (specs or assumptions.model))
            )
        elif spec in (stored := inputs["loadings"]["model"].cat.categories):
            models.append(StoredModel(spec))
        else:
            raise InputError(
                f'Dataset "{inputs.dataset}" has no model named "{spec}" by {inputs.as_of}'
                + (f" (it has {some_of(stored)})" if len(stored) else "")
                + '. Load its `loadings`, or give a correlation such as 0.12, or "basel".'
            )
    return models
