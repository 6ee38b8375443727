"""The job that a report's pins describe, as it behaved when the report was made."""

from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel

from corrval.runs.job import Job, parse_job
from corrval.studies.common.settings import Formerly
from corrval.studies.registry import STUDIES


def pinned_job(settings: Mapping[str, Any]) -> Job:
    """Pins hold every key that their release had, so a missing one was added since, and takes its `Formerly` value."""
    studies = [
        _completed(STUDIES[study["kind"]].settings, study) if study["kind"] in STUDIES else study
        for study in settings["study"]
    ]
    return parse_job(_completed(Job, settings) | {"study": studies}, "The pinned job")


def _completed(model: type[BaseModel], pinned: Mapping[str, Any]) -> dict[str, Any]:
    completed = dict(pinned)
    for key, field in model.model_fields.items():
        if key not in pinned:
            completed.update((key, mark.value) for mark in field.metadata if isinstance(mark, Formerly))
        elif isinstance(field.default, BaseModel):
            completed[key] = _completed(type(field.default), pinned[key])
    return completed
