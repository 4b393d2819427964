"""A table of text cells, which every kind of file becomes and all later stages read."""

from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import polars as pl

from teletraffic.core.arrays import Array
from teletraffic.core.errors import InputError, Place, listing
from teletraffic.core.profile import Guess, locate

LINE = "line"
"""The column of a chunk that holds line numbers. The others are named "0", "1", ..."""

_SAMPLE_ROWS = 200
Chunks: TypeAlias = Iterator[pl.DataFrame]


@dataclass
class Table:
    name: str
    headers: list[str]
    read: Callable[[], Chunks]
    separator: str = ""
    """Empty if the cells were typed values, so that numbers have a decimal point for sure."""
    named: bool = True
    """False if the file has no header row."""
    keep: bool = True
    """The table is small enough to stay in memory once it is read."""
    files: tuple[str, ...] = ()
    """The names of the files, if there are several."""
    units: dict[int, str] = field(default_factory=dict)
    """The units that are known from the type of a column's values."""
    percents: set[int] = field(default_factory=set)
    """The columns of a workbook that show fractions as percentages."""
    titles: list[str] = field(default_factory=list)
    """The lines above the header."""
    guesses: list[Guess] = field(default_factory=list)
    """What was decided so far. Rows that are skipped join the list as the table is read."""
    skim: Callable[[Collection[int]], Chunks] | None = None
    """Reads only some of the columns, if that is faster."""
    _kept: list[pl.DataFrame] | None = field(default=None, repr=False)

    def chunks(self, wanted: Collection[int] | None = None) -> Chunks:
        """The rows in blocks. Columns that are not `wanted` may be missing."""
        if self.keep and self._kept is None:
            self._kept = list(self.read())
        if self._kept is not None:
            return iter(self._kept)
        return self.skim(wanted) if self.skim and wanted else self.read()

    def sample(self) -> pl.DataFrame:
        """The first rows. A large file's first block is parsed for them only once."""
        return self._first_rows

    @cached_property
    def _first_rows(self) -> pl.DataFrame:
        parts, missing = [], _SAMPLE_ROWS
        for chunk in self.chunks():
            parts.append(chunk.head(missing))
            if not (missing := missing - parts[-1].height):
                break
        if missing == _SAMPLE_ROWS:
            raise InputError(f"{self.name} has no rows of data")
        return pl.concat(parts)

    def changed(self, change: Callable[[Chunks], Chunks]) -> "Table":
        return replace(self, read=lambda: change(self.chunks()), skim=None, _kept=None)

    def only(self, rows: Array) -> "Table":
        """The table of the rows for which `rows` is true."""

        def choose(chunks: Chunks) -> Chunks:
            start = 0
            for chunk in chunks:
                yield chunk.filter(rows[start : start + chunk.height])
                start += chunk.height

        return self if rows.all() else self.changed(choose)

    def place(self, line: int | None = None, index: int | None = None) -> Place:
        column = None if index is None else self.headers[index] or str(index + 1)
        if line is None:
            return Place(self.name, None, column)
        return locate(self.files or (self.name,), line, column)

    def lines(self, lines: Iterable[int], most: int = 8) -> str:
        """As in "line 3, 7", with each one's file if there are several."""
        places = dict.fromkeys(self.place(line) for line in lines)
        shown = (f"{p.line} of {p.file}" if self.files else p.line for p in places)
        return f"line {listing(shown, most)}"


def frame(rows: list[list[str]], lines: list[int], width: int) -> pl.DataFrame:
    """A chunk from rows of at most `width` cells. An empty cell is an empty string."""
    columns = zip(*(row + [""] * (width - len(row)) for row in rows)) if rows else [()] * width
    cells = {str(i): pl.Series(column, dtype=pl.String) for i, column in enumerate(columns)}
    return pl.DataFrame(cells | {LINE: pl.Series(lines, dtype=pl.Int64)})


def by_unique(cells: pl.Series, function: Callable[[str], Any]) -> Array:
    """The function's numbers for each cell, with one call for each distinct text."""
    distinct = cells.unique()
    codes = cells.cast(pl.Enum(distinct)).to_physical().to_numpy()
    return np.array([function(text) for text in distinct], dtype=float)[codes]
