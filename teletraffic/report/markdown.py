"""Markdown tables, for a wiki or a CI job's summary."""

import re

from teletraffic.report import people
from teletraffic.report.sheet import Sheet


def escaped(text: str) -> str:
    """The text as it must be written to be shown as it is."""
    text = people.printable(text).replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return re.sub(r"[\\`*\[\]|~#$]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", text)


def table(sheet: Sheet, decimal: str = ".") -> str:
    """Every column, under its name, with units in the cells."""
    columns = sheet.for_people()
    rows = [[escaped(column.label or column.name) for column in columns]]
    cells = [people.column_cells(column, decimal)[1] for column in columns]
    rows += [[escaped(cell) for cell in row] for row in zip(*cells)]
    widths = [max(3, *map(len, down)) for down in zip(*rows)]
    right = [column.kind.numeric for column in columns]
    rows.insert(1, ["-" * (w - 1) + (":" if r else "-") for w, r in zip(widths, right)])
    lines = (
        " | ".join(c.rjust(w) if r else c.ljust(w) for c, w, r in zip(row, widths, right))
        for row in rows
    )
    return "".join(f"| {line} |\n" for line in lines)


def markdown(sheets: list[Sheet], decimal: str) -> str:
    """One table by itself, or several under their titles."""
    if len(sheets) == 1:
        return table(sheets[0], decimal)
    return "\n".join(f"### {escaped(sheet.title)}\n\n{table(sheet, decimal)}" for sheet in sheets)
