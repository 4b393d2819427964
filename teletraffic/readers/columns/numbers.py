"""Columns of numbers. Each is read with both decimal marks, and the better reading wins."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress

import numpy as np
import polars as pl

from teletraffic.core import notes
from teletraffic.core.arrays import Array
from teletraffic.core.errors import InputError, quoted
from teletraffic.core.profile import Guess
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.readers.cells.table import Table, by_unique
from teletraffic.readers.names import Match
from teletraffic.readers.options import Reading
from teletraffic.readers.values import (
    BLANKS,
    BROKEN,
    PLAIN,
    SPACES,
    Unreadable,
    advice,
    plain_number,
    read_number,
    with_point,
)

_EITHER = r"^[1-9][0-9]{0,2}[.,][0-9]{3}$"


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
        self.broken = False
        """Some cell holds a spreadsheet's error."""
        self._unread = {".": 0, ",": 0}
        self._open: str | None = None
        self._hours = self._clocks = 0

    def add(self, chunk: pl.DataFrame) -> None:
        cells = chunk[str(self.index)]
        if not len(cells) or not (self.plain or self.quantity):
            return
        if self.quantity and (whole := self._whole_numbers(cells)) is not None:
            self.filled = True
            self._blank.append(np.zeros(len(cells), dtype=bool))
            for parts in self._parts.values():
                parts.append(whole)
            return
        blank = cells.is_in(BLANKS).to_numpy()
        self.broken = self.broken or bool(blank.any() and cells.is_in(BROKEN).any())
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

    def _whole_numbers(self, cells: pl.Series) -> Array | None:
        """The values if the cells are all plain whole numbers, as in most large files."""
        if len(cells) < 1000 or not cells.str.contains("^(?:0|[1-9][0-9]{0,14})$").all():
            return None
        values = self._bare(cells)
        return None if np.isnan(values).any() else values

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
        if text.startswith("="):
            return f"the formula {quoted(text)} has no saved value; open the workbook and save it"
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


def read_alone(column: Numbers, chunks: Iterable[pl.DataFrame]) -> Array:
    """The values of a column that is only looked at, with the decimal mark that suits it best."""
    for chunk in chunks:
        column.add(chunk)
    column.mark = column.evidence or "."
    return column.values()


def settle_marks(table: Table, columns: Sequence[Numbers], reading: Reading) -> list[Guess]:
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
        place, sample = table.place(None, column.index), column._open
        if mark is None and column.quantity:
            raise InputError(
                f"{quoted(sample)} may have a decimal mark or a "
                "thousands separator, and nothing else in the file tells which. Give the file's "
                "decimal mark: `decimal` , or `decimal` .",
                quantity=column.quantity.name,
                value=sample,
                place=place,
            )
        column.mark, column.plain = mark or ".", column.plain and mark is not None
        if column.quantity and mark and not ("." in sample and mark == "."):
            said = f"{place}: {sample} is read as {with_point(sample, mark)}"
            if column.quantity.name == "calls" or clue or reading.decimal:
                notes.note(said)
            else:  # a load or a time has decimals as often as thousands
                notes.warn(f"{said}; say which decimal mark the file has with `decimal`")
    marks = {
        column.mark for column in columns if column.quantity and (column.evidence or column._open)
    }
    return [Guess("decimal mark", mark, "the numbers of the file", "decimal") for mark in marks]


def canonical(cells: pl.Series, mark: str) -> pl.Series:
    """The cells of a column of plain numbers, with a decimal point and no grouping."""
    other = "," if mark == "." else "."
    if mark == "." and not cells.str.contains(f"[,{SPACES}]").any():
        return cells
    bare = cells.str.replace_all(f"[{other}{SPACES}]", "").str.replace(",", ".", literal=True)
    return bare.zip_with(~cells.is_in(BLANKS), cells)
