"""Cells as people read them: one unit and one number of digits down each column."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from teletraffic.core.arrays import Array
from teletraffic.core.profile import LINES_PER_FILE
from teletraffic.core.quantity import Kind
from teletraffic.core.units import digits, readable, unit_for
from teletraffic.report.sheet import Column, Key, Role, Sheet

BARS = "bars"
"""The name of the column in which a terminal draws the shape of another."""
_ASKED_FOR = ("meets", "fte", "bandwidth", "peak_bandwidth")
_TELLING = ("calls", "servers", "staff", "peak_time", "intervals_missed", "exact")
_LONG = r"\.[0-9]{7,}(e-?[0-9]+)?$"
_CONTROL = re.compile(
    "[\0-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


def printable(text: str) -> str:
    """The text with control characters spelt out, so that they cannot act."""
    return _CONTROL.sub(lambda found: ascii(found[0])[1:-1], text)


def _word(cell: Any) -> str:
    if isinstance(cell, bool | np.bool_):
        return "yes" if cell else "no"
    return "" if cell is None else printable(str(cell))


def _tidied(column: Column) -> Column:
    """A file's numbers stay as typed, unless a program wrote them in full precision."""
    if not (column.typed and column.kind.numeric and column.values.str.contains(_LONG).any()):
        return column
    own = column.quantity if column.quantity and column.quantity.name == column.name else None
    return replace(column, values=column.numbers(), kind=own.kind if own else Kind.NUMBER)


def single(column: Column, row: int = 0, decimal: str = ".") -> str:
    """One cell by itself, with its unit."""
    if column.typed and column.kind.numeric:
        column, row = _tidied(column.take(np.array([row]))), 0
    cell = column.values[row]
    if not column.kind.numeric:
        return _word(cell)
    if column.typed or cell != cell:
        return localised(_word(cell if column.typed else None), decimal)
    return localised(readable(column.kinds[row] if column.kinds else column.kind, cell), decimal)


def key_text(keys: Sequence[Column], row: int) -> str:
    """What some columns say of a row: a name by itself, and a number with its heading."""
    words = (f"{key.heading} {single(key, row)}" if key.kind.numeric and key.key is not Key.QUEUE
             else single(key, row) for key in keys)  # fmt: skip
    return ", ".join(words)


def row_name(sheet: Sheet, row: int) -> str | None:
    """The time and the name of a row; None if it is the only one, and has neither."""
    when = " ".join(single(column, row) for column in sheet.keyed(Key.TIME))
    others = key_text(sheet.keyed(Key.QUEUE, Key.SWEPT, Key.PART), row)
    if name := ", ".join(filter(None, [when, others])):
        return name
    if sheet.lines is not None:
        return f"line {sheet.lines[row] % LINES_PER_FILE}"
    return f"row {row + 1}" if len(sheet) > 1 else None


def importance(column: Column) -> int:
    """0 for a column that a table must show; of the others, lower numbers are shown first."""
    name = column.quantity.name if column.quantity else column.name
    if column.key or column.role is Role.ANSWER or column.goals is not None or name in _ASKED_FOR:
        return 0
    if column.role is Role.RESULT:
        first = name in _TELLING or name.endswith("_hours")
        return 4 if name == BARS else 1 if first else 5
    is_target = name.startswith(("max_", "min_"))
    if name in _TELLING or is_target or (column.role is Role.INPUT and name != "load"):
        return 1
    return 2 if name == "load" else 3 if column.quantity else 6


def given_and_found(sheet: Sheet) -> tuple[list[Column], list[Column]]:
    """The columns of a single row that hold something: what went in, and what came of it."""
    columns = [c for c in sheet.for_people() if single(c) or c.role is Role.ANSWER]
    went_in = (Role.FILE, Role.INPUT)
    return [c for c in columns if c.role in went_in], [c for c in columns if c.role not in went_in]


def unit_of(kind: Kind, values: Array) -> tuple[float, str]:
    """The unit in which a column reads best. Milliseconds are for columns that stay short."""
    known = abs(values[np.isfinite(values) & (values != 0)])
    typical = float(np.median(known)) if len(known) else 0.0
    return unit_for(
        kind, min(known.max(), 1.0) if kind is Kind.DURATION and 0 < typical < 0.1 else typical
    )


def places_for(sizes: Array, exact: bool, significant: int) -> int:
    """Decimal places for a column, given its values that are finite and not zero."""
    if not len(sizes):
        return 0
    wanted = max(significant - 1 - math.floor(math.log10(sizes.max())), 0)
    small = significant - 2 - math.floor(math.log10(sizes.min()))
    wanted = max(wanted, min(small, wanted + 2))
    for places in range(max(wanted, 4 * exact) + 1):
        if np.allclose(np.round(sizes, places), sizes, rtol=1e-9, atol=0):
            return places
    return wanted


def column_cells(column: Column, decimal: str = ".") -> tuple[str, list[str]]:
    """The heading and the cells of a column."""
    heading, column = printable(column.heading), _tidied(column)
    if column.typed or not column.kind.numeric or column.kinds:
        return heading, [single(column, row, decimal) for row in range(len(column.values))]
    unit, cells = _numbers(column)
    if unit == "Erl" and not column.label:
        heading += " (Erl)"
    return heading, [localised(cell, decimal) for cell in cells]


def localised(cell: str, decimal: str) -> str:
    return cell if decimal == "." else cell.translate({ord("."): ",", ord(","): "."})


def _numbers(column: Column) -> tuple[str, list[str]]:
    values, kind = column.values, column.kind
    known = abs(values[np.isfinite(values) & (values != 0)])
    size, unit = unit_of(kind, values)
    known = known / size
    wide = len(known) and (known.max() > 1e4 * known.min() or not 1e-4 < known.max() < 1e12)
    if wide and (kind is Kind.PROBABILITY or column.key or not 1e-2 < known.max() < 1e12):
        mixed = kind is not Kind.LOAD
        return unit, [
            "" if v != v else readable(kind, v) if mixed else digits(v, 5) for v in values.tolist()
        ]
    significant = 4 if kind is Kind.LOAD or column.role is Role.ANSWER or column.label else 3
    below_full = known[known < 100] if kind is Kind.PROBABILITY else known
    places = places_for(below_full, column.role is Role.INPUT, significant)
    if kind in (Kind.DURATION, Kind.LOAD) and not column.key and not column.label and len(known):
        places = min(places, max(4 - math.ceil(math.log10(known.max())), 0))
    suffix = "" if unit in ("", "Erl") else unit if unit[0] in "%/" else f" {unit}"
    least = 10.0**-places
    style = f"{',' if len(known) and known.max() >= 1e4 else ''}.{places}f"

    def cell(value: float) -> str:
        if not math.isfinite(value):
            return "" if value != value else f"{value:g}"
        if 0 < value < least / 2:
            return f"<{least:{style}}{suffix}"
        if kind is Kind.PROBABILITY and 100 - least / 2 <= value < 100:
            return f">{100 - least:{style}}{suffix}"
        return f"{value:{style}}{suffix}"

    return unit, [cell(value) for value in (values / size).tolist()]


def split_constants(sheet: Sheet) -> tuple[list[Column], list[Column]]:
    """The columns that are better said once, above a table of several rows, and the others."""
    columns = sheet.for_people()
    if sheet.chosen:
        return [], columns

    def once(column: Column) -> bool:
        worded = column.role is Role.RESULT and not column.kind.numeric
        was_read = column.role is Role.FILE and column.quantity and not column.key
        said = (
            column.role is Role.INPUT
            or bool(was_read)
            or (worded and not column.key and column.name != "meets")
        )
        return said and column.constant()

    rest = [column for column in columns if not once(column)]
    return ([column for column in columns if once(column)], rest) if rest else ([], columns)


def caption(constants: list[Column], decimal: str = ".") -> list[str]:
    return [
        f"{printable(c.heading)} {single(c, decimal=decimal)}"
        for c in constants
        if single(c) and not (c.quantity and c.quantity.must_hold and c.values[0])
    ]
