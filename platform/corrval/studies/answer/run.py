"""Gives each model its answer, from all that the run has found."""

from dataclasses import dataclass
from functools import partial

from corrval.answers import GRAVEST_FIRST, Answer, RecommendedModel
from corrval.exhibits import Chart, Section
from corrval.findings import SegmentFinding
from corrval.population.models import BaselModel, FlatModel, Model, SegmentModel, StoredModel
from corrval.population.series import OWN_SERIES
from corrval.population.terms import REST
from corrval.studies.answer import section as sections
from corrval.studies.answer.cost import Costed, cost_of
from corrval.studies.answer.downturn import downturn
from corrval.studies.answer.opinion import weigh
from corrval.studies.answer.recommendation import Advice, advise, is_qualified, recommendations
from corrval.studies.answer.rows import OpinionRow, RecommendationRow
from corrval.studies.answer.statement import Statement
from corrval.studies.answer.variants import for_a_job, variant
from corrval.studies.common.context import StudyContext
from corrval.studies.common.rows import ResultRow
from corrval.studies.common.shared_rows import or_nan
from corrval.wording import quoted

TITLE = "Opinion, recommendation and cost"
WRITES: tuple[type[ResultRow], ...] = (OpinionRow, RecommendationRow)


@dataclass(frozen=True)
class Concluded:
    answers: list[Answer]
    """The gravest first."""
    rows: list[ResultRow]
    chart: Chart | None
    section: Section


def conclude(context: StudyContext) -> Concluded:
    judged = {finding.model for finding in context.findings}
    of_job = context.models if context.population_used or context.segments_used or not context.models_tested else []
    models = {
        model.name: model for model in (*of_job, *context.models_tested) if model in of_job or model.name in judged
    }
    answers = [_answer(context, model) for model in models.values()]
    answers.sort(key=lambda answer: GRAVEST_FIRST.index(answer.opinion))
    assumptions = context.assumptions
    return Concluded(
        answers,
        [row for answer in answers for row in _rows(answer)],
        sections.committee_chart(answers, assumptions.confidence),
        sections.section(answers, assumptions).model_copy(update={"title": TITLE}),
    )


def _answer(context: StudyContext, model: Model) -> Answer:
    findings = _each_once([finding for finding in context.findings if finding.model == model.name])
    weighed = weigh(findings, context.assumptions.thresholds, partial(is_qualified, context))
    every = advise(context, model, findings)
    rows = recommendations(context, every, any_alarm=any(finding.direction == "understated" for finding in findings))
    # Series are other pools than the counts or the firms, and so can be acted on beside them.
    advice = every[:1] + [each for each in every[1:] if each.grouping == OWN_SERIES]
    costed = cost_of(context, model, advice[0]) if advice else Costed()
    worst_year = downturn(context, model, advice[0].grouping) if advice else None
    statement = Statement(context, model, weighed, advice, rows, costed, worst_year)
    return Answer(
        model=model.name,
        title=_title(model),
        opinion=weighed.opinion,
        headline=statement.headline(),
        points=statement.points(),
        recommendations=rows,
        groupings=[each.grouping for each in advice],
        cost=costed.cost,
        recommended_model=_recommended_model(context, model, advice) if advice else None,
    )


def _each_once(findings: list[SegmentFinding]) -> list[SegmentFinding]:
    """Studies share the tests of correlation and of the PD level."""
    once: dict[tuple[str, ...], SegmentFinding] = {}
    for each in findings:
        study = "" if each.test in ("correlation", "pd-level") else each.study
        once.setdefault((each.test, each.segment_by, each.segment, study), each)
    return list(once.values())


def _title(model: Model) -> str:
    if isinstance(model, FlatModel):
        return model.description[0].upper() + model.description[1:]
    if isinstance(model, BaselModel):
        return "The Basel formula"
    if isinstance(model, SegmentModel) and model.name == "by-segment" and (names := sorted(set(model.rhos) - {REST})):
        return f"The model of {quoted(names)}"
    return f"Model “{model.name}”"


def _recommended_model(context: StudyContext, model: Model, advice: list[Advice]) -> RecommendedModel:
    """It keeps the model's name, and so its history, where a job may use that name."""
    changed, terms = variant(model, context.assumptions.terms, "", {}), context.assumptions.terms
    for each in advice:
        changed = variant(changed, terms, each.grouping, each.changes, each.pull)
    is_named = isinstance(model, SegmentModel | StoredModel) and not model.name.startswith("by-segment")
    name = model.name if is_named else f"recalibrated-{model.name}"
    return for_a_job(changed, name, of_study=model not in context.models)


def _rows(answer: Answer) -> list[ResultRow]:
    figures = {name: or_nan(value) for name, value in answer.cost}
    rows: list[ResultRow] = [OpinionRow(model=answer.model, opinion=answer.opinion, **figures)]
    for row in answer.recommendations:
        figures = {name: or_nan(getattr(row, name)) for name in RecommendationRow.__annotations__}
        rows.append(RecommendationRow(model=answer.model, segment_by=row.segment_by, segment=row.segment, **figures))
    return rows
