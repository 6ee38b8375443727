"""Fits a factor model to a dataset's returns, and stores it as a data version."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, ValidationError, model_validator

from corrval.challenger.panel import ReturnPanel, aligned
from corrval.challenger.summary import fits_by_firm, lack_of_factors, model_tables, notices
from corrval.challenger.vintages import AgainstFactors, AgainstSectors, Vintage
from corrval.errors import InputError, some_of
from corrval.kinds import KINDS
from corrval.population.inputs import Inputs
from corrval.quant.estimators.factor_fit import MIN_OBSERVATIONS, Flags, well_observed
from corrval.runs.job import describe
from corrval.store.connection import Store
from corrval.store.digest import canonical_json, text_digest
from corrval.store.loads import FIT_SOURCE, Delivery, fitted_model, store_fit
from corrval.store.versions import LoadedPart, active_parts, pinned_version, read_part, standing_rows
from corrval.studies.common.settings import Name, Settings


class FitSettings(Settings):
    model: Name
    window: Annotated[int, Field(ge=1, le=100)]
    against: Literal["factors", "sectors"] | None
    like: Name | None
    returns: Literal["equity", "asset"]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.model.casefold() == "basel" or _reads_as_number(self.model):
            raise ValueError(f'in a job, "{self.model}" means the Basel formula or a correlation; choose another name')
        if self.like == self.model:
            raise ValueError("a model cannot be fitted like itself; give the fit another name")
        if self.like and self.against == "sectors":
            raise ValueError("--like weights the factors' returns, so it cannot go with --against sectors; drop one")
        return self


def _reads_as_number(name: str) -> bool:
    try:
        float(name)
    except ValueError:
        return not name.strip("-+0123456789.,% ")
    return True


@dataclass(frozen=True)
class FitResult:
    model: str
    data_version: int
    changed: bool
    vintages: tuple[dt.date, ...]
    firms: int
    fitted_on: Mapping[str, int]
    """The number of firms by what they were last regressed on."""
    mean_r_squared: float
    """In the last vintage."""
    notices: tuple[str, ...]


def fit_settings(**given: object) -> FitSettings:
    try:
        return FitSettings.model_validate(given)
    except ValidationError as error:
        raise InputError(f"The model cannot be fitted: {'; '.join(describe(error, FitSettings))}.") from None


def fit_model(store: Store, dataset: str, settings: FitSettings, as_of: dt.date) -> FitResult:
    version, parts, inputs = _read(store, dataset, settings, as_of)
    against = settings.against or ("factors" if settings.like or inputs.has("factor-returns") else "sectors")
    inputs.require("Fitting a model", "returns")
    if against == "factors":
        inputs.require("Fitting a model against factors", "factor-returns")
    panel = aligned(inputs["returns"], inputs["factor-returns"])
    vintages, observed = _fit_vintages(panel, inputs, settings, against)
    fits = fits_by_firm(vintages, panel.firms)
    remarks = list(notices(fits, panel.firms, panel.firms[observed], against, settings.like))

    chosen = settings.model_dump() | {"against": against, "min_observations": MIN_OBSERVATIONS}
    delivery = Delivery(
        source=FIT_SOURCE,
        # There is no file to hash: a fit is known by its settings and by what it read.
        sha256=text_digest(canonical_json([chosen, [(part.digest, part.synthetic) for part in parts]])),
        tables=model_tables(settings.model, vintages, panel.firms),
        options=chosen | {"as_of": as_of.isoformat(), "data_version": version},
        understood={"frequency": panel.frequency.name},
        notices=remarks,
        synthetic=any(part.synthetic for part in parts),
    )
    stored, replaced = store_fit(store, dataset, delivery)
    assert stored.data_version is not None
    if replaced:
        remarks = [*remarks, f"The earlier fit of this name, data version {some_of(replaced)}, is retracted."]
    latest = fits.drop_duplicates("firm", keep="last")
    return FitResult(
        model=settings.model,
        data_version=stored.data_version,
        changed=stored.changed,
        vintages=tuple(vintage.day.date() for vintage in vintages),
        firms=len(latest),
        fitted_on={str(basis): int(count) for basis, count in latest["basis"].value_counts().items()},
        mean_r_squared=float(fits["r_squared"][fits["date"] == vintages[-1].day].mean()),
        notices=tuple(remarks),
    )


def _read(
    store: Store, dataset: str, settings: FitSettings, as_of: dt.date
) -> tuple[int, Sequence[LoadedPart], Inputs]:
    wanted = {
        "returns": True,
        "firms": True,
        "factor-returns": settings.against != "sectors",
        "loadings": settings.like,
    }
    with store.read() as connection:
        version = pinned_version(connection, dataset)
        parts = [
            part
            for part in active_parts(connection, dataset, version)
            if wanted.get(part.kind) and fitted_model(part) in (None, settings.like)
        ]
        frames = {
            kind: standing_rows(
                KINDS[kind],
                [
                    read_part(connection, kind, p.data_version, p.digest_columns, p.digest)
                    for p in parts
                    if p.kind == kind
                ],
            )
            for kind in wanted
        }
    return version, parts, Inputs(dataset, as_of, frames)


def _fit_vintages(
    panel: ReturnPanel, inputs: Inputs, settings: FitSettings, against: str
) -> tuple[list[Vintage], Flags]:
    """The vintages in which any firm was fitted, and the firms that had enough returns in some window."""
    fitter = (
        AgainstSectors(panel, inputs["firms"])
        if against == "sectors"
        else AgainstFactors(panel, inputs["firms"], _loadings_like(settings.like, inputs, panel))
    )
    vintages, observed = [], np.zeros(len(panel.firms), dtype=bool)
    for day in panel.vintage_dates():
        window = panel.window(day, settings.window)
        if (enough := well_observed(panel.returns[window])).any():
            observed |= enough
            vintage = fitter.fit(day, window, np.flatnonzero(enough))
            if any(group.fitted.any() for group in vintage.groups):
                vintages.append(vintage)
    if not observed.any():
        raise InputError(
            f"No firm has {MIN_OBSERVATIONS} {panel.frequency.name} returns that vary within a {settings.window}-year "
            "window. Give a longer --window, or load more returns."
        )
    if not vintages:
        raise InputError(f"No firm could be fitted: {lack_of_factors(against)}. See docs/challenger-model.md.")
    return vintages, observed


def _loadings_like(model: str | None, inputs: Inputs, panel: ReturnPanel) -> pd.DataFrame:
    loadings = inputs["loadings"]
    if model is None:
        return loadings
    rows = loadings[loadings["model"] == model]
    if rows.empty:
        raise InputError(
            f'Dataset "{inputs.dataset}" has no loadings of a model "{model}" by {inputs.as_of}. '
            "Load them, or correct --like."
        )
    if not rows["factor"].isin(panel.factors).any():
        raise InputError(
            f'None of the factors of model "{model}" ({some_of(sorted(rows["factor"].unique()))}) has returns. '
            "Load `factor-returns` under those names, or leave out --like."
        )
    return rows
