"""Reads the files that a job's models name into the job, so that its pins hold the values and not the paths."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from corrval.ingest.reader import read_correlations, read_matrix

_READERS = {"rho": read_correlations, "factor_correlation": read_matrix}


def with_model_files(settings: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    models = settings.get("models")
    if not isinstance(models, Mapping):
        return dict(settings)
    return {**settings, "models": {name: _with_files(model, folder) for name, model in models.items()}}


def _with_files(model: Any, folder: Path) -> Any:
    if not isinstance(model, Mapping):
        return model
    paths = {
        key: own for key, own in model.items() if key in _READERS and isinstance(own, str | Path) and own != "basel"
    }
    return {**model, **{key: _READERS[key](folder / path) for key, path in paths.items()}}
