"""Rows that cannot be used."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import polars as pl

from teletraffic.core import notes
from teletraffic.core.arrays import Array
from teletraffic.core.errors import InputError, counted
from teletraffic.readers.cells.table import LINE, Table

_LISTED = 20


class _Fault(NamedTuple):
    row: int
    column: int
    explain: Callable[[str], str]
    quantity: str | None


class Faults:
    """`lines` holds the line of each row. Rows that are not `wanted` have no faults."""

    def __init__(self, table: Table, lines: Array, wanted: Array | None = None) -> None:
        self.table, self.lines = table, lines
        self.wanted = np.ones(len(lines), dtype=bool) if wanted is None else wanted
        self.bad = np.zeros(len(lines), dtype=bool)
        self._found: list[_Fault] = []

    def add(
        self, bad: Array, index: int, explain: Callable[[str], str], quantity: str | None = None
    ) -> None:
        """`explain` says what is wrong, given the text of the cell in column `index`."""
        bad = bad & self.wanted & ~self.bad
        self._found += [
            _Fault(int(row), index, explain, quantity) for row in np.flatnonzero(bad)[:_LISTED]
        ]
        self.bad |= bad

    def settle(self, skip: bool, can_skip: bool = True) -> Array:
        """Which rows are wanted and good. Unless bad rows may be skipped, there must be none."""
        count = int(self.bad.sum())
        if not count:
            return self.wanted
        errors = self._errors(_LISTED if skip else 1)
        every = count == self.wanted.sum()
        if not skip or every:
            more = f" (and faults in {counted(count - 1, 'more row')})" if count > 1 else ""
            if can_skip and not skip and not every:
                more += ". Mend it, or go on without such rows with `skip_bad_rows`"
            raise errors[0].saying(errors[0].problem + more)
        for error in errors:
            notes.warn(f"skipped {error}")
        if count > len(errors):
            rest = self.table.lines(np.sort(self.lines[self.bad])[len(errors) :][:1000], 200)
            notes.warn(f"skipped {count:,} rows in all; the others are on {rest}")
        return self.wanted & ~self.bad

    def _errors(self, most: int) -> list[InputError]:
        found = sorted(self._found, key=lambda fault: (self.lines[fault.row], fault.row))[:most]
        wanted = sorted({int(self.lines[fault.row]) for fault in found})
        cells = pl.concat(chunk.filter(pl.col(LINE).is_in(wanted)) for chunk in self.table.chunks())
        errors = []
        for row, index, explain, quantity in found:
            line = int(self.lines[row])
            nth = int((self.lines[:row] == line).sum())  # a wide sheet has several rows to a line
            text = cells.filter(pl.col(LINE) == line)[str(index)][nth]
            place = self.table.place(line, index)
            errors.append(
                InputError(explain(text), quantity=quantity, value=text, row=row, place=place)
            )
        return errors
