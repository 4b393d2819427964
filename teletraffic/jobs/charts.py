"""Decide what the picture of a sweep, a profile or a distribution shows."""

from collections.abc import Sequence

import numpy as np

from teletraffic.core.arrays import Array
from teletraffic.core.errors import InputError
from teletraffic.core.quantity import Kind
from teletraffic.dimensioning.targets import targets_of
from teletraffic.jobs.task import Piece, Task
from teletraffic.report import people
from teletraffic.report.plots import Chart, Panel, Series
from teletraffic.report.sheet import Column, Role, Sheet

_MOST_SERIES = 40


def chart_of(task: Task, pieces: list[Piece], sheet: Sheet, wanted: list[Column]) -> Chart:
    wanted = [column for column in wanted if column.kind.numeric]
    typed = [c for c in sheet.columns if c.role is Role.INPUT or c.name in task.given.values]
    inputs = [column for column in typed if column.constant()]
    subtitle = ", ".join(people.caption(inputs))
    if "value" in sheet and "tail" in sheet:
        panels, x = _distribution(task, sheet), sheet["value"]
        label = task.model.view.help.rstrip(".") if task.model.view else "value"
        return Chart(sheet.title, subtitle, label[0].lower() + label[1:], x.kind, panels)
    if task.profile:
        from teletraffic.jobs.time_charts import profile_chart

        return profile_chart(task, pieces, sheet, wanted, subtitle)
    numeric = [name for name, axis in task.given.axes.items() if axis.dtype != object]
    if numeric:
        x = sheet.swept(max(numeric, key=lambda name: len(task.given.axes[name])))
    elif task.model.rows and task.model.results[0].kind.numeric and len(sheet) > 1:
        x = sheet[task.model.results[0].name]
    else:
        raise InputError(
            "`plot` draws a sweep over numbers, a profile or a `distribution`; add one"
        )
    keys = [sheet.swept(name) for name in task.given.axes] + [
        sheet[n] for n in ["name"] if n in sheet
    ]
    groups = split([key for key in keys if key is not x], len(sheet))
    shown = [column for column in wanted if column is not x] or headline(task, sheet, x)
    panels = [
        Panel(
            column.heading,
            column.kind,
            [
                Series(label, x.values[rows], column.numbers()[rows])
                for label, rows in groups.items()
            ],
            goals_of(task, sheet, column),
        )
        for column in shown[:4]
    ]
    return Chart(sheet.title, subtitle, x.heading, x.kind, panels)


def split(keys: Sequence[Column], count: int) -> dict[str, Array]:
    """The rows of each series, under its label."""
    words = [
        [f"{key.heading} " * key.kind.numeric + people.single(key, row) for row in range(count)]
        for key in keys
    ]
    groups: dict[str, list[int]] = {}
    for row, parts in enumerate(zip(*words)):
        groups.setdefault(", ".join(parts), []).append(row)
    if len(groups) > _MOST_SERIES:
        raise InputError(
            f"`plot` would have {len(groups):,} curves, past the limit of {_MOST_SERIES}"
        )
    return {label: np.array(rows) for label, rows in groups.items()} or {"": np.arange(count)}


def headline(task: Task, sheet: Sheet, x: Column | None = None) -> list[Column]:
    """The answer, else the results with targets, else the first that can have one."""
    if task.question and x is not None:
        return [sheet[task.question.unknown.name]]
    names = [target.result.name for target in targets_of(task.model, task.case)]
    results = [r for r in task.model.results if r.name in sheet and r.kind.numeric]
    names = names or [r.name for r in results if r.goal][:1] or [r.name for r in results[1:]]
    return [sheet[name] for name in names if name in sheet and sheet[name] is not x]


def goals_of(task: Task, sheet: Sheet, column: Column) -> list[float]:
    names = [f"{sense}_{column.name}" for sense in ("max", "min")]
    goals = [goal for name in names if name in task.case for goal in np.unique(task.case[name])]
    return goals if len(goals) <= 4 else []


def _distribution(task: Task, sheet: Sheet) -> list[Panel]:
    groups = split([sheet.swept(name) for name in task.given.axes], len(sheet))
    value, probability, tail = (sheet[name].values for name in ("value", "probability", "tail"))
    likely = np.flatnonzero(probability > 1e-7 * probability.max())
    seen = (value >= value[likely].min()) & (value <= value[likely].max())
    groups = {label: rows[seen[rows]] for label, rows in groups.items()}
    points = [
        Series(label, value[rows], probability[rows], "bars" if len(groups) == 1 else "line")
        for label, rows in groups.items()
    ]
    tails = [Series(label, value[rows], tail[rows]) for label, rows in groups.items()]
    return [
        Panel("probability", Kind.PROBABILITY, points, log=False),
        Panel("probability of more", Kind.PROBABILITY, tails),
    ]
