"""What a job assumed or left out by its own choice. Each stands on the report's first page."""

from collections.abc import Iterator

from corrval.population.adjustments import Break, Exclusion
from corrval.population.series import History
from corrval.quant.estimators.cycle import persistence_range
from corrval.studies.common.context import StudyContext
from corrval.studies.common.counts_test import CONTRADICTED
from corrval.wording import listed, quoted


def disclosures(context: StudyContext) -> Iterator[str]:
    assumptions = context.assumptions
    histories: list[History] = [s.history for segments in context.segments_used.values() for s in segments]
    histories += context.series_used
    if assumptions.persistence is not None:
        least, most = persistence_range(assumptions.persistence)
        stated = f"{least:g}" if least == most else f"between {least:g} and {most:g}"
        doubted = list(dict.fromkeys(f.segment for f in context.findings if CONTRADICTED in f.message))
        yield (
            f"Assumed: the credit cycle's persistence from one year to the next is {stated}, as the job states. The "
            "intervals and verdicts on yearly counts hold only if that is right."
            + (f" The data contradict it in {quoted(doubted)}." if doubted else "")
        )
    names = {history.segment for history in histories}
    for exclusion in assumptions.exclude:
        own = [h.years_ending_in(assumptions.year_end_month) for h in histories if exclusion.concerns(h.segment)]
        absent = set(exclusion.years) - {int(year) for years in own for year in years} if histories else set()
        lacking = f" The data have no {listed(list(map(str, sorted(absent))))} there." if absent else ""
        years = listed(list(map(str, exclusion.years)), 12)
        yield f"Left out of every estimate and verdict: {years}{_scope(exclusion, names)}{lacking}"
    for each in assumptions.breaks:
        yield f"The level of defaults is allowed to shift on {each.date}{_scope(each, names)}"


def _scope(adjustment: Exclusion | Break, names: set[str]) -> str:
    unknown = [name for name in adjustment.segments if name not in names]
    where = f", in {quoted(adjustment.segments)}" if adjustment.segments else ""
    return f"{where}. The job's reason: “{adjustment.reason}”." + (
        f" No segment is named {quoted(unknown)}." if unknown else ""
    )
