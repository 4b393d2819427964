"""Find the header among the first rows of a table, and join on the rows that belong to it."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from teletraffic.readers.units import NO_UNITS, is_unit, unit_name
from teletraffic.readers.values import BLANKS

Row: TypeAlias = tuple[int, list[str]]
"""The index of a row's first line, and its cells."""
Known: TypeAlias = Callable[[str], bool]
"""Whether a cell names a column that the caller can use."""

_VALUE = re.compile(
    r"[-+]?[:.]?[0-9][0-9 .,:/+'TZeE-]*(%|[apAP][mM]?)?"
    r"|(?:[0-9]{1,2}[. -]+[^\W\d]{3,9}|[^\W\d]{3,9}\.? [0-9]{1,2})"
    r"[., -]+20[0-9]{2}[0-9 .,:]*([AP]M)?"
)
_TYPE_OR_RULE = re.compile(
    r":?[-=]{3,}[-=+:]*|(?i:(big|small|tiny)?int(eger|\d+)?|n?(var)?char|uniqueidentifier|text|"
    r"str(ing)?|float\d*|double|real|decimal|numeric|bit|bool(ean)?|date(time)?|time(stamp)?)"
    r" ?(\([0-9, ]+\))?"
)


@dataclass(frozen=True)
class Heading:
    headers: list[str] | None
    first: int
    """The index among the rows of the first one of data."""
    names: int = 0
    """How many of the headers are known."""
    rows: list[list[str]] = field(default_factory=list)
    """The rows that the headers were made of."""
    titles: list[list[str]] = field(default_factory=list)
    """The rows above those."""
    valued: list[int] = field(default_factory=list)
    """The columns that hold numbers or times."""


def is_value(cell: str) -> bool:
    return bool(_VALUE.fullmatch(cell))


def is_word(cell: str) -> bool:
    return cell not in BLANKS and not is_value(cell)


def find_heading(rows: Sequence[Row], known: Known, wide: bool = False) -> Heading:
    filled = {i: cells for i, (_, cells) in enumerate(rows) if any(cells)}
    if not filled:
        return Heading(None, 0)
    widths = [sum(map(bool, cells)) for cells in filled.values()]
    usual = Counter(widths[len(widths) // 2 :]).most_common(1)[0][0]
    top = _header_row(filled, usual, known, wide)
    if top is None:
        valued = (i for i, width in zip(filled, widths) if 3 * width > usual)
        first = next((i for i in valued if any(map(is_value, filled[i]))), min(filled))
        return Heading(None, first, valued=_valued(filled.values()))
    headers, last = filled[top], top
    valued_columns = _valued(cells for i, cells in filled.items() if i > top)
    if not wide and (joined := _with_row_above(filled.get(top - 1, []), headers, known)):
        headers, top = joined, top - 1
    while joined := _with_row_below(headers, filled.get(last + 1, []), valued_columns, known):
        headers, last = joined, last + 1
    return Heading(
        [" ".join(header.split()) for header in headers],
        last + 1,
        sum(map(known, headers[:300])),
        [filled[i] for i in range(top, last + 1)],
        [cells for i, cells in filled.items() if i < top],
        valued_columns,
    )


def _header_row(rows: dict[int, list[str]], usual: int, known: Known, wide: bool) -> int | None:
    """The row with the most known names, unless an earlier one heads a table of its own."""
    scores: dict[int, tuple[int, int]] = {}
    data_above = False
    for index, row in list(rows.items())[:60]:
        cells = [cell for cell in row if cell]
        if len(cells) < min(2, usual) or (wide and len(cells) < usual - 1):
            continue
        if wide:
            return index
        values = sum(map(is_value, cells))
        is_data = 2 * values > len(cells) >= usual
        names = 0 if values >= 3 else sum(known(c) for c in cells[:300] if not is_value(c))
        # Unknown words among rows of data are a fault, not their header.
        if (names or not data_above) and (not values or values < min(names + 1, 3, len(cells) / 2)):
            scores[index] = names, len(cells)
        data_above = data_above or is_data
    if not scores:
        return None
    best = max(scores, key=scores.__getitem__)
    tables = [i for i in scores if scores[i][0] >= 2 and not any(map(is_value, rows[i]))]
    lengths = {index: min(_rows_under(rows, index), 3) for index in tables}
    longest = max(lengths, key=lengths.__getitem__, default=best)
    chosen = longest if lengths.get(longest, 0) >= max(lengths.get(best, 0), 1) else best
    return next(index for index in scores if rows[index] == rows[chosen])


def _rows_under(rows: dict[int, list[str]], index: int) -> int:
    """How many rows of data follow a header, perhaps after one row of units."""
    start = index + 1 + (not any(map(is_value, rows.get(index + 1, []))))
    end = start
    while any(map(is_value, rows.get(end, []))):
        end += 1
    return end - start


def _valued(rows: Iterable[list[str]]) -> list[int]:
    balance: Counter[int] = Counter()
    for cells in rows:
        if any(map(is_value, cells[:300])):
            balance.update(
                {i: 1 if is_value(c) else -is_word(c) for i, c in enumerate(cells[:300])}
            )
    return sorted(index for index, surplus in balance.items() if surplus > 0)


def _are_units(row: list[str]) -> bool:
    cells = [cell for cell in row if cell]
    return any(map(is_unit, cells)) and all(
        is_unit(cell) or unit_name(cell) in NO_UNITS or cell[0] + cell[-1] in ("()", "[]")
        for cell in cells
    )


def _with_unit(header: str, unit: str) -> str:
    return header if unit_name(unit) in NO_UNITS else f"{header} ({unit.strip('()[] ')})"


def _padded(row: list[str], headers: list[str]) -> list[str]:
    return (row + [""] * len(headers))[: len(headers)]


def _with_row_above(above: list[str], headers: list[str], known: Known) -> list[str] | None:
    if not above or any(map(is_value, above)):
        return None
    above = _padded(above, headers)
    if _are_units(above):
        return list(map(_with_unit, headers, above))
    named = [header for header in headers if header]
    spanning = any(up and low in ("", up) for up, low in zip(above, headers))
    if sum(map(bool, above)) > 1 and (spanning or len(set(named)) < len(named)):
        return _stacked(above, headers, known)
    return None


def _with_row_below(
    headers: list[str], below: list[str], valued: list[int], known: Known
) -> list[str] | None:
    cells = [cell for cell in below if cell]
    if not cells or any(map(is_value, cells)):
        return None
    dashes = len(cells) > 1 and set(cells) == {"-"}  # a row of units, where no column has one
    if dashes or all(map(_TYPE_OR_RULE.fullmatch, cells)):
        return headers
    headers = headers + [""] * (len(below) - len(headers))
    below = _padded(below, headers)
    if _are_units(below):
        return list(map(_with_unit, headers, below))
    over_values = [i for i in valued if i < len(below) and is_word(below[i])]
    named = [header for header in headers if header]
    spanning = len(set(named)) < len(named) or any(not headers[i] for i in over_values)
    if (over_values and spanning) or (len(over_values) > 1 and below[0] in ("", headers[0])):
        return _stacked(headers, below, known)
    return None


def _stacked(upper: list[str], lower: list[str], known: Known) -> list[str]:
    """One header from two rows, where "Calls" may span "Offered" and "Answered"."""
    headers, group = [], ""
    for up, low in zip(upper, lower):
        group = up or (group if low else "")
        if not low or not group or low == group:
            headers.append(low or group)
        elif _are_units([low]):
            headers.append(_with_unit(group, low))
        else:
            alone = known(low) and lower.count(low) == 1 and not known(f"{group} {low}")
            headers.append(low if alone else f"{group} {low}")
    return headers
