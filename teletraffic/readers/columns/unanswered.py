"""Rows of a profile that have calls but no handling time."""

import numpy as np

from teletraffic.core import notes
from teletraffic.core.arrays import Array
from teletraffic.core.errors import counted
from teletraffic.core.profile import Guess
from teletraffic.readers.columns.numbers import Numbers, read_alone
from teletraffic.readers.columns.scan import Scan, numbered
from teletraffic.readers.roles import handling
from teletraffic.readers.roles.headers import Columns

_FEW_CALLS = 5
"""Up to so many calls in a row may well all have gone unanswered."""


def fill_unanswered(
    scan: Scan, columns: Columns, values: dict[str, Array], busy: Array, codes: Array
) -> Guess | None:
    """Calls of which none was answered were still offered, so they get their queue's mean.

    It is written into `values`. The result is None if no row needs it.
    """
    table, time, amount = (
        scan.table,
        values["service_time"],
        scan.amounts["service_time"],
    )
    lacking, known = busy & (amount.blank() | (time == 0)), time > 0
    if not lacking.any() or not known.any():
        return None
    counts = values.get("calls", np.ones(len(time)))
    found = [
        *columns.candidates(handling.HANDLED),
        *columns.candidates(handling.ANSWERED),
    ]
    if stated := found[:1]:
        column = Numbers(stated[0], handling.HANDLED)
        counts = read_alone(column, table.chunks([column.index]))
        lacking &= column.blank() | (counts == 0)
    elif amount.divisor:
        lacking &= amount.blank()
    else:
        lacking &= (counts <= _FEW_CALLS) & ("calls" in values)
    if not lacking.any():
        return None
    queue, weight = numbered(codes)[0], np.where(known, np.fmax(counts, 1e-9), 0.0)
    work, calls = (np.bincount(queue, part) for part in (weight * np.nan_to_num(time), weight))
    means = np.where(calls > 0, work / np.maximum(calls, 1e-300), work.sum() / calls.sum())
    time[lacking] = means[queue[lacking]]
    lines = table.lines(scan.lines[lacking][:1000])
    said = f"{table.name}, {lines}: calls without a handling time are given their queue's mean"
    if stated or amount.divisor:
        notes.note(f"{said}, as none of them was answered")
    else:
        notes.warn(f"{said}; if none was answered, that is right")
    return Guess("service_time", f"the mean in {counted(lacking.sum(), 'row')}", "no call answered")
