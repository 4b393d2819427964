"""Tables that can be read, but whose layout says that they were meant in another way."""

import re

import numpy as np

from teletraffic.core import notes
from teletraffic.core.arrays import Array
from teletraffic.core.errors import quoted
from teletraffic.core.profile import DAY, TimeAxis
from teletraffic.readers.cells.rows import REPEATED_HEADING
from teletraffic.readers.cells.table import Table
from teletraffic.readers.checks.units import ENOUGH
from teletraffic.readers.names import DAYS
from teletraffic.readers.stamps import passes_noon
from teletraffic.readers.units import key

_HOUR = 3600
_DATE = re.compile(r"\d+[-./]\d+[-./]\d+")
_LONG_RISE = 12  # steps; a morning's calls may well rise for fewer


def check_twin_columns(table: Table, index: int) -> None:
    if (header := table.headers[index]) and table.headers.count(header) > 1:
        notes.warn(
            f"{table.name}: only column {index + 1} is read of those headed {quoted(header)}. If "
            "tables stand side by side, put them below each other"
        )


def check_afternoons(table: Table, time: TimeAxis) -> None:
    """On a 12-hour clock without its AM and PM, the afternoon is read as the night before."""
    seconds = time.seconds[:ENOUGH]
    clock = seconds % DAY
    if not (clock < 13 * _HOUR).all():
        return
    sample = table.sample()
    marked = any(
        sample[str(index)].str.contains(r"(?i)^[ap]\.?m\.?$").all()
        and sample[str(index)].str.contains("[pP]").any()
        for index in range(min(len(table.headers), 100))
    )
    same_day = np.diff(seconds // DAY) == 0
    falls_back = same_day & passes_noon(clock[:-1], clock[1:])
    if marked or (time.dated and falls_back.any() and (clock >= _HOUR).all()):
        notes.warn(
            f"{table.name}: the times look like those of a 12-hour clock, but 1:00 is read as an "
            "hour after midnight. Write 13:00, or 1:00 PM in one cell"
        )


def check_days_apart(table: Table) -> None:
    """For times without dates that are about to be added up."""
    stacked = any(guess.evidence == REPEATED_HEADING for guess in table.guesses)
    if days := [header for header in table.headers if key(header) in (*DAYS, "date")]:
        notes.warn(f"{table.name}: the starts have no date, so every {days[0]} falls on one day")
    elif stacked and any(map(_DATE.search, table.titles)):
        notes.warn(
            f"{table.name}: the dates in the titles are not read, so all tables fall on one day; "
            "give each row its date"
        )


def check_running_totals(
    table: Table, index: int, calls: Array, time: TimeAxis, queue: Array
) -> None:
    """A counter that is reset each night never falls within a day, as calls do."""
    calls, seconds, queue = calls[:ENOUGH], time.seconds[:ENOUGH], queue[:ENOUGH]
    order = np.lexsort((seconds, queue))
    within = (np.diff(queue[order]) == 0) & (np.diff(seconds[order] // DAY) == 0)
    steps, days = np.diff(calls[order])[within], 1 + np.sum(~within)
    if days < 2 or len(steps) < _LONG_RISE * days:
        return
    if (steps >= 0).all() and (steps > 0).mean() > 0.5 and len(np.unique(steps)) > 3:
        notes.warn(
            f"{table.place(None, index)}: these are read as the calls of each row, but they rise "
            "all day, like a running total. If so, give the differences"
        )
