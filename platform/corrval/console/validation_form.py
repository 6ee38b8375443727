"""Turns the form for validating a file into what `corrval validate` takes. Only an uploaded file becomes a path."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from corrval.console.questions import typed_options
from corrval.errors import InputError
from corrval.reporting.document import About
from corrval.runs.loading import check_dataset_name
from corrval.runs.model_files import is_model_file, self_contained_models
from corrval.runs.one_file import Validation

FILE_FIELDS = ("model_file", "factor_file", "scale")
FURTHER_SETTINGS = (
    "lgd",
    "factor_correlation",
    "factor_file",
    "persistence",
    "cure_months",
    "per_borrower",
    "synthetic",
)
_WINDOW = 10


def validation_of(answers: Mapping[str, str], files: Mapping[str, Path], *, four_eyes: bool) -> Validation:
    given = {name: text.strip() for name, text in answers.items() if text.strip()}
    check_dataset_name(name := given.get("name", ""))
    cohorts = {"unit": "borrower" if "per_borrower" in given else None, "cure_months": _number(given, "cure_months")}
    settings = _model_settings(given, files) | {
        "cohorts": {key: value for key, value in cohorts.items() if value is not None},
        "asset_class": given.get("asset_class"),
        "lgd": _number(given, "lgd"),
        "persistence": _number(given, "persistence"),
        **{key: given.get(key) for key in About.model_fields},
        "four_eyes": four_eyes or "four_eyes" in given,
    }
    options = typed_options(answers) | ({"scale": files["scale"]} if "scale" in files else {})
    by = [given["by"]] if "by" in given else []
    return Validation(files["file"], name, options, settings, by, _WINDOW, "synthetic" in given, "The form")


def typed_model(text: str) -> float | str:
    """One correlation, or the Basel formula."""
    return "basel" if text.casefold() == "basel" else _number({"model": text}, "model")


def _model_settings(given: Mapping[str, str], files: Mapping[str, Path]) -> dict[str, Any]:
    between = files.get("factor_file") or _number(given, "factor_correlation")
    if "model_file" not in files:
        if between is not None:
            raise InputError("A correlation between segments needs a file of the segments' own. Add one.")
        return {"model": typed_model(given["model"]) if "model" in given else []}
    if "model" in given:
        raise InputError("Both a correlation and a file of them are given. Remove one.")
    if between is None:
        return {"models": self_contained_models(files["model_file"])}
    if is_model_file(files["model_file"]):
        raise InputError("A model file says itself how its segments are correlated. Remove that setting.")
    return {"models": {files["model_file"].stem: {"rho": files["model_file"], "factor_correlation": between}}}


def _number(given: Mapping[str, str], name: str) -> Any:
    try:
        return float(given[name]) if name in given else None
    except ValueError:
        example = "6" if name == "cure_months" else "0.12 for 12%"
        raise InputError(f'"{given[name]}" is no number for the {name.replace("_", " ")}. Write {example}.') from None
