"""Find the separator of a text file, and split its lines into cells."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from itertools import islice

from teletraffic.readers.cells.headings import Heading, Known, Row, find_heading

_SEPARATORS = "\t;|, "
_COMMENT = re.compile(r" *#(?!DIV/0!|N/A|REF!|VALUE!|NAME\?|NUM!)")
_NAME = re.compile(r" *#(?![ \t#]|[0-9]{1,4}[-:./h][0-9])")
csv.field_size_limit(1 << 24)


@dataclass(frozen=True)
class Layout:
    separator: str
    heading: Heading
    width: int
    first: int
    """The index of the line at which the data starts."""

    @property
    def headers(self) -> list[str]:
        return self.heading.headers or [f"column_{i + 1}" for i in range(self.width)]

    def is_comment(self, line: str) -> bool:
        """A line that starts with # is one, unless it is a full row with a name such as #1."""
        if not _COMMENT.match(line):
            return False
        if 0 in self.heading.valued or self.width < 2 or not _NAME.match(line):
            return True
        cells = next(csv.reader([line.rstrip("\r\n")], delimiter=self.separator))
        return len(cells) != self.width or not re.search("[0-9]", "".join(cells[1:]))


class Unclosed(Exception):
    """A quoted cell that starts on the line with this index never ends."""


def split_lines(text: str, most: int | None = None) -> list[str]:
    return list(islice(io.StringIO(text, newline=""), most))


def split_rows(lines: list[str], separator: str, layout: Layout | None = None) -> Iterator[Row]:
    """The rows of some lines. Blank rows have no cells; a layout's comments are passed over."""
    start = position = 0

    def feed() -> Iterator[str]:
        nonlocal start, position
        for line in lines:
            position += 1
            starts_row = start == position - 1
            text = line.removeprefix("\ufeff")  # files that were joined each bring their mark
            if starts_row and layout and layout.is_comment(text):
                start = position
            else:
                yield text
        if start < position:
            raise Unclosed(start)

    for cells in csv.reader(feed(), delimiter=separator, skipinitialspace=True):
        cells = [cell.strip(" \xa0") for cell in cells]
        yield start, cells if any(cell.strip() for cell in cells) else []
        start = position


def detect(lines: list[str], known: Known, wide: bool = False, hint: str | None = None) -> Layout:
    """Try each separator; the best gives rows as wide as the header, and the most known names."""
    text, known = "".join(lines), cache(known)
    separators = [s for s in dict.fromkeys(_SEPARATORS + (hint or "")) if s in text or s == "\t"]
    skipped = 0
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?[,;\t]*\s*', lines[0], re.IGNORECASE)):
        separators, skipped = [declared[1].replace('"', ",")], 1
    scored = [_try(lines[skipped:], separator, known, wide) for separator in separators]
    layout = max(scored, key=lambda pair: pair[0])[1]
    return replace(layout, first=layout.first + skipped)


def _try(
    lines: list[str], separator: str, known: Known, wide: bool
) -> tuple[tuple[float, ...], Layout]:
    """A score that is higher for a likelier separator, and the layout that goes with it."""
    if separator == " " and not any(map(known, "".join(lines[:20]).split())):
        return (), Layout(separator, Heading(None, 0), 0, 0)
    rows: list[Row] = []
    try:
        rows.extend(split_rows(lines, separator))
    except Unclosed as error:  # the sample may end inside a quoted cell
        rows.append((error.args[0], []))
    heading, plain = _heading(rows, lines, known, wide)
    data = [cells for _, cells in plain[heading.first :] if cells]
    width = len(heading.headers) if heading.headers else max(map(len, data), default=0)
    first = rows[heading.first][0] if heading.first < len(rows) else len(lines)
    names = heading.names
    fitting = sum(len(cells) >= min(2, width) and not any(cells[width:]) for cells in data)
    fits = fitting >= 0.5 * len(data)
    # Spaces also stand inside cells, so they must give a known header and rows of one width.
    even = len({len(cells) for cells in data}) <= 1
    believable = width > 1 and (separator != " " or names >= 2)
    # A row that is too wide is better reported than read as one column.
    plausible = (fits and (names > 0 or believable)) or names >= 2
    score = (plausible, believable and names > 0, names > 0, believable, separator != " ", names,
             even, width)  # fmt: skip
    return score, Layout(separator, heading, width, first)


def _heading(
    rows: list[Row], lines: list[str], known: Known, wide: bool
) -> tuple[Heading, list[Row]]:
    """The heading, and the rows without comments. The header itself may start with #."""

    def is_comment(start: int, cells: list[str]) -> bool:
        numbered = len(cells) > 1 and re.fullmatch("#[0-9]+", cells[0])
        return bool(_COMMENT.match(lines[start]) and not numbered)

    plain = [(start, [] if is_comment(start, cells) else cells) for start, cells in rows]
    heading = find_heading(plain, known, wide)
    if not heading.names and plain != rows:
        opened = [(start, [cell.lstrip("# ") for cell in cells]) for start, cells in rows]
        if (other := find_heading(opened, known, wide)).names >= 2:
            return other, opened
    return heading, plain
