"""Find the separator and the header row in the first lines of a table."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import islice
from typing import TypeAlias

Record: TypeAlias = tuple[int, list[str]]
"""The index of a row's first line, and its cells."""

_VALUE = re.compile(r"[-+]?[:.]?[0-9][0-9 .,:/+'TZeE-]*(%|[apAP][mM])?")
_COMMENT = re.compile(r" *#(?!DIV/0!|N/A|REF!|VALUE!|NAME\?|NUM!)")
_SEPARATORS = "\t;|, "
csv.field_size_limit(1 << 24)


@dataclass(frozen=True)
class Layout:
    separator: str
    header: list[str] | None
    width: int
    first: int
    """The index of the line at which the data starts."""


class Unclosed(Exception):
    """A quoted cell that starts on the line with this index never ends."""


def split_lines(text: str, most: int | None = None) -> list[str]:
    return list(islice(io.StringIO(text, newline=""), most))


def records(lines: list[str], separator: str, comments: bool = False) -> Iterator[Record]:
    """The rows of some lines. Blank rows have no cells; comment lines are passed over."""
    start = position = 0

    def feed() -> Iterator[str]:
        nonlocal start, position
        for line in lines:
            position += 1
            if start == position - 1 and _COMMENT.match(line) and not comments:
                start = position
            else:
                yield line
        if start < position:
            raise Unclosed(start)

    for cells in csv.reader(feed(), delimiter=separator, skipinitialspace=True):
        cells = [cell.strip(" \xa0") for cell in cells]
        yield start, cells if any(cell.strip() for cell in cells) else []
        start = position


def find_header(
    rows: Iterable[Record], known: Callable[[str], bool], wide: bool
) -> tuple[int, int | None, int]:
    """How many headers are known, the index in `rows` of the header if any, and of the data."""
    filled = [(i, [c for c in cells if c]) for i, (_, cells) in enumerate(rows) if any(cells)]
    if not filled:
        return 0, None, 0
    usual = Counter(len(cells) for _, cells in filled[len(filled) // 2 :]).most_common(1)[0][0]
    best, found, data_above = (0, 0), None, False
    for index, cells in filled[:60]:
        if len(cells) < min(2, usual) or (wide and len(cells) < usual - 1):
            continue
        words = [cell for cell in cells if not _VALUE.fullmatch(cell)]
        values = len(cells) - len(words)
        if values >= 3 and not wide:  # a row of data, whatever its words
            data_above = data_above or 2 * values > len(cells) >= usual
            continue
        names = sum(map(known, words[:300]))
        if wide:
            return names, index, index + 1
        if not names and data_above:  # words among rows of data are a fault, not their header
            continue
        data_above = data_above or (2 * values > len(cells) >= usual)
        if (not values or values < min(names + 1, 3, len(cells) / 2)) and (
            names,
            len(cells),
        ) > best:
            best, found = (names, len(cells)), index
    if found is None:
        valued = (
            i for i, cells in filled if 3 * len(cells) > usual and any(map(_VALUE.fullmatch, cells))
        )
        return 0, None, next(valued, filled[0][0])
    return best[0], found, found + 1


def detect(
    lines: list[str], known: Callable[[str], bool], wide: bool, hint: str | None = None
) -> Layout:
    """Try each separator; the best gives rows as wide as the header, and the most known names."""
    text, known = "".join(lines), cache(known)
    separators = "".join(
        s for s in dict.fromkeys(_SEPARATORS + (hint or "")) if s in text or s == "\t"
    )
    skipped = 0
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?[,;\t]*\s*', lines[0], re.IGNORECASE)):
        separators, skipped = declared[1].replace('"', ","), 1
    scored = [_try(lines[skipped:], separator, known, wide) for separator in separators]
    layout = max(scored, key=lambda pair: pair[0])[1]
    return Layout(layout.separator, layout.header, layout.width, layout.first + skipped)


def _try(
    lines: list[str], separator: str, known: Callable[[str], bool], wide: bool
) -> tuple[tuple[float, ...], Layout]:
    if separator == " " and not any(map(known, "".join(lines[:20]).split())):
        return (), Layout(separator, None, 0, 0)
    rows: list[Record] = []
    try:
        rows.extend(records(lines, separator, comments=True))
    except Unclosed as error:  # the sample may end inside a quoted cell
        rows.append((error.args[0], []))
    ends = [start for start, _ in rows[1:]] + [len(lines)]
    comment = [bool(_COMMENT.match(lines[start])) for start, _ in rows]
    plain = [(start, [] if hidden else cells) for (start, cells), hidden in zip(rows, comment)]
    names, header, first = find_header(plain, known, wide)
    if not names and any(comment):  # the header itself may start with #
        opened = [(start, [c.lstrip("# ") for c in cells]) for start, cells in rows]
        if (other := find_header(opened, known, wide))[0] >= 2:
            (names, header, first), plain = other, opened
    data = [cells for _, cells in plain[first:] if cells]
    if header is not None:
        width, start = len(plain[header][1]), ends[header]
    else:
        width, start = max(map(len, data), default=0), plain[first][0] if plain else 0
    fitting = sum(len(cells) >= min(2, width) and not any(cells[width:]) for cells in data)
    fits = fitting >= 0.5 * len(data)
    believable = width > 1 and (separator != " " or names >= 2)
    even = len({len(cells) for cells in data}) <= 1
    score = (fits and (names > 0 or believable), believable and names > 0, names > 0, believable,
             separator != " ", names, even, width)  # fmt: skip
    if not score[0]:  # a row that is too wide is better reported than read as one column
        score = (names >= 2, *score[1:])
    return score, Layout(separator, None if header is None else plain[header][1], width, start)
