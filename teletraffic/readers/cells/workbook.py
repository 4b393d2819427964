"""A sheet of a workbook as a table of text cells."""

import datetime
import re
import zipfile
import zlib
from contextlib import suppress
from itertools import pairwise
from typing import Any
from xml.etree.ElementTree import ParseError

from teletraffic.core import limits, notes
from teletraffic.core.errors import InputError, Place, counted, import_extra, quoted, suggest
from teletraffic.core.profile import Guess
from teletraffic.readers.cells import xlsx
from teletraffic.readers.cells.delimited import layout_guesses
from teletraffic.readers.cells.headings import Known, Row, find_heading
from teletraffic.readers.cells.layout import Layout
from teletraffic.readers.cells.rows import RowSorter
from teletraffic.readers.cells.table import Table
from teletraffic.readers.cells.xlsx import Sheet
from teletraffic.readers.options import Reading
from teletraffic.readers.source import Source
from teletraffic.readers.values import Unreadable, with_point

_DAMAGE = (zipfile.BadZipFile, zlib.error, ParseError, LookupError, ValueError, EOFError,
           NotImplementedError, StopIteration, RuntimeError)  # fmt: skip
_FAR = 100
"""Cells beyond this many empty columns are strays."""


class _OtherBook:
    """An xls, xlsb or ods workbook, read by calamine."""

    def __init__(self, source: Source) -> None:
        self._calamine = import_extra("python_calamine", "xlsx", "reading this kind of workbook")
        self._book = self._call(self._calamine.CalamineWorkbook.from_filelike, source.binary())
        shown = self._calamine.SheetVisibleEnum.Visible
        self.visible = {sheet.name: sheet.visible == shown for sheet in self._book.sheets_metadata}

    def _call(self, function: Any, argument: Any) -> Any:
        try:
            return function(argument)
        except self._calamine.CalamineError as error:
            raise ValueError(error) from None

    def sheet(self, name: str, most: int | None = None) -> Sheet:
        grid, sheet = self._call(self._book.get_sheet_by_name, name), Sheet()
        top, left = grid.start or (0, 0)
        for row, cells in enumerate(grid.to_python(nrows=most), top):
            for column, cell in enumerate(cells, left):
                if text := _text(cell):
                    sheet.rows.setdefault(row, {})[column] = text
                    if isinstance(cell, str) and text[0].isdigit():
                        sheet.typed_as_text.append((row, column))
        sheet.merged = [(*first, last[0]) for first, last in grid.merged_cell_ranges or ()]
        return sheet


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        return f"{cell:.15g}"
    if isinstance(cell, datetime.datetime):
        return xlsx.moment_text(cell)
    if isinstance(cell, datetime.time):
        return cell.isoformat("milliseconds" if cell.microsecond else "seconds")
    if isinstance(cell, datetime.timedelta):
        return xlsx.elapsed_text(cell.total_seconds())
    return str(cell).strip(" \xa0")


def read_sheet(source: Source, known: Known, reading: Reading) -> Table:
    """The named sheet, or else the first visible one with the most headers that are known."""
    try:
        book = _open(source)
        name = _choose(book, source.name, known, reading)
        sheet = book.sheet(name)
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"{source.name} is not a readable workbook: {error}") from None
    if not sheet.rows:
        raise InputError(f"{source.name} is empty")
    guesses = [*source.guesses, Guess("sheet", name, "its known names", "sheet")]
    if sheet.hidden_rows:
        notes.note(f"{source.name}: also read {counted(sheet.hidden_rows, 'hidden row')}")
    _settle_text_numbers(sheet, source.name, reading.decimal)
    _fill_merged(sheet, source.name)
    rows, width = _rows(sheet)
    source.check(limits.COLUMNS, width)
    heading = find_heading(rows[:300], known, reading.wide is not None)
    first = rows[heading.first][0] if heading.first < len(rows) else 0
    layout = Layout("", heading, width, first)
    guesses += layout_guesses(layout)
    chunk = RowSorter(source.name, layout, guesses, False).chunk(rows[heading.first :], 1)
    return Table(
        source.name,
        layout.headers,
        lambda: iter([chunk]),
        named=heading.headers is not None,
        titles=[" ".join(filter(None, row)) for row in heading.titles],
        percents={i for i in range(width) if chunk[str(i)].str.contains(r"^[-0-9.e]+%$").any()},
        guesses=guesses,
    )


def _open(source: Source) -> xlsx.Book | _OtherBook:
    if source.head.startswith(b"PK"):
        archive = zipfile.ZipFile(source.binary())
        source.check(limits.WORKBOOK_BYTES, sum(part.file_size for part in archive.infolist()))
        if "xl/workbook.xml" in archive.namelist():
            return xlsx.Book(archive)
    return _OtherBook(source)


def _choose(book: xlsx.Book | _OtherBook, file: str, known: Known, reading: Reading) -> str:
    if reading.sheet is not None:
        if reading.sheet not in book.visible:
            problem = f"`sheet` is {quoted(reading.sheet)}: {suggest(reading.sheet, book.visible)}"
            raise InputError(problem, quantity="sheet", value=reading.sheet)
        return reading.sheet
    names = [name for name, visible in book.visible.items() if visible][:50]
    if len(book.visible) == 1 == len(names):
        return names[0]
    headings = {
        name: find_heading(_rows(sheet)[0], known, reading.wide is not None)
        for name in names
        if (sheet := book.sheet(name, 300)).rows
    }
    if not headings:
        hidden = len(names) < len(book.visible)
        raise InputError(
            f"{file} is empty" + (", but for hidden sheets; see `sheet`" if hidden else "")
        )
    name = max(headings, key=lambda name: headings[name].names)
    alike = [other for other in headings if headings[other].headers == headings[name].headers]
    if len(alike) > 1:
        notes.warn(
            f"{file}: read only the sheet {quoted(name)}, although {quoted(alike[1])} has the same "
            "columns; name the one that you mean with `sheet`"
        )
    else:
        notes.note(f"{file}: read the sheet {quoted(name)}; pick another with `sheet`")
    return name


def _rows(sheet: Sheet) -> tuple[list[Row], int]:
    """The rows from the first column that is used, with one blank row for each gap."""
    used = sorted({column for cells in sheet.rows.values() for column in cells})
    last = next((a for a, b in pairwise(used) if b - a > _FAR), used[-1])
    columns = range(used[0], last + 1)
    rows: list[Row] = []
    for row, cells in sorted(sheet.rows.items()):
        if rows and rows[-1][0] < row - 1:
            rows.append((row - 1, []))
        texts = [cells.get(column, "") for column in columns]
        rows.append((row, texts if any(texts) and not texts[0].startswith("# ") else []))
    return rows, len(columns)


def _fill_merged(sheet: Sheet, file: str) -> None:
    """A cell that is merged over several rows holds for each of them."""
    for top, column, bottom in sheet.merged:
        if (text := sheet.rows.get(top, {}).get(column)) and bottom > top:
            for row in range(top + 1, min(bottom, top + len(sheet.rows)) + 1):
                if row in sheet.rows:
                    sheet.rows[row].setdefault(column, text)
            if re.fullmatch("[0-9.]+", text) and column > min(sheet.rows[top]):
                notes.warn(
                    f"{Place(file, top + 1)}: the merged cell {text} is read in each of its rows. "
                    "If it is their sum, unmerge it and give each row its share"
                )


def _settle_text_numbers(sheet: Sheet, file: str, decimal: str | None) -> None:
    """Numbers that are stored as text have a decimal mark of their own, as in a CSV file."""
    readings: dict[str, dict[tuple[int, int], str]] = {".": {}, ",": {}}
    for row, column in sheet.typed_as_text:
        if re.fullmatch(r"[0-9]+[.,][0-9.,]*[0-9] ?%?", text := sheet.rows[row][column]):
            for mark, found in readings.items():
                with suppress(Unreadable):
                    if (plain := with_point(text, mark)).count(".") < 2:
                        found[row, column] = plain
    point, comma = readings["."], readings[","]
    if point.keys() != comma.keys():
        decimal = "," if len(comma) > len(point) else "."
    elif point and decimal is None:
        row, column = next(iter(point))
        notes.warn(
            f"{Place(file, row + 1)}: the text {quoted(sheet.rows[row][column])} is read as "
            f"{point[row, column]}; say which decimal mark it has with `decimal`"
        )
    for (row, column), text in readings[decimal or "."].items():
        sheet.rows[row][column] = text
