"""The correlation models that a job can put to the test."""

import math
from dataclasses import dataclass

from corrval.quant.regulatory.basel import basel_correlation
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
