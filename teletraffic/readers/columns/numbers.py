"""Columns of numbers. Each is read with both decimal marks, and the better reading wins."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import polars as pl

from teletraffic.core import notes
from teletraffic.core.arrays import Array
from teletraffic.core.errors import InputError, quoted
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.readers.cells.table import Table
from teletraffic.readers.options import Reading
from teletraffic.readers.roles.headers import Match
from teletraffic.readers.values import PLAIN, Unreadable, advice, plain_number, read_number

BLANKS = ["", "-", "--", "–", "—", "'-", "n/a", "N/A", "NA", "#N/A", "#DIV/0!", "null", "NULL"]
SPACES = " \xa0\u202f\u2009'’"
_GROUPED = {
    mark: re.compile(
        rf"[1-9][0-9]{{0,2}}(?:([{other}{SPACES}])[0-9]{{3}})(?:\1[0-9]{{3}})*(?![0-9])"
    )
    for mark, other in (".,", ",.")
}
_LAKHS = re.compile(r"[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}(?![0-9])")
_EITHER = r"^[1-9][0-9]{0,2}[.,][0-9]{3}$"


def by_unique(cells: pl.Series, function: Callable[[str], Any]) -> Array:
    """The function's numbers for each cell, with one call for each distinct text."""
    distinct = cells.unique()
    codes = cells.cast(pl.Enum(distinct)).to_physical().to_numpy()
    return np.array([function(text) for text in distinct], dtype=float)[codes]


def with_point(text: str, mark: str) -> str:
    """A text that has `mark` as its decimal mark, with a point instead and no grouping."""
    if found := _GROUPED[mark].match(text) or (mark == "." and _LAKHS.match(text)):
        text = re.sub("[^0-9]", "", found[0]) + text[found.end() :]
    if ("," if mark == "." else ".") in text:
        raise Unreadable
    return text.replace(",", ".").replace("\xa0", " ").replace("\u202f", " ")


class Numbers:
    """Collects a column chunk by chunk. Without a quantity, it only finds out if it is numbers."""

    def __init__(self, column: Match, quantity: Quantity | None = None):
        self.index, self.quantity = column.index, quantity
        self.unit, self.clock = column.unit, column.clock
        self.plain = True
        """Every cell so far is blank, a number or a percentage, and none is a code like 007."""
        self.filled = False
        self.mark = "."
        self._parts: dict[str, list[Array]] = {".": [], ",": []}
        self._blank: list[Array] = []
        self._unread = {".": 0, ",": 0}
        self._open: str | None = None
        self._hours = self._clocks = 0

    def add(self, chunk: pl.DataFrame) -> None:
        cells = chunk[str(self.index)]
        if not len(cells) or not (self.plain or self.quantity):
            return
        blank = cells.is_in(BLANKS).to_numpy()
        self.filled = self.filled or bool((cells != "").any())
        if self.plain and cells.head(50).str.contains(r"[^-+0-9.,eE%\s'’]").is_in([True]).any():
            self.plain = all(self._is_plain(text) for text in cells.head(50))
        if not (self.plain or self.quantity):
            return
        point, comma = self._read(cells, blank)
        self.plain = self.plain and not cells.str.contains(r"^(\+|0[0-9]|[0-9]{16})").any()
        if comma is not point:
            differ = np.flatnonzero((point < comma) | (point > comma))
            self._open = self._open or (cells[int(differ[0])] if len(differ) else None)
        for mark, values in ((".", point), (",", comma)):
            self._unread[mark] += int(np.isnan(values).sum())
            if self.quantity:
                self._parts[mark].append(values)
        if self.quantity:
            self._blank.append(blank)

    def _read(self, cells: pl.Series, blank: Array) -> tuple[Array, Array]:
        """The values under each decimal mark: Polars for bare numbers, our parser for the rest."""
        point = self._bare(cells)
        comma, slow = point, np.isnan(point) & ~blank
        if slow.any() or cells.str.contains(".", literal=True).any():
            dotted = cells.str.contains(".", literal=True).to_numpy()
            comma = np.where(dotted, np.nan, point)
            if slow.any():
                swapped = self._bare(cells.str.replace(",", ".", literal=True))
                comma = np.where(slow, swapped, comma)
                slow &= np.isnan(swapped)
            either = np.flatnonzero(cells.str.contains(_EITHER).to_numpy())
            if len(either):
                whole = self._bare(cells.gather(either).str.replace("[.,]", ""))
                point[either] = np.where(dotted[either], point[either], whole)
                comma[either] = np.where(dotted[either], whole, comma[either])
        if slow.any():
            point[slow], comma[slow] = by_unique(cells.filter(slow), self._both).T
        return point, comma

    def _bare(self, cells: pl.Series) -> Array:
        """Numbers that need no more than the header's unit; NaN for any other cell."""
        values = cells.cast(pl.Float64, strict=False).to_numpy(writable=True)
        odd = ~np.isfinite(values)
        if quantity := self.quantity:
            odd |= values < 0
            if self.unit is None and quantity.name == "interval":
                odd |= values <= 120
            if self.unit is None and quantity.kind in (Kind.PROBABILITY, Kind.PERCENT):
                odd |= values >= 1
        if self.clock:
            odd |= self._no_clock(values)
        values[odd] = np.nan
        if self.unit and self.unit < 1:
            return values / round(1 / self.unit, 6)
        return values * self.unit if self.unit else values

    def _no_clock(self, bare: Array) -> Array:
        """Under mm:ss, 185 is seconds, but 3.30 may be 3:30 and 0.002 a fraction of a day."""
        assert self.quantity
        in_seconds = self.unit == 1 and self.quantity.name != "interval"
        return bare != (np.floor(bare) if in_seconds else 0)

    def _is_plain(self, text: str) -> bool:
        return text in BLANKS or bool(re.fullmatch(rf"-?[0-9.,{SPACES}]+([eE][-+]?\d+)? ?%?", text))

    def _both(self, text: str) -> list[float]:
        self.plain = self.plain and self._is_plain(text)
        if re.fullmatch(r"[0-9]+:[0-9]+:[0-9]+", text) and text.strip("0:"):
            self._clocks += 1
            self._hours += text.endswith(":00") and int(text.partition(":")[0]) > 0
        values = [np.nan, np.nan]
        for index, mark in enumerate(".,"):
            with suppress(Unreadable):
                values[index] = self._value(text, mark)
        self.plain = self.plain and not np.isnan(values).all()
        return values

    def _value(self, text: str, mark: str) -> float:
        if self.quantity is None:
            return plain_number(with_point(text.removeprefix("-"), mark).rstrip("% ").lower())
        bare = text.replace(",", ".").lower()
        if self.clock and PLAIN.fullmatch(bare) and self._no_clock(np.array(float(bare))):
            raise Unreadable(
                "the header says that it has colons; write it so, or put the unit of the numbers "
                "in the header, such as (s), (min) or (days)"
            )
        # "00:30" is as often half an hour under "Interval (min)" as it is without a unit.
        open_clock = self.quantity.name == "interval" and ":" in text and not self.clock
        return read_number(self.quantity, with_point(text, mark), None if open_clock else self.unit)

    @property
    def evidence(self) -> str | None:
        """The decimal mark under which more of the cells can be read."""
        unread = self._unread
        return None if unread["."] == unread[","] else min(unread, key=unread.__getitem__)

    @property
    def looks_like_hours(self) -> bool:
        """3:05 that a spreadsheet took for a time of day and saved as 3:05:00."""
        return self._clocks > 0 and self._hours >= 0.8 * self._clocks

    def values(self) -> Array:
        """NaN where a cell is blank or unreadable."""
        return np.concatenate(self._parts[self.mark])

    def blank(self) -> Array:
        return np.concatenate(self._blank)

    def fault(self, text: str) -> str:
        """What is wrong with one of the column's cells."""
        assert self.quantity
        if text in BLANKS:
            shown = f"{quoted(text)} is no value" if text else "the cell is empty"
            return f"{shown}, but {self.quantity.name} is needed"
        try:
            self.quantity.check(np.array([self._value(text, self.mark)]))
        except Unreadable as error:
            if not str(error) and not np.isnan(self._both(text)).all():
                return f"{quoted(text)} has another decimal mark than the rest of the column"
            return (
                f"{quoted(text)} is not a valid {self.quantity.name}: "
                f"{advice(self.quantity, error)}"
            )
        except InputError as error:
            return str(error).replace("`", "")
        return f"{quoted(text)} is not a valid {self.quantity.name}"

    def _default_mark(self, separator: str) -> str | None:
        """The mark of a column of only such as 1.234, where the file's kind settles it."""
        assert self._open
        if not separator:
            return "."
        if "." in self._open and separator != ";":
            values = np.concatenate(self._parts[","]) if self.quantity else np.zeros(0)
            counted = self.quantity is not None and self.quantity.name == "calls"
            if separator == "," or not (counted and ((values > 0) & (values < 1000)).any()):
                return "."
        return None


def settle_marks(table: Table, columns: Sequence[Numbers], reading: Reading) -> None:
    """Give each column its decimal mark: by its own cells, the other columns, or the flag."""
    clues = {column.evidence for column in columns if column.quantity or column.plain} - {None}
    clue = clues.pop() if len(clues) == 1 else None
    for column in columns:
        if column.evidence or not column._open:
            column.mark = column.evidence or "."
            continue
        usual = column._default_mark(table.separator)
        mark = (usual if table.separator in ",." else clue or usual) or clue or reading.decimal
        mark = mark or ("." if table.separator == "," else None)
        header, sample = table.headers[column.index], column._open
        if mark is None and column.quantity:
            raise InputError(
                f"{table.name}, column {header}: {quoted(sample)} may have a decimal mark or a "
                "thousands separator, and nothing else in the file tells which. Give the file's "
                "decimal mark: `decimal` , or `decimal` ."
            )
        column.mark, column.plain = mark or ".", column.plain and mark is not None
        if column.quantity and mark and not ("." in sample and mark == "."):
            notes.note(
                f"{table.name}, column {header}: {sample} is read as {with_point(sample, mark)}"
            )


def canonical(cells: pl.Series, mark: str) -> pl.Series:
    """The cells of a column of plain numbers, with a decimal point and no grouping."""
    other = "," if mark == "." else "."
    if mark == "." and not cells.str.contains(f"[,{SPACES}]").any():
        return cells
    bare = cells.str.replace_all(f"[{other}{SPACES}]", "").str.replace(",", ".", literal=True)
    return bare.zip_with(~cells.is_in(BLANKS), cells)
