"""From whatever the caller names as its data to one table."""

import os
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import polars as pl

from teletraffic.core.errors import InputError, listing, quoted
from teletraffic.core.profile import LINES_PER_FILE, Profile
from teletraffic.readers.cells.delimited import read_text
from teletraffic.readers.cells.frames import frame_table, is_frame, profile_table
from teletraffic.readers.cells.table import LINE, Table
from teletraffic.readers.cells.workbook import read_sheet
from teletraffic.readers.options import Reading
from teletraffic.readers.roles.headers import key, with_units
from teletraffic.readers.source import Source


def open_table(source: Source, known: Callable[[str], bool], reading: Reading) -> Table:
    """`known` tells whether a cell names a column that the caller can use."""
    if source.is_workbook:
        table = read_sheet(source, known, reading)
    else:
        table = read_text(source, known, reading)
    first = table.sample().row(0) if table.named else None
    if first is None or (headers := with_units(table.headers, first[:-1])) is None:
        return table
    return table.changed(
        lambda chunks: (chunk.filter(pl.col(LINE) != first[-1]) for chunk in chunks), headers
    )


def open_any(data: Any, open_file: Callable[[Source], Table], reading: Reading) -> Table:
    """`data` is a path, a frame, a profile, or a list of these, which are read as one."""
    if isinstance(data, str | os.PathLike):
        return open_file(Source(os.fspath(data), reading.folder, reading.encoding))
    if isinstance(data, Source):
        return open_file(data)
    if isinstance(data, Profile):
        return profile_table(data)
    if is_frame(data):
        return frame_table(data)
    if isinstance(data, list | tuple) and data:
        return _joined([open_any(item, open_file, reading) for item in data])
    raise InputError(f"cannot read {quoted(data)}; give a path, a list of paths or a data frame")


def _joined(tables: list[Table]) -> Table:
    first = tables[0]
    if len(tables) == 1:
        return first
    orders = [_order(first, table) for table in tables]

    def read() -> Iterator[pl.DataFrame]:
        for number, (table, order) in enumerate(zip(tables, orders)):
            cells = [pl.col(str(index)).alias(str(i)) for i, index in enumerate(order)]
            for chunk in table.chunks():
                yield chunk.select(*cells, pl.col(LINE) + number * LINES_PER_FILE)

    name = f"{first.name} and {len(tables) - 1} more"
    files = tuple(table.name for table in tables)
    return replace(first, name=name, files=files, read=read, keep=False, _kept=None)


def _order(first: Table, other: Table) -> list[int]:
    """Where each column of the first file stands in another."""
    wanted, found = (list(map(key, table.headers)) for table in (first, other))
    if wanted == found:
        return list(range(len(wanted)))
    if lacking := [h for h, name in zip(first.headers, wanted) if found.count(name) != 1]:
        raise InputError(
            f"{other.name} lacks the column {listing(map(quoted, lacking))} of {first.name}; "
            "files that are read as one need the same columns"
        )
    return [found.index(name) for name in wanted]
