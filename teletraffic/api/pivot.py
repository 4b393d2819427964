"""A table laid out wide: a column for each date, or for each value of one of its columns."""

from dataclasses import replace

import numpy as np

from teletraffic.core import limits, notes
from teletraffic.core.arrays import Array
from teletraffic.core.case import shared
from teletraffic.core.errors import InputError, listing
from teletraffic.report.calendar import PERIODS, calendar_order, label_column, time_of_day
from teletraffic.report.people import row_name, single
from teletraffic.report.plain import number_text
from teletraffic.report.sheet import Column, Key, Role, Sheet


def pivot(sheet: Sheet, across: str, wanted: list[Column]) -> Sheet:
    """`wanted` are the columns whose values fill the grid: by default, the answer."""
    heads = _heads(sheet, across)
    wanted = wanted or [_first_answer(sheet)]
    keys = _row_keys(sheet, heads, across.strip().lower())
    column_of, first_in_column = _numbered([heads.values], len(sheet))
    identities = [key.values for key in keys]
    if heads.key is Key.SWEPT and sheet.lines is not None:  # equal rows of a file stay apart
        identities.append(sheet.lines)
    row_of, first_in_row = _numbered(identities, len(sheet))
    limits.COLUMNS.check(len(first_in_column) * len(wanted), "pivot on a shorter list")
    limits.SWEEP_POINTS.check(len(first_in_row) * len(first_in_column), "the grid is too large")
    cells = np.full((len(first_in_row), len(first_in_column)), -1)
    cells[row_of, column_of] = np.arange(len(sheet))
    _refuse_clashes(sheet, heads, wanted, cells[row_of, column_of])
    if (rank := calendar_order(heads.take(first_in_column))) is not None:
        order = np.argsort(rank)
        cells, first_in_column = cells[:, order], first_in_column[order]
    if heads.key is Key.TIME and sheet.time:  # a late first day must not put its morning last
        others = [key.values for key in keys if key.key is not Key.TIME]
        queue = _numbered(others, len(sheet))[0][first_in_row]
        order = np.lexsort((sheet.time.seconds[first_in_row] % 86_400, queue))
        cells, first_in_row = cells[order], first_in_row[order]
    elif heads.key is Key.QUEUE and sheet.time:  # queues may be open at different hours
        order = np.argsort(sheet.time.steady[first_in_row], kind="stable")
        cells, first_in_row = cells[order], first_in_row[order]

    columns = [key.take(first_in_row) for key in keys]
    for column in wanted:
        prefix = f"{column.name} " if len(wanted) > 1 else ""
        for first, rows in zip(first_in_column.tolist(), cells.T):
            value = heads.values[first]
            name = number_text(float(value)) if isinstance(value, float) else str(value)
            label = prefix + single(heads, first)
            columns.append(Column(prefix + name, _filled(column, rows), column.kind, label=label))
    fixed = [c for c in sheet.columns if c.role is Role.INPUT and not c.key and shared(c.values)]
    title = f"{sheet.title}: {listing(c.heading for c in wanted)} by {heads.heading}"
    title += "".join(f", {c.heading} {single(c)}" for c in fixed)
    return Sheet(columns, title, chosen=True)


def _first_answer(sheet: Sheet) -> Column:
    """A grid in CSV does not say what it holds, so a note does where there is a choice."""
    answers = [column for column in sheet.columns if column.role is Role.ANSWER]
    if not answers:
        raise InputError("`pivot` needs the result to lay out; add `get`, as in `get` blocking")
    if len(answers) > 1:
        other = answers[1].name
        notes.note(f"the grid holds {answers[0].name}; for {other}, add `get` {other}")
    return answers[0]


def _heads(sheet: Sheet, across: str) -> Column:
    """The column whose values become the headings. Of a grown input, it is what was given."""
    heads = label_column(sheet, across, "pivot")
    given = f"{heads.name}_input"
    return sheet[given] if given in sheet and sheet[given].key else heads


def _row_keys(sheet: Sheet, heads: Column, across: str) -> list[Column]:
    """The columns that name the rows of the grid."""
    if heads.key is Key.SWEPT:
        if sheet.cases is not None and not sheet.keyed(Key.PART):
            raise InputError("`pivot` needs the same rows at every point of the sweep")
        own = [c for c in sheet.columns if c.role is Role.FILE or c.key is Key.PART]
        return own + [
            c for c in sheet.keyed(Key.SWEPT) if c is not heads and c.role is not Role.FILE
        ]
    keys = [column for column in sheet.keyed(*Key) if column is not heads]
    keys = [key for key in keys if key.key is Key.TIME or not key.constant()]
    if sheet.time and (heads.key is Key.TIME or across in PERIODS) and across != "hour":
        if heads.name in sheet and heads.values.str.contains(":").all():  # by time of day
            return keys
        return [time_of_day(sheet.time), *(key for key in keys if key.key is not Key.TIME)]
    if sheet.time and sheet.time.dated and across == "hour":
        return [label_column(sheet, "date", "pivot"), *(k for k in keys if k.key is not Key.TIME)]
    return keys


def _numbered(columns: list[Array], count: int) -> tuple[Array, Array]:
    """A number for each row, equal where all columns are; and the first row with each number."""
    numbers: dict[tuple[object, ...], int] = {}
    rows = zip(*(column.tolist() if hasattr(column, "tolist") else column for column in columns))
    found = [numbers.setdefault(row, len(numbers)) for row in rows] or [0] * count
    return np.array(found), np.unique(found, return_index=True)[1]


def _refuse_clashes(sheet: Sheet, heads: Column, wanted: list[Column], shown: Array) -> None:
    """`shown` has, for each row, the row that its cell shows."""
    for row in np.flatnonzero(shown != np.arange(len(sheet))).tolist():
        if any(single(c, row) != single(c, int(shown[row])) for c in wanted):
            other = "date" if heads.name == "hour" else "hour"
            raise InputError(
                f"`pivot`: several rows fall into one cell under {single(heads, row)}, such as "
                f"{row_name(sheet, row)}. Combine them first, as in `group_by` "
                f"{heads.name},{other}",
                quantity="pivot",
            )


def _filled(column: Column, rows: Array) -> Array:
    """The column's values in these rows, and an empty cell for -1."""
    if column.kind.numeric:
        return np.where(rows < 0, np.nan, column.numbers()[rows])
    cells = replace(column, kinds=None).take(np.maximum(rows, 0)).cells()
    return np.where(rows < 0, np.array(None), np.array(cells, dtype=object))
