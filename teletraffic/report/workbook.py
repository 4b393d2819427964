"""Workbooks with real numbers, times and percent formats."""

import re
from typing import IO, Any

import numpy as np
import xlsxwriter

from teletraffic.core import limits
from teletraffic.core.quantity import Kind
from teletraffic.report.people import places_for
from teletraffic.report.sheet import Column, Role, Sheet

_EPOCH = 25569  # 1970-01-01 as a spreadsheet counts days
_UNITS = {Kind.DURATION: '" s"', Kind.RATE: '"/s"'}


def write_workbook(tables: list[Sheet], out: IO[bytes]) -> None:
    for table in tables:
        limits.SHEET_ROWS.check(len(table), "write CSV instead")
    with xlsxwriter.Workbook(out, {"constant_memory": True}) as book:
        taken: set[str] = set()
        for table in tables:
            name = re.sub(r"[\[\]:*?/\\'\0-\x1f]", " ", table.title)[:26].strip() or "results"
            name += f" ({len(taken)})" * (name.lower() in taken or name.lower() == "history")
            taken.add(name.lower())
            _write_sheet(book, book.add_worksheet(name), table)


def _write_sheet(book: Any, page: Any, table: Sheet) -> None:
    columns = table.for_people()
    heading = {"bold": True, "bottom": 1, "bg_color": "#DDE6F0", "valign": "bottom"}
    cells, formats = [], []
    for index, column in enumerate(columns):
        values, codes, width = _content(column)
        indent = {} if column.kind.numeric or codes != ["General"] or not index else {"indent": 1}
        answer = {"bold": True, "bg_color": "#EEF5E6"} if column.role is Role.ANSWER else {}
        styles = {
            code: book.add_format({"num_format": code} | answer | indent) for code in set(codes)
        }
        cells.append(values)
        formats.append([styles[code] for code in codes] * (len(values) // len(codes)))
        align = {"align": "left" if codes == ["General"] and not column.kind.numeric else "right"}
        page.set_column(index, index, min(max(width, len(column.name)) + 2.5, 60))
        page.write_string(0, index, column.name, book.add_format(heading | align | indent))
    for row in range(len(table)):
        for index, values in enumerate(cells):
            value, style = values[row], formats[index][row]
            if isinstance(value, str):
                page.write_string(row + 1, index, value[:32_767], style)
            elif isinstance(value, bool | np.bool_):
                page.write_boolean(row + 1, index, value)
            elif value is not None:
                page.write_number(row + 1, index, value, style)
    page.freeze_panes(1, 1 if columns[0].role is Role.FILE else 0)
    page.set_landscape()
    page.fit_to_pages(1, 0)
    page.repeat_rows(0)


def _content(column: Column) -> tuple[list[Any], list[str], int]:
    """The cells, the number format (one, or one a row) and the width of a column."""
    if column.is_time and (times := _times(column)):
        return times
    if column.kind is Kind.TRUTH:
        return column.cells(), ['"yes";"yes";"no"'], 3
    if not column.kind.numeric:
        texts = [None if cell == "" else cell for cell in column.cells()]
        return texts, ["General"], max((len(str(text)) for text in texts), default=0)
    values = column.numbers()
    percent = column.typed and column.values.str.ends_with("%").any()
    kind = Kind.PROBABILITY if percent else column.kind
    cells = [None if v != v else f"{v:g}" if abs(v) == np.inf else v for v in values.tolist()]
    if column.kinds:
        return (
            cells,
            [_code(k, values[i : i + 1], column)[0] for i, k in enumerate(column.kinds)],
            12,
        )
    code, width = _code(kind, values, column)
    return cells, [code], width


def _code(kind: Kind, values: np.ndarray, column: Column) -> tuple[str, int]:
    percent = kind in (Kind.PROBABILITY, Kind.PERCENT)
    sizes = abs(values[np.isfinite(values) & (values != 0)]) * (100 if percent else 1)
    if len(sizes) and np.median(sizes) < 1e-3:
        return "0.00E+00", 9
    given = column.role in (Role.INPUT, Role.FILE)
    places = min(
        places_for(sizes[sizes < 100] if percent else sizes, column.role is Role.INPUT, 3), 6
    )
    if len(sizes) and not (given and places < 4):  # enough digits for the typical value
        places = min(places, max(2 - int(np.floor(np.log10(np.median(sizes)))), 1))
    code = "0" + "." * (places > 0) + "0" * places + ("%" if percent else _UNITS.get(kind, ""))
    return code, len(f"{sizes.max(initial=0):.{places}f}") + 2


def _times(column: Column) -> tuple[list[Any], list[str], int] | None:
    """Real dates and times, if every cell is one and can be read in just one way."""
    import polars as pl

    from teletraffic.readers.stamps import DAY, Stamps

    stamps = Stamps([0])
    stamps.add(pl.DataFrame({"0": pl.Series(column.cells(), dtype=pl.String)}))
    moments, *others = stamps.readings(None)
    seconds = moments.seconds
    plain = (
        moments.length is None and not moments.offset and (moments.dated or seconds.max() <= DAY)
    )
    if others or not plain or np.isnan(seconds).any():
        return None
    clock = "hh:mm:ss" if (seconds % 60).any() else "hh:mm"
    code = ("yyyy-mm-dd" + f" {clock}" * bool((seconds % DAY).any())) if moments.dated else clock
    return (seconds / DAY + _EPOCH * moments.dated).tolist(), [code], len(code)
