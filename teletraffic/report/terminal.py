"""Tables for a terminal. Nothing is cut off: what does not fit is named, or goes below."""

from dataclasses import dataclass

import numpy as np
from rich.cells import cell_len, chop_cells
from rich.console import Console
from rich.segment import Segment, Segments
from rich.style import Style
from rich.text import Text

from teletraffic.report import people
from teletraffic.report.sheet import Column, Role, Sheet

_GAP = 2
_BAR = 12
_PEAK = " ◀ peak"
_BOLD, _DIM, _ANSWER = Style(bold=True), Style(dim=True), Style(bold=True, color="cyan")
_MISS, _SHAPE = Style(color="red"), Style(color="cyan")


@dataclass(eq=False)
class _Laid:
    column: Column
    heading: list[str]
    cells: list[str]
    width: int


def print_table(sheet: Sheet, console: Console, decimal: str = ".") -> None:
    if sheet.title and sheet.header:
        console.print(Text(people.printable(sheet.title), style=_BOLD))
    if len(sheet) == 1 and not sheet.chosen:
        _print_case(sheet, console, decimal)
        return
    constants, columns = people.split_constants(sheet)
    _print_items(people.caption(constants, decimal), console)
    laid = [_lay(column, console.width, decimal, sheet.header) for column in columns]
    bars = sheet.bars if sheet.bars in sheet and console.width >= 60 else None
    room = console.width - (_GAP + _BAR + len(_PEAK) if bars else 0)
    if sheet.chosen:
        for index, panel in enumerate(_panels(laid, room, repeat=sheet.header)):
            console.line(index > 0)
            _print_rows(sheet, panel, None, console)
        return
    shown = _fitting(laid, room)
    _print_rows(sheet, shown, bars, console)
    if left := [people.printable(item.column.name) for item in laid if item not in shown]:
        left[0] = f"More with --get or --format csv: {left[0]}"
        _print_items(left, console)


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


def _print_case(sheet: Sheet, console: Console, decimal: str) -> None:
    """One case, a line a value: what was given, then what came of it."""
    from rich.table import Table

    table = Table.grid(padding=(0, 0, 0, 2), pad_edge=True)
    table.add_column(overflow="fold")
    table.add_column(overflow="fold")
    columns = [c for c in sheet.for_people() if people.single(c) or c.role is Role.ANSWER]
    given = [column for column in columns if column.role in (Role.FILE, Role.INPUT)]
    for group in (
        given,
        [column for column in columns if column.role not in (Role.FILE, Role.INPUT)],
    ):
        if table.row_count and group:
            table.add_row()
        for column in group:
            text = people.single(column) or "none"
            text = people.localised(text, decimal) if column.kind.numeric else text
            style = _ANSWER if column.role is Role.ANSWER else Style()
            style = _MISS if text in ("no", "none") and group is not given else style
            table.add_row(Text(people.printable(column.heading), style), Text(text, style))
    for line in console.render_lines(table, pad=False):
        text_line = Text.assemble(*((part.text, part.style or "") for part in line))
        text_line.rstrip()
        console.print(text_line)


def _lay(column: Column, most: int, decimal: str, headed: bool) -> _Laid:
    heading, cells = people.column_cells(column, decimal)
    words = heading.split() if headed and heading.strip() else [""]
    width = min(max(1, *map(cell_len, (*set(cells), *words))), max(most // 2 - _GAP, 1))
    lines = [""]
    for word in words:
        if cell_len(f"{lines[-1]} {word}".strip()) <= width:
            lines[-1] = f"{lines[-1]} {word}".strip()
        else:
            lines += chop_cells(word, width)
    return _Laid(column, [line for line in lines if line], cells, width)


def _fitting(laid: list[_Laid], room: int) -> list[_Laid]:
    """The columns that fit, taken by importance: what names the row, the answer, then in order."""
    given = [item for item in laid if item.column.role in (Role.FILE, Role.INPUT)]
    results = [item for item in laid if item.column.role is Role.RESULT]
    first = [i for i in laid if i.column.role is Role.ANSWER or i.column.name in ("meets", "name")]
    varying = [item for item in given if not item.column.constant()]
    swept = [
        item for item in varying if item.column.role is Role.INPUT and item.column.name != "load"
    ]
    load = [item for item in given if item.column.name == "load"]
    order = [*varying[:1], *first, *swept, *results[:1], *varying[1:2], *load, *results[1:2],
             *varying[2:5], *results[2:], *given]  # fmt: skip
    shown: list[_Laid] = []
    for item in order:
        if item not in shown and sum(s.width + _GAP for s in shown) + item.width <= room:
            shown.append(item)
    return [item for item in laid if item in shown]


def _panels(laid: list[_Laid], room: int, repeat: bool) -> list[list[_Laid]]:
    """All columns, in as many tables as it takes; each starts with the column that names rows."""
    panels: list[list[_Laid]] = [[]]
    for item in laid:
        if panels[-1] and sum(s.width + _GAP for s in panels[-1]) + item.width > room:
            panels.append(laid[:1] if repeat else [])
        panels[-1].append(item)
    return panels


def _pad(item: _Laid, text: str) -> str:
    space = " " * (item.width - cell_len(text))
    return space + text if item.column.kind.numeric else text + space


def _print_rows(sheet: Sheet, laid: list[_Laid], bars: str | None, console: Console) -> None:
    segments: list[Segment] = []
    gap = " " * _GAP

    def line(parts: list[tuple[str, Style | None]]) -> None:
        while parts and not parts[-1][0].strip():
            parts.pop()
        for index, (text, style) in enumerate(parts):
            text = text.rstrip() if index == len(parts) - 1 else text + gap
            segments.append(Segment(text, style))
        segments.append(Segment.line())

    if sheet.header:
        height = max(len(item.heading) for item in laid)
        for level in range(-height, 0):
            line(
                [
                    (_pad(i, i.heading[level] if len(i.heading) >= -level else ""), _BOLD)
                    for i in laid
                ]
            )
        rule = "-" if console.options.ascii_only else "─"
        line([(rule * item.width, _DIM) for item in laid])
    shapes = _bars(sheet[bars].numbers(), console) if bars else None
    styles = [_ANSWER if item.column.role is Role.ANSWER else None for item in laid]
    for row in range(len(sheet)):
        missed = sheet.missed is not None and sheet.missed[row]
        cells = [item.cells[row] for item in laid]
        folded = [
            chop_cells(c, i.width) if cell_len(c) > i.width else [c] for c, i in zip(cells, laid)
        ]
        for level in range(max(map(len, folded))):
            parts: list[tuple[str, Style | None]] = [
                (_pad(item, "".join(pieces[level : level + 1])), _MISS if missed else style)
                for item, pieces, style in zip(laid, folded, styles)
            ]
            line([*parts, (shapes[row], _SHAPE)] if shapes and level == 0 else parts)
    console.print(Segments(segments), end="", crop=False)


def _bars(values: np.ndarray, console: Console) -> list[str]:
    values = np.where(np.isfinite(values), values, 0.0)
    eighths = np.ceil(values / (values.max() or 1) * _BAR * 8 - 1e-9).astype(int)
    bars = ["█" * (n // 8) + " ▏▎▍▌▋▊▉"[n % 8].strip() for n in eighths]
    if values.max() > values.min():
        bars[int(np.argmax(values))] += _PEAK
    if console.options.ascii_only:
        return [
            "#" * len(bar.removesuffix(_PEAK)) + " < peak" * bar.endswith(_PEAK) for bar in bars
        ]
    return bars
