"""What the charts of all kinds of sheets have in common: series, results and targets."""

from collections.abc import Sequence

import numpy as np

from teletraffic.core.arrays import Array
from teletraffic.report import people
from teletraffic.report.chart import NothingToDraw, Panel, Series
from teletraffic.report.sheet import Column, Role, Sheet

_MOST_SERIES = 40
SIZES = ("load", "servers", "staff")
"""These share an axis: a server carries one erlang at the most."""


def split(keys: Sequence[Column], count: int, most: float = _MOST_SERIES) -> dict[str, Array]:
    """The rows of each series, under its label."""
    groups: dict[tuple[object, ...], list[int]] = {}
    for row, cells in enumerate(zip(*(key.cells() for key in keys))):
        groups.setdefault(cells, []).append(row)
    if len(groups) > most:
        raise NothingToDraw(f"`plot` would have {len(groups):,} curves, past the limit of {most}")
    found = {people.key_text(keys, rows[0]): np.array(rows) for rows in groups.values()}
    return found or {"": np.arange(count)}


def sizes_of(sheet: Sheet) -> dict[str, Array]:
    """Load, servers and staff, as far as the sheet has them or their peaks."""
    found = {}
    for name in SIZES:
        for column in (name, f"peak_{name}", f"peak_total_{name}"):
            if (values := sheet.values_of(column)) is not None:
                found[name] = values
    if "peak_total_servers" in sheet and sheet["peak_total_servers"].role is Role.ANSWER:
        found.pop("load", None)  # that is the peak of one queue, and the others are of all
    return found


def title(sheet: Sheet) -> str:
    answers = [column.name for column in sheet.columns if column.role is Role.ANSWER]
    sized = answers and answers[0].endswith("servers") and sheet.title.startswith("dimension ")
    return f"Servers needed: {sheet.title.removeprefix('dimension ')}" if sized else sheet.title


def results_to_draw(sheet: Sheet, wanted: Sequence[Column]) -> list[Column]:
    """The answer if it is no size, and then what is wanted, has a target, or could have one."""
    numeric = [c for c in sheet.columns if c.kind.numeric and not c.name.endswith(SIZES)]
    answers = [column for column in numeric if column.role is Role.ANSWER]
    aimed = [column for column in numeric if column.goals is not None]
    usual = [c for c in numeric if c.role is Role.RESULT and c.quantity and c.quantity.goal][:1]
    chosen = [column for column in wanted if not column.name.endswith(SIZES)] or aimed or usual
    return list({column.name: column for column in (*answers, *chosen)}.values())[:3]


def result_panel(column: Column, series: list[Series], x: Array | None = None) -> Panel:
    """A result against its targets: a line for each of a few, or a mark at each row's `x`."""
    goals = (
        np.empty(0) if column.goals is None else np.unique(column.goals[~np.isnan(column.goals)])
    )
    if (
        x is not None
        and column.goals is not None
        and (len(goals) > 1 or np.isnan(column.goals).any())
    ):
        series, goals = [*series, Series("target", x, column.goals, "marks")], np.empty(0)
    near_full = column.quantity is not None and column.quantity.goal == "min"
    bars = any(one.style == "bars" for one in series)
    targets = goals.tolist() if len(goals) <= 4 else []
    return Panel(
        column.heading, column.kind, series, targets, log=not bars, from_zero=bars or not near_full
    )


def subtitle(sheet: Sheet) -> str:
    inputs = [c for c in sheet.columns if c.role is Role.INPUT and not c.key and c.constant()]
    return ", ".join(people.caption(list(sheet.inputs or inputs)))


def spaced_ticks(positions: Array, labels: Sequence[str], most: int) -> dict[float, str]:
    every = -(-len(labels) // most)
    return dict(zip(positions[::every].tolist(), labels[::every]))
