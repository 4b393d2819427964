"""A sweep laid out wide: a column for each value of one swept quantity."""

from dataclasses import replace

import numpy as np

from teletraffic.core import limits
from teletraffic.core.case import shared
from teletraffic.core.errors import InputError, listing
from teletraffic.report.people import single
from teletraffic.report.plain import number_text
from teletraffic.report.sheet import Column, Role, Sheet


def pivot(
    sheet: Sheet, axes: dict[str, int], across: str, wanted: list[Column], rows: int
) -> Sheet:
    """`axes` gives the length of each axis of the grid; a case has `rows` rows."""
    if across not in axes:
        raise InputError(f"`pivot` must name what is swept: {listing(axes) or 'nothing is'}")
    limits.COLUMNS.check(axes[across] * len(wanted), "pivot on a shorter list")
    points = int(np.prod(list(axes.values())))
    if len(sheet) % (points * rows):
        raise InputError("`pivot` needs the same rows at every point of the sweep")
    cube = np.arange(len(sheet)).reshape(-1, *axes.values(), rows)
    cells = np.moveaxis(cube, 1 + list(axes).index(across), -1).reshape(-1, axes[across])
    first = cells[:, 0]

    keys = [column for column in sheet.columns if column.role is Role.FILE or column.name == "name"]
    keys += [sheet.swept(name) for name in axes if name != across]
    columns = [replace(column, values=column.values[first]) for column in keys]
    heads = sheet.swept(across)
    for column in wanted:
        for row, taken in zip(cells[0], cells.T):
            value = heads.values[row]
            name = number_text(float(value)) if heads.kind.numeric else str(value)
            prefix = f"{column.name} " * (len(wanted) > 1)
            values = column.values[taken]
            columns.append(
                Column(prefix + name, values, column.kind, label=prefix + single(heads, row))
            )
    fixed = [
        c for c in sheet.columns if c.role is Role.INPUT and shared(c.values) and c.name not in axes
    ]
    title = f"{sheet.title}: {listing(c.heading for c in wanted)} by {heads.heading}"
    title += "".join(f", {c.heading} {single(c)}" for c in fixed)
    return Sheet(columns, title, chosen=True)
