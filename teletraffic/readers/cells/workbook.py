"""A sheet of a workbook as a table of text cells."""

import datetime
import zipfile
from collections.abc import Callable
from typing import Any

from teletraffic.core import limits, notes
from teletraffic.core.errors import InputError, import_extra, quoted, suggest
from teletraffic.readers.cells.delimited import collect
from teletraffic.readers.cells.layout import Layout, Record, find_header
from teletraffic.readers.cells.table import Table
from teletraffic.readers.options import Reading
from teletraffic.readers.source import Source


def read_sheet(source: Source, known: Callable[[str], bool], reading: Reading) -> Table:
    """The named sheet, or else the first with the most headers that the caller knows."""
    calamine = import_extra("python_calamine", "xlsx", "reading a workbook")
    try:
        if source.head.startswith(b"PK"):
            with zipfile.ZipFile(source.binary()) as archive:
                source.check(limits.WORKBOOK_BYTES, sum(i.file_size for i in archive.infolist()))
        book = calamine.CalamineWorkbook.from_filelike(source.binary())
        names = book.sheet_names
        if reading.sheet is not None and reading.sheet not in names:
            raise InputError(f"`sheet` is {quoted(reading.sheet)}: {suggest(reading.sheet, names)}")
        scores = {
            name: find_header(rows, known, reading.wide is not None)
            for name in (names[:50] if reading.sheet is None else [reading.sheet])
            if (rows := _records(book.get_sheet_by_name(name), 300))
        }
        if not scores:
            raise InputError(f"{source.name} is empty")
        name = max(scores, key=lambda name: scores[name][0])
        rows = _records(book.get_sheet_by_name(name))
    except (calamine.CalamineError, zipfile.BadZipFile, NotImplementedError) as error:
        raise InputError(f"{source.name} is not a readable workbook: {error}") from None
    _, header, first = scores[name]
    if len(names) > 1 and reading.sheet is None:
        notes.note(f"{source.name}: read the sheet {quoted(name)}; pick another with `sheet`")
    width = max(len(cells) for _, cells in rows)
    source.check(limits.COLUMNS, width)
    found = Layout("", None if header is None else rows[header][1], width, first)
    chunk = collect(rows[first:], found, 1, source.name, reading)
    headers = [
        " ".join(h.split()) for h in found.header or (f"column_{i + 1}" for i in range(width))
    ]
    return Table(source.name, headers, lambda: iter([chunk]), named=header is not None)


def _records(sheet: Any, most: int | None = None) -> list[Record]:
    top = sheet.start[0] if sheet.start else 0
    rows = [[_text(cell) for cell in row] for row in sheet.to_python(nrows=most)]
    shown = [(top + i, row) for i, row in enumerate(rows) if not row[0].startswith("# ")]
    return [(i, row if any(row) else []) for i, row in shown]


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        return f"{cell:.15g}"
    if isinstance(cell, datetime.datetime):
        cell = (cell + datetime.timedelta(microseconds=500_000)).replace(microsecond=0)
        return cell.isoformat(" ", "seconds" if cell.second else "minutes")
    if isinstance(cell, datetime.time):
        # Always with seconds: "03:00" would be read as three minutes.
        return cell.isoformat("milliseconds" if cell.microsecond else "seconds")
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(round(cell.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}".removesuffix(".000")
    return str(cell).strip(" \xa0")
