"""Times with a zone. They name an instant, which falls on different days in different places."""

from corrval.ingest.cells.date_forms import zoned_time
from corrval.ingest.log import Log, quoted
from corrval.ingest.sources.grid import GridColumn

_DAY, _QUARTER_HOUR, _EASTMOST_OFFSET = 86400, 900, 14 * 3600


def doubt_zoned_days(column: GridColumn, log: Log) -> None:
    """The day is read as written. Yet midnight on 1 January in Rome is written as 31 December in UTC."""
    times = {text: time for text in column.cells if ":" in text and (time := zoned_time(text)) and time[0]}
    if not times:
        return
    midnights = [text for text, time in times.items() if _is_next_midnight_further_east(*time)]
    header, is_query = quoted(column.header), "query" in log.understood
    remedy = (
        f"In the query, select ({header} AT TIME ZONE 'Europe/Rome')::date, with the zone in which "
        "the dates were meant."
        if is_query and log.understood["format"].startswith("postgresql")
        else "If the dates were meant in another zone, convert them to it and write them without a time."
    )
    if 2 * len(midnights) <= len(times):
        example = next(iter(times))
        log.notice(f"Times with a zone under {header}, such as {quoted(example)}, count on the day shown. {remedy}")
    elif is_query:
        log.refuse(
            f"{quoted(midnights[0])} under {header} is midnight of the next day in a time zone further east, so the "
            f"day that is meant is unclear. {remedy}"
        )
    else:
        log.assume(
            f"{quoted(midnights[0])} under {header} means the day shown, though it is midnight of the next day in a "
            f"time zone further east. {remedy}"
        )


def _is_next_midnight_further_east(seconds: int, offset: int) -> bool:
    return seconds % _QUARTER_HOUR == 0 and offset + _DAY - seconds <= _EASTMOST_OFFSET
