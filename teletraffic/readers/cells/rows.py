"""Tell the rows of data from what else a report holds: titles, footers and other tables."""

import re
from collections import defaultdict
from collections.abc import Iterable

import polars as pl

from teletraffic.core import notes
from teletraffic.core.errors import InputError, Place, listing
from teletraffic.core.profile import Guess
from teletraffic.readers import labels
from teletraffic.readers.cells.headings import Row, is_value, is_word
from teletraffic.readers.cells.layout import Layout
from teletraffic.readers.cells.table import frame
from teletraffic.readers.units import key

REPEATED_HEADING = "a repeated title or header"
_REMARK = re.compile(r"\W*[^\W\d]{2,}.*[ :]|[-=*_`]{3}|\([0-9]+ rows?")
_GUARDED = re.compile("'[-=+@#\t\r＝＋－＠](?![0-9.,]*$)")


def _pattern(cells: list[str]) -> tuple[str, ...]:
    """A row without its digits and gaps, so that "Page 1" is like "Page 2"."""
    return tuple(re.sub("[0-9]+", "0", cell) for cell in cells if cell)


def _own_columns(layout: Layout) -> list[int]:
    """The columns with a header. A table with numbers of its own ends at an empty column."""
    headers, valued = layout.heading.headers or [], layout.heading.valued
    named = [index for index, header in enumerate(headers) if header]
    if not named or not set(valued) & set(named):
        return []
    gaps = (i for i in range(named[0], len(headers)) if not headers[i] and i not in valued)
    gap = next(gaps, len(headers))
    left = [index for index in named if index < gap]
    return [0, *(left if len(set(left) & set(valued)) > 1 else named)]


class RowSorter:
    """Goes through a file's rows once, in blocks. What it skips is added to `guesses`."""

    def __init__(self, name: str, layout: Layout, guesses: list[Guess], skip_bad: bool) -> None:
        self.name, self.layout, self.guesses, self.skip_bad = name, layout, guesses, skip_bad
        heading = layout.heading
        self.repeats = {_pattern(row) for row in heading.rows}
        self.repeats |= {_pattern(row) for row in heading.titles if self._is_text(row)}
        self._own = _own_columns(layout)
        self.in_other_table = False
        self._apart = False
        """Whether the row before was no row of data."""
        self._taken = self._left = 0
        self._other_headers: list[str] = []

    def chunk(self, rows: Iterable[Row], first_line: int) -> pl.DataFrame:
        width, named = self.layout.width, self.layout.heading.headers is not None
        kept, lines = [], []
        noted: dict[str, list[int]] = defaultdict(list)
        for index, cells in rows:
            line = first_line + index
            reason = self._reason_to_skip(cells)
            if not reason and named and any(cells[width:]):
                reason = self._too_wide(cells, line, noted)
            self._apart = reason is not None
            if reason is not None:
                noted[reason].append(line)
                continue
            if named and len(cells) < width and self.layout.headers[-1] and not is_footer(cells[0]):
                noted["short"].append(line)
            kept.append([c[1:] if c[:1] == "'" and _GUARDED.match(c) else c for c in cells[:width]])
            lines.append(line)
        self._taken += len(kept)
        self._tell(noted, len(kept))
        return frame(kept, lines, width)

    def _is_text(self, cells: list[str]) -> bool:
        """Whether a row lacks numbers where the rows of data have them."""
        under = [cells[i] for i in self.layout.heading.valued[:4] if i < len(cells)]
        values = sum(map(is_value, under))
        return not values or (values < len(under) and any(map(is_word, under)))

    def _reason_to_skip(self, cells: list[str]) -> str | None:
        if not cells:
            return "blank"
        if self._own and not any(cells[index] for index in self._own if index < len(cells)):
            return "cells beside the table"
        heading = self.layout.heading
        complete = len(cells) > 1 and heading.valued and not self._is_text(cells)
        if complete and not self.in_other_table and sum(map(bool, cells)) > 1:
            return None
        if heading.rows and _pattern(cells) == _pattern(heading.rows[-1]):
            self.in_other_table = False
        if _pattern(cells) in self.repeats and (self._is_text(cells) or cells in heading.rows):
            return REPEATED_HEADING
        if not self.in_other_table and self._heads_a_table(cells):
            self.in_other_table, self._other_headers = True, cells
        if self.in_other_table:
            self._left += any(map(is_value, cells))
            return "another table"
        return "text that is not a row" if self._is_remark(cells) else None

    def _heads_a_table(self, cells: list[str]) -> bool:
        heading = self.layout.heading
        names = [cell for cell in cells if cell]
        if not heading.headers or len(names) < 2 or re.search("[0-9]", "".join(names)):
            return False
        over_values = sum(is_word(cells[i]) for i in heading.valued if i < len(cells))
        return self._apart and over_values > 0 and all(map(is_word, names))

    def _is_remark(self, cells: list[str]) -> bool:
        """A footer such as "Printed 8/15/2026": words alone on a line."""
        filled = [cell for cell in cells if cell]
        if self.layout.width < 2 or len(filled) != 1 or not is_word(filled[0]):
            return False
        misplaced = cells.index(filled[0]) in self.layout.heading.valued
        if self._apart:
            return bool(re.search(r"[^\W\d]{2}", filled[0]) or _REMARK.match(filled[0]))
        return (misplaced or len(cells) == 1) and bool(_REMARK.match(filled[0]))

    def _too_wide(self, cells: list[str], line: int, noted: dict[str, list[int]]) -> str | None:
        width = self.layout.width
        if not cells[width] and (cells[width - 1] or not any(cells[:width])):
            noted["cells beside the table"].append(line)
            return None if any(cells[:width]) else "blank"
        if not self.skip_bad:
            raise InputError(
                f"{len(cells)} cells under {width} headers; put quotes round a value that holds "
                f"{self.layout.separator!r}, or go on with `skip_bad_rows`",
                place=Place(self.name, line),
            )
        return "too many cells"

    def _tell(self, noted: dict[str, list[int]], count: int) -> None:
        noted.pop("blank", None)
        warn_of_short(self.name, noted.pop("short", []), count)
        for reason, lines in noted.items():
            self.guesses.append(Guess("skipped", f"line {listing(lines)}", reason))
            if reason == "too many cells":
                notes.warn(f"{self.name}: skipped for too many cells: line {listing(lines, 50)}")
            elif reason == "another table" and self._may_be_the_data():
                notes.warn(
                    f"{self.name}: skipped another table from line {lines[0]} on. If its rows are "
                    "wanted, save it as a file of its own, or give it the header of the first"
                )
            else:
                notes.note(f"{self.name}: skipped {reason} on line {listing(lines)}")

    def _may_be_the_data(self) -> bool:
        ours, theirs = (set(map(key, row)) for row in (self.layout.headers, self._other_headers))
        return self._left > self._taken or (self._left > 0 and ours - {""} <= theirs)


def is_footer(label: str) -> bool:
    return bool(re.search(labels.HAS_TOTAL, label) or re.search(labels.IS_STATISTIC, label))


def warn_of_short(name: str, lines: list[int], count: int) -> None:
    """A few rows with too few cells may lack one in the middle, or be cut off."""
    if lines and 2 * len(lines) <= count:
        notes.warn(
            f"{name}, line {listing(lines)}: fewer cells than headers. The last ones are taken "
            "to be empty; check that none is missing before them"
        )
