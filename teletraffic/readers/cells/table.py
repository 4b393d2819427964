"""A table of text cells, which every kind of file becomes and all later stages read."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import polars as pl

from teletraffic.core.errors import InputError, Place
from teletraffic.core.profile import Guess, locate

LINE = "line"
"""The column of a chunk that holds line numbers. The others are named "0", "1", ..."""


@dataclass
class Table:
    name: str
    headers: list[str]
    read: Callable[[], Iterator[pl.DataFrame]]
    separator: str = ""
    """Empty if the cells were typed values, so that numbers have a decimal point for sure."""
    named: bool = True
    """False if the file has no header row."""
    keep: bool = True
    files: tuple[str, ...] = ()
    """The names of the files, if there are several."""
    units: dict[int, str] = field(default_factory=dict)
    """The units that are known otherwise than from a header, by column."""
    guesses: list[Guess] = field(default_factory=list)
    _kept: list[pl.DataFrame] | None = field(default=None, repr=False)

    def chunks(self) -> Iterator[pl.DataFrame]:
        if self.keep and self._kept is None:
            self._kept = list(self.read())
        return iter(self._kept) if self._kept is not None else self.read()

    def sample(self) -> pl.DataFrame:
        """The first rows. A large file's first block is parsed for them only once."""
        return self._first_rows

    @cached_property
    def _first_rows(self) -> pl.DataFrame:
        for chunk in self.chunks():
            if chunk.height:
                return chunk.head(200)
        raise InputError(f"{self.name} has no rows of data")

    def changed(
        self, change: Callable[[Iterator[pl.DataFrame]], Iterator[pl.DataFrame]], headers: list[str]
    ) -> "Table":
        return replace(self, headers=headers, read=lambda: change(self.chunks()), _kept=None)

    def place(self, line: int, index: int | None = None) -> Place:
        column = None if index is None else self.headers[index] or str(index + 1)
        return locate(self.files or (self.name,), line, column)


def frame(rows: list[list[str]], lines: list[int], width: int) -> pl.DataFrame:
    """A chunk from rows of at most `width` cells. An empty cell is an empty string."""
    columns = zip(*(row + [""] * (width - len(row)) for row in rows)) if rows else [()] * width
    cells = {str(i): pl.Series(column, dtype=pl.String) for i, column in enumerate(columns)}
    return pl.DataFrame(cells | {LINE: pl.Series(lines, dtype=pl.Int64)})
