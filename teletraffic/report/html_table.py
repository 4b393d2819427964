"""A sheet as an HTML table, for a page or a notebook. Users' text stays text."""

from html import escape

import numpy as np

from teletraffic.report import people
from teletraffic.report.sheet import Column, Role, Sheet


def html_table(
    sheet: Sheet, columns: list[Column] | None = None, decimal: str = ".", most_rows: int = 20
) -> str:
    """Of more than `most_rows` rows, it shows the first and the last."""
    columns = sheet.for_people() if columns is None else columns
    count, half = len(sheet), most_rows // 2
    rows = np.r_[:half, count - half : count] if count > most_rows else np.arange(count)
    laid = [people.column_cells(column.take(rows), decimal) for column in columns]
    classes = [
        ("number" if column.kind.numeric else "text")
        + (" answer" if column.role is Role.ANSWER else "")
        for column in columns
    ]

    missed = set() if sheet.missed is None else set(np.flatnonzero(sheet.missed).tolist())

    def line(tag: str, cells: list[str], missed: bool = False) -> str:
        inner = (
            f'<{tag} class="{c}">{escape(cell[:200])}</{tag}>' for c, cell in zip(classes, cells)
        )
        return ('<tr class="missed">' if missed else "<tr>") + "".join(inner) + "</tr>"

    body = [
        line(
            "td",
            [cells[place] for _, cells in laid],
            row in missed,
        )
        for place, row in enumerate(rows)
    ]
    if len(rows) < count:
        gap = f"… {count - len(rows):,} more rows"
        body.insert(half, f'<tr><td class="text" colspan="{len(columns)}">{gap}</td></tr>')
    head = line("th", [heading for heading, _ in laid])
    return "\n".join([f"<table><thead>{head}</thead><tbody>", *body, "</tbody></table>"])
