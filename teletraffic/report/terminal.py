"""Rich tables for a terminal. Nothing is cut off: what does not fit is named, or goes below."""

import sys
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from rich import box
from rich.cells import cell_len, chop_cells
from rich.console import Console, ConsoleOptions
from rich.segment import Segment, Segments
from rich.style import Style
from rich.table import Table
from rich.text import Text

from teletraffic.report import people
from teletraffic.report.sheet import Column, Role, Sheet

_GAP = 2
_BAR = 10
_PEAK = " ◀ peak"
_MOST_ROWS, _END_ROWS = 1000, 20
_BOLD, _DIM, _ANSWER = Style(bold=True), Style(dim=True), Style(bold=True, color="cyan")
_MISS, _SHAPE = Style(color="red"), Style(color="cyan")


@dataclass(eq=False)
class _Laid:
    """A column's words, and the width that they need."""

    column: Column
    heading: str
    cells: list[str]
    width: int


@dataclass
class _Lines:
    """A whole column as one cell. Rich lays that out a hundred times faster than a cell a row."""

    segments: list[Segment]

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> Iterator[Segment]:
        for segment in self.segments:
            yield from (segment, Segment.line())


def rendered(sheets: list[Sheet], decimal: str, for_screen: bool) -> str:
    console = Console() if for_screen else Console(width=160, color_system=None)
    with console.capture() as capture:
        for index, sheet in enumerate(sheets):
            if index:
                console.line()
            _print_sheet(sheet, console, decimal, abridge=for_screen and sys.stdout.isatty())
    return capture.get()


def _print_sheet(sheet: Sheet, console: Console, decimal: str, abridge: bool) -> None:
    if sheet.title and sheet.header:
        console.print(Text(people.printable(sheet.title), style=_BOLD))
    if len(sheet) == 1 and not sheet.chosen:
        _print(_case_table(sheet, decimal), console)
        return
    constants, columns = people.split_constants(sheet)
    _print_items(people.caption(constants, decimal), console)
    count = len(sheet)
    rows = (
        np.r_[:_END_ROWS, count - _END_ROWS : count]
        if abridge and count > _MOST_ROWS
        else np.arange(count)
    )
    missed = np.zeros(len(rows), dtype=bool) if sheet.missed is None else sheet.missed[rows]
    laid = [_lay(column.take(rows), console.width, decimal, sheet.header) for column in columns]
    if sheet.chosen:
        groups, left_out = _side_by_side(laid, console.width, repeat=sheet.header), []
    else:
        bars = _bars(sheet, rows, console)
        shown = _fitting([*laid, *filter(None, [bars])], console.width)
        groups = _side_by_side(shown, console.width, repeat=True)
        left_out = [people.printable(item.column.name) for item in laid if item not in shown]
    for index, group in enumerate(groups):
        if index:
            console.line()
        gap_at = _END_ROWS if len(rows) < count else None
        _print(_rows_table(group, missed, sheet.header, gap_at), console)
    if len(rows) < count:
        more = "--summary" if sheet.lines is not None else "--format csv"
        _print_items(
            [f"{len(rows)} of {count:,} rows. See {more}, or all with -o FILE.xlsx"], console
        )
    if left_out:
        _print_items([f"More with --get or --format csv: {left_out[0]}", *left_out[1:]], console)


def _print(table: Table, console: Console) -> None:
    """Print a table without spaces at the ends of its lines."""
    segments: list[Segment] = []
    for line in console.render_lines(table, pad=False):
        while line and not line[-1].text.strip():
            line.pop()
        last = [Segment(segment.text.rstrip(), segment.style) for segment in line[-1:]]
        segments += [*line[:-1], *last, Segment.line()]
    console.print(Segments(segments), end="", crop=False)


def _print_items(items: list[str], console: Console) -> None:
    """A dim list that breaks between its items only."""
    lines: list[str] = []
    for item in items:
        if lines and cell_len(lines[-1]) + cell_len(item) + 3 <= console.width:
            lines[-1] += f", {item}"
        else:
            lines.append(item)
    if lines:
        console.print(Text(",\n".join(lines), style=_DIM))


def _case_table(sheet: Sheet, decimal: str) -> Table:
    """One case, a line a value: what was given, then what came of it."""
    table = Table.grid(padding=(0, 0, 0, 2), pad_edge=True)
    table.add_column(overflow="fold")
    table.add_column(overflow="fold")
    given, found = people.given_and_found(sheet)
    for group in (given, found):
        if table.row_count and group:
            table.add_row()
        for column in group:
            text = people.single(column, decimal=decimal) or "none"
            style = _ANSWER if column.role is Role.ANSWER else Style()
            style = _MISS if text in ("no", "none") and group is found else style
            table.add_row(Text(people.printable(column.heading), style), Text(text, style))
    return table


def _lay(column: Column, screen: int, decimal: str, headed: bool) -> _Laid:
    heading, cells = people.column_cells(column, decimal)
    words = heading.split() if headed else []
    needed = max(1, *map(cell_len, (*set(cells), *words)))
    return _Laid(column, heading, cells, min(needed, max(screen // 3, 1)))


def _width(laid: list[_Laid]) -> int:
    return sum(item.width + _GAP for item in laid) - _GAP


def _fitting(laid: list[_Laid], room: int) -> list[_Laid]:
    """The columns that must be seen, and then by importance as many more as fit."""
    rank = {item: people.importance(item.column) for item in laid}
    results = [item for item in laid if item.column.role is Role.RESULT and rank[item] > 4]
    if not any(item.column.goals is not None for item in laid):  # no target says which matter
        rank |= dict.fromkeys(results[:2], 1)
    shown = [item for item in laid if rank[item] == 0]
    for item in sorted(laid, key=rank.__getitem__):
        if item not in shown and _width([*shown, item]) <= room:
            shown.append(item)
        elif item not in shown and item.heading and item.column.role is Role.RESULT:
            break  # a lesser result must not take its place just because it is narrow
    return [item for item in laid if item in shown]


def _side_by_side(laid: list[_Laid], room: int, repeat: bool) -> list[list[_Laid]]:
    """The columns in as many tables as it takes; each starts with those that name the rows."""
    naming = [item for item in laid if item.column.key] or laid[:1]
    groups: list[list[_Laid]] = [[]]
    for item in laid:
        if groups[-1] and _width([*groups[-1], item]) > room:
            fits = repeat and _width([*naming, item]) <= room
            before = laid[: laid.index(item)]
            groups.append([other for other in naming if fits and other in before])
        groups[-1].append(item)
    return groups


def _rows_table(laid: list[_Laid], missed: np.ndarray, header: bool, gap_at: int | None) -> Table:
    """`gap_at` is the row before which others are left out."""
    table = Table(
        box=box.SIMPLE_HEAD if header else None,
        show_header=header,
        show_edge=False,
        pad_edge=False,
        padding=(0, 0, 0, 1 if header else 2),
        border_style=_DIM,
    )
    folded = [
        [chop_cells(cell, i.width) if cell_len(cell) > i.width else [cell] for cell in i.cells]
        for i in laid
    ]
    heights = [max(map(len, cells)) for cells in zip(*folded)]
    contents = []
    for item, cells in zip(laid, folded):
        right = item.column.kind.numeric and bool(item.heading)
        table.add_column(Text(item.heading), width=item.width, justify="right" if right else "left",
                         overflow="fold")  # fmt: skip
        style = _ANSWER if item.column.role is Role.ANSWER else None if item.heading else _SHAPE
        segments = []
        for row, (pieces, height) in enumerate(zip(cells, heights)):
            for text in (["…"] if row == gap_at else []) + pieces + [""] * (height - len(pieces)):
                indent = " " * (item.width - cell_len(text)) if right else ""
                segments.append(Segment(indent + text, _MISS if missed[row] else style))
        contents.append(_Lines(segments))
    table.add_row(*contents)
    return table


def _bars(sheet: Sheet, rows: np.ndarray, console: Console) -> _Laid | None:
    """The shape of one column, as a column without a heading."""
    if sheet.bars is None or (values := sheet.values_of(sheet.bars)) is None:
        return None
    values = np.where(np.isfinite(values), values, 0.0)
    eighths = np.ceil(values[rows] / (values.max() or 1) * _BAR * 8 - 1e-9).astype(int)
    if console.options.ascii_only:
        bars, peak = ["#" * -(-n // 8) for n in eighths], " < peak"
    else:
        bars, peak = ["█" * (n // 8) + " ▏▎▍▌▋▊▉"[n % 8].strip() for n in eighths], _PEAK
    for place in np.flatnonzero((rows == np.argmax(values)) & (values.max() > values.min())):
        bars[place] += peak
    column = Column(people.BARS, values[rows], sheet[sheet.bars].kind)
    return _Laid(column, "", bars, max(1, *map(len, bars)))
