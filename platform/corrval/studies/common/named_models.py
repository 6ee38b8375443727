"""From a job's `model` key to the models that it names."""

from collections.abc import Sequence

from corrval.errors import InputError, some_of
from corrval.population.inputs import Inputs
from corrval.population.models import BaselModel, FlatModel, Model, SegmentModel, StoredModel
from corrval.studies.common.settings import Assumptions, ModelSpec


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
