"""Cells as people read them: one unit and one number of digits down each column."""

import math
import re
from typing import Any

import numpy as np

from teletraffic.core.arrays import Array
from teletraffic.core.quantity import Kind
from teletraffic.core.units import digits, readable, unit_for
from teletraffic.report.sheet import Column, Role, Sheet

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


def single(column: Column, row: int = 0) -> str:
    """One cell by itself, with its unit."""
    cell = column.values[row]
    if column.typed or not column.kind.numeric:
        return _word(cell)
    return (
        "" if cell != cell else readable(column.kinds[row] if column.kinds else column.kind, cell)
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
    heading = printable(column.heading)
    if column.typed or not column.kind.numeric or column.kinds:
        cells = [single(column, row) for row in range(len(column.values))]
    else:
        unit, cells = _numbers(column)
        heading += " (Erl)" * (unit == "Erl" and not column.label)
    return heading, [localised(cell, decimal) for cell in cells] if column.kind.numeric else cells


def localised(cell: str, decimal: str) -> str:
    return cell if decimal == "." else cell.translate({ord("."): ",", ord(","): "."})


def _numbers(column: Column) -> tuple[str, list[str]]:
    values, kind = column.values, column.kind
    known = abs(values[np.isfinite(values) & (values != 0)])
    size, unit = unit_for(kind, float(np.median(known)) if len(known) else 0.0)
    known = known / size
    wide = len(known) and (known.max() > 1e4 * known.min() or not 1e-4 < known.max() < 1e12)
    if wide and (
        kind is Kind.PROBABILITY or column.role is Role.INPUT or not 1e-2 < known.max() < 1e12
    ):
        mixed = kind is not Kind.LOAD
        return unit, [
            "" if v != v else readable(kind, v) if mixed else digits(v, 5) for v in values.tolist()
        ]
    significant = 4 if kind is Kind.LOAD or column.role is Role.ANSWER or column.label else 3
    below_full = known[known < 100] if kind is Kind.PROBABILITY else known
    places = places_for(below_full, column.role is Role.INPUT, significant)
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
        said = column.role is Role.INPUT or (
            worded and column.name not in ("meets", "name", "result")
        )
        return said and column.constant()

    rest = [column for column in columns if not once(column)]
    return ([column for column in columns if once(column)], rest) if rest else ([], columns)


def caption(constants: list[Column], decimal: str = ".") -> list[str]:
    return [
        f"{printable(c.heading)} {localised(single(c), decimal) if c.kind.numeric else single(c)}"
        for c in constants
        if single(c) and not (c.name == "stable" and c.values[0])
    ]
