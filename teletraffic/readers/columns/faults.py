"""Rows that cannot be used, and columns whose values look wrong."""

from collections.abc import Callable

import numpy as np
import polars as pl

from teletraffic.core import notes
from teletraffic.core.arrays import Array
from teletraffic.core.errors import InputError, counted
from teletraffic.readers.cells.table import LINE, Table
from teletraffic.readers.columns.numbers import Numbers

_LISTED = 20
_LARGE_SHARES = {"shrinkage", "min_service_level", "max_occupancy", "percentile", "persistence"}


class Faults:
    """`lines` holds the line of each row that was read."""

    def __init__(self, table: Table, lines: Array) -> None:
        self.table, self.lines = table, lines
        self.bad = np.zeros(len(lines), dtype=bool)
        self._found: list[tuple[int, int, Callable[[str], str]]] = []

    def add(self, bad: Array, index: int, explain: Callable[[str], str]) -> None:
        """`explain` says what is wrong, given the text of the cell in column `index`."""
        rows = np.flatnonzero(bad & ~self.bad)
        self._found += [(int(row), index, explain) for row in rows[:_LISTED]]
        self.bad |= bad

    def settle(self, skip: bool, can_skip: bool = True) -> Array:
        """Which rows are good. Unless bad rows may be skipped, there must be none."""
        count = int(self.bad.sum())
        if not count:
            return ~self.bad
        messages = self._messages(_LISTED if skip else 1)
        if not skip or count == len(self.bad):
            more = f" (and faults in {counted(count - 1, 'more row')})" if count > 1 else ""
            hint = ". Mend it, or go on without such rows with `skip_bad_rows`"
            raise InputError(messages[0] + more + hint * (can_skip and not skip))
        for message in messages:
            notes.warn(f"skipped {message}")
        if count > len(messages):
            rest = np.sort(self.lines[self.bad])[len(messages) :]
            shown = ", ".join(map(str, rest[:200])) + ", ..." * (len(rest) > 200)
            notes.warn(f"skipped {count:,} rows in all; the others are on lines {shown}")
        return ~self.bad

    def _messages(self, most: int) -> list[str]:
        found = sorted(self._found, key=lambda fault: (self.lines[fault[0]], fault[0]))[:most]
        wanted = sorted({int(self.lines[row]) for row, _, _ in found})
        parts = []
        for chunk in self.table.chunks():
            parts.append(chunk.filter(pl.col(LINE).is_in(wanted)))
        cells = pl.concat(parts)
        messages = []
        for row, index, explain in found:
            line = int(self.lines[row])
            nth = int((self.lines[:row] == line).sum())  # a wide sheet has several rows to a line
            text = cells.filter(pl.col(LINE) == line)[str(index)][nth]
            messages.append(f"{self.table.place(line, index)}: {explain(text)}")
        return messages


def warn_of_fractions(table: Table, column: Numbers, shares: Array) -> None:
    """Under "Shrinkage (%)", 0.3 is 0.3%, but a spreadsheet saves 30% that way too."""
    assert column.quantity
    large = column.quantity.name in _LARGE_SHARES and column.unit is not None
    if large and (shares > 0).any() and not (shares > 0.01).any():
        notes.warn(
            f"{table.name}, column {table.headers[column.index]}: these are read as percentages "
            "of 1% or less, but look like fractions. If so, take the % out of the header"
        )


def warn_of_unit(table: Table, column: Numbers, times: Array, of_calls: bool = True) -> None:
    """Warn of handling times that look as if they were meant in another unit."""
    header, times = table.headers[column.index], times[times > 0]
    own_name = column.quantity is not None and header == column.quantity.name
    if column.looks_like_hours:
        doubt = (
            "hours, but look like minutes and seconds (3:05) that a spreadsheet turned into a "
            "time of day (3:05:00). If so, save them as 0:03:05 or in seconds"
        )
    elif (column.unit and not column.clock) or own_name or not (of_calls and len(times)):
        return
    elif column.plain and times.max() <= 0.05:
        doubt = (
            "seconds, but look like a spreadsheet's fractions of a day. If so, save them as "
            "0:03:05 or in seconds"
        )
    elif column.plain and times.max() < 15:
        doubt = f"seconds, but look like minutes. If so, name the column {header} (min)"
    elif (times > 15_000).mean() > 0.5:
        doubt = f"seconds, but look like totals, or like milliseconds: {header} (ms)"
    else:
        return
    notes.warn(f"{table.name}, column {header}: these are read as {doubt}")
