"""Workbooks: the rows on the first sheet, with a filter; then a summary sheet with a chart."""

import io
import re
import tempfile
from dataclasses import dataclass
from typing import IO, Any

import numpy as np
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from teletraffic.core import limits
from teletraffic.core.notes import Level
from teletraffic.report.chart_parts import SIZES, results_to_draw
from teletraffic.report.document import Document
from teletraffic.report.people import printable
from teletraffic.report.sheet import Column, Key, Role, Sheet, stack
from teletraffic.report.workbook_cells import cells_of

_HEADING = {"bold": True, "bottom": 1, "bg_color": "#DDE6F0", "valign": "bottom"}
_ANSWER = {"bold": True, "bg_color": "#EEF5E6"}
_MOST_POINTS = 700
_CHART_ROWS = 20


@dataclass(frozen=True)
class _Placed:
    """A table, and where its header stands."""

    sheet: Sheet
    page: str
    top: int


def write_workbook(document: Document, out: IO[bytes]) -> None:
    tables = [stack(document.blocks), *document.details]
    for table in tables:
        limits.SHEET_ROWS.check(len(table), "write CSV instead")
    packed = io.BytesIO()
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        book = xlsxwriter.Workbook(packed, {"constant_memory": True, "tmpdir": scratch})
        taken = {"summary", "history"}  # Excel keeps the second for itself
        placed = [_rows_page(book, _page_name(table.title, taken), table) for table in tables]
        _summary_page(book, document, placed)
        try:
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None
    out.write(packed.getbuffer())


def _page_name(title: str, taken: set[str]) -> str:
    """A name that Excel accepts: 31 units of UTF-16 at the most, and no other like it."""
    plain = re.sub(r"[\[\]:*?/\\']", " ", printable(title))
    name = plain.encode("utf-16-le")[:50].decode("utf-16-le", "ignore").strip() or "results"
    if name.lower() in taken:
        name += f" ({len(taken)})"
    taken.add(name.lower())
    return name


def _text(text: str) -> str:
    return text[:32_767].encode(errors="replace").decode()


def _rows_page(book: Any, name: str, table: Sheet) -> _Placed:
    page, columns = book.add_worksheet(name), table.for_people()
    for index, width in enumerate(_write_table(book, page, table, 0)):
        page.set_column(index, index, min(width + 4, 60))  # with room for the filter's button
    page.autofilter(0, 0, len(table), len(columns) - 1)
    page.freeze_panes(1, 1 if columns[0].role is Role.FILE else 0)
    page.set_landscape()
    page.fit_to_pages(1, 0)
    page.repeat_rows(0)
    return _Placed(table, name, 0)


def _write_table(book: Any, page: Any, table: Sheet, top: int) -> list[int]:
    """Write a table row by row, as XlsxWriter needs it, and give the widths of its columns."""
    columns = table.for_people()
    contents = [cells_of(table, column) for column in columns]
    styles = []
    for index, (column, cells) in enumerate(zip(columns, contents)):
        look = {"align": "left", "indent": min(index, 1)} if cells.is_text else {"align": "right"}
        page.write_string(top, index, _text(column.name), book.add_format(_HEADING | look))
        look |= _ANSWER if column.role is Role.ANSWER else {}
        by_code = {
            code: book.add_format({"num_format": code} | look) for code in set(cells.formats)
        }
        styles.append([by_code[code] for code in cells.formats])
    for row in range(len(table)):
        for index, (cells, style) in enumerate(zip(contents, styles)):
            value, place = cells.values[row], (top + 1 + row, index)
            if isinstance(value, str):
                page.write_string(*place, _text(value), style[row % len(style)])
            elif isinstance(value, bool | np.bool_):
                page.write_boolean(*place, value)
            elif value is not None:
                page.write_number(*place, value, style[row % len(style)])
    return [max(cells.width, len(column.name)) for column, cells in zip(columns, contents)]


def _summary_page(book: Any, document: Document, placed: list[_Placed]) -> None:
    page, bold = book.add_worksheet("summary"), book.add_format({"bold": True})
    page.set_column(0, 30, 17)
    page.set_landscape()
    page.fit_to_pages(1, 0)
    page.write_string(0, 0, _text(document.headline()), book.add_format({"bold": True, "size": 13}))
    lines = [
        f"Warning: {n.text.replace('`', '')}" for n in document.notes if n.level is not Level.NOTE
    ]
    lines += [document.made_by] if document.made_by else []
    for row, line in enumerate(lines, 1):
        page.write_string(row, 0, _text(line))
    chart_row, overview = len(lines) + 2, document.overview()
    drawable = any(_chart_columns(sheet) for sheet in (*(p.sheet for p in placed), *overview))
    top = chart_row + (_CHART_ROWS if drawable else 0)
    for table in overview:
        page.write_string(top, 0, _text(table.title), bold)
        _write_table(book, page, table, top + 1)
        placed.append(_Placed(table, page.name, top + 1))
        top += len(table) + 3
    drawable_tables = (one for one in placed if _chart_columns(one.sheet))
    if drawn := max(drawable_tables, key=lambda one: len(one.sheet), default=None):
        page.insert_chart(chart_row, 0, _native_chart(book, drawn))


def _chart_columns(sheet: Sheet) -> list[Column]:
    """The column along the axis, then those to draw; or none if the table makes no good chart."""
    columns = sheet.for_people()
    keys = [column for column in columns if column.key and not column.constant()]
    keys = keys[-1:] if all(key.key is Key.TIME for key in keys) else keys
    keys = keys or [column for column in columns[:1] if not column.constant()]
    numeric = [
        c for c in columns if c.kind.numeric and not c.key and not c.kinds and c is not columns[0]
    ]
    sizes = [c for c in numeric if c.name.removeprefix("peak_") in SIZES and not c.constant()]
    usual = {column.name for column in results_to_draw(sheet, [])[:1]}
    drawn = (
        [c for c in numeric if c.label]
        or sizes
        or [c for c in numeric if c.name in usual]
        or numeric[:1]
    )
    return [*keys, *drawn[:12]] if len(keys) == 1 and drawn and len(sheet) <= _MOST_POINTS else []


def _native_chart(book: Any, placed: _Placed) -> Any:
    sheet, (across, *drawn) = placed.sheet, _chart_columns(placed.sheet)
    position = {column.name: index for index, column in enumerate(sheet.for_people())}

    def cells(column: Column) -> list[Any]:
        index = position[column.name]
        return [placed.page, placed.top + 1, index, placed.top + len(sheet), index]

    chart = book.add_chart({"type": "column" if across.key in (Key.QUEUE, Key.PART) else "line"})
    for column in drawn:
        name = [placed.page, placed.top, position[column.name]]
        chart.add_series({"name": name, "categories": cells(across), "values": cells(column)})
    chart.set_title({"name": printable(sheet.title)[:100].lstrip("="), "name_font": {"size": 12}})
    chart.set_x_axis({"text_axis": True, "num_format": cells_of(sheet, across).formats[0]})
    chart.set_legend({"position": "bottom"})
    chart.set_size({"width": 900, "height": 20 * (_CHART_ROWS - 1)})
    return chart
