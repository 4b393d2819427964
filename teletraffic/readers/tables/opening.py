"""From whatever the caller names as its data to one table."""

import os
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import polars as pl

from teletraffic.core import notes
from teletraffic.core.errors import InputError, listing, quoted
from teletraffic.core.profile import LINES_PER_FILE, Profile
from teletraffic.readers.cells import typed_files
from teletraffic.readers.cells.delimited import read_text
from teletraffic.readers.cells.frames import frame_table, is_frame, profile_table
from teletraffic.readers.cells.headings import Known
from teletraffic.readers.cells.table import LINE, Chunks, Table
from teletraffic.readers.options import Reading
from teletraffic.readers.source import Source
from teletraffic.readers.units import key


def is_yaml(source: Source) -> bool:
    return source.is_yaml and not typed_files.is_json_lines(source)


def open_table(source: Source, known: Known, reading: Reading) -> Table:
    if source.is_workbook:
        from teletraffic.readers.cells.workbook import read_sheet

        return read_sheet(source, known, reading)
    if typed_files.is_parquet(source):
        return typed_files.read_parquet(source)
    if typed_files.is_json_lines(source):
        return typed_files.read_json_lines(source)
    return read_text(source, known, reading)


def sources_of(data: Any, reading: Reading) -> list[Any]:
    """A list of open files, frames and profiles, which can all be read more than once."""
    items = list(data) if isinstance(data, list | tuple) else [data]
    for index, item in enumerate(items):
        if isinstance(item, str | os.PathLike):
            items[index] = Source(os.fspath(item), reading.folder, reading.encoding)
        elif not (isinstance(item, Source | Profile) or is_frame(item)):
            raise InputError(f"cannot read {quoted(item)}; give a path, a list of paths or a frame")
    if not items:
        raise InputError("the list of files is empty; name at least one")
    return items


def one_table(sources: list[Any], open_file: Callable[[Source], Table]) -> Table:
    def table_of(source: Any) -> Table:
        if isinstance(source, Source):
            return open_file(source)
        return profile_table(source) if isinstance(source, Profile) else frame_table(source)

    if len(sources) == 1:
        return table_of(sources[0])
    files = [source for source in sources if isinstance(source, Source)]
    seen: dict[tuple[int, bytes], Source] = {}
    for file in files:
        if file.size and (twin := seen.setdefault((file.size, file.head), file)) is not file:
            notes.warn(f"{file.name} looks like a copy of {twin.name}, so its rows count twice")
    # A switch leaves an empty file for a day without calls.
    filled = [source for source in sources if not isinstance(source, Source) or source.size]
    table = _joined([table_of(source) for source in filled or sources[:1]])
    return replace(table, keep=sum(file.size for file in files) <= 1 << 26)


def _joined(tables: list[Table]) -> Table:
    first = max(tables, key=lambda table: 0 if table.named else len(table.headers))
    orders = [_order(first, table) for table in tables]
    guesses = list(first.guesses)

    def read(wanted: Any = None) -> Chunks:
        for number, (table, order) in enumerate(zip(tables, orders)):
            places = {i: at for i, at in enumerate(order) if wanted is None or i in wanted or not i}
            cells = [
                (pl.lit("") if at is None else pl.col(str(at))).alias(str(i))
                for i, at in places.items()
            ]
            own = [at for at in places.values() if at is not None]
            for chunk in table.skim(own) if table.skim and wanted else table.read():
                yield chunk.select(*cells, pl.col(LINE) + number * LINES_PER_FILE)
            skipped = (guess for guess in table.guesses if guess.subject == "skipped")
            guesses.extend(replace(g, decision=f"{g.decision} of {table.name}") for g in skipped)

    names = tuple(table.name for table in tables)
    separators = {table.separator for table in tables}
    return Table(
        f"{names[0]} and {len(names) - 1} more" if len(names) > 1 else names[0],
        first.headers,
        read,
        first.separator if len(separators) == 1 else ";",
        first.named,
        files=names,
        units=first.units,
        titles=first.titles,
        guesses=guesses,
        skim=read,
    )


def _order(first: Table, other: Table) -> list[int | None]:
    """Where each column of the first file stands in another. Headerless ones may be narrower."""
    wanted, found = (list(map(key, table.headers)) for table in (first, other))
    if wanted == found or not (first.named or other.named):
        return [index if index < len(found) else None for index in range(len(wanted))]
    if lacking := [h for h, name in zip(first.headers, wanted) if name and found.count(name) != 1]:
        raise InputError(
            f"{other.name} lacks the column {listing(map(quoted, lacking))} of {first.name}; "
            "files that are read as one need the same columns"
        )
    return [found.index(name) if name else None for name in wanted]
