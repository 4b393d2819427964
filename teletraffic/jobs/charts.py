"""Decide what the picture of a sweep, a profile or a distribution shows."""

from collections.abc import Sequence

import numpy as np

from teletraffic.declarations.quantity import Kind
from teletraffic.declarations.units import readable
from teletraffic.errors import InputError
from teletraffic.jobs.task import Piece, Task
from teletraffic.numerics.arrays import Array
from teletraffic.planning.targets import targets_of
from teletraffic.report import people
from teletraffic.report.plots import Chart, Panel, Series, Style
from teletraffic.report.sheet import Column, Role, Sheet

_MOST_SERIES = 40
_TICK_SECONDS = (300, 900, 1800, 3600, 7200, 10800, 21600, 43200, 86400)


def chart_of(task: Task, pieces: list[Piece], sheet: Sheet, wanted: list[Column]) -> Chart:
    wanted = [column for column in wanted if column.kind.numeric]
    inputs = [c for c in sheet.columns if c.role is Role.INPUT and c.constant()]
    subtitle = ", ".join(people.caption(inputs))
    if "value" in sheet and "tail" in sheet:
        panels, x = _distribution(task, sheet), sheet["value"]
        label = task.model.shown.help.rstrip(".") if task.model.shown else "value"
        return Chart(sheet.title, subtitle, label[0].lower() + label[1:], x.kind, panels)
    if task.profile:
        return _profile_chart(task, pieces, sheet, wanted, subtitle)
    numeric = [name for name, axis in task.given.axes.items() if axis.dtype != object]
    if numeric:
        x = _axis(sheet, max(numeric, key=lambda name: len(task.given.axes[name])))
    elif task.model.rows and task.model.results[0].kind.numeric and len(sheet) > 1:
        x = sheet[task.model.results[0].name]
    else:
        raise InputError(
            "`plot` draws a sweep over numbers, a profile or a `distribution`; add one"
        )
    keys = [_axis(sheet, name) for name in task.given.axes] + [
        sheet[n] for n in ["name"] if n in sheet
    ]
    groups = split([key for key in keys if key is not x], len(sheet))
    shown = [column for column in wanted if column is not x] or _headline(task, sheet, x)
    panels = [
        Panel(
            column.heading,
            column.kind,
            [
                Series(label, x.values[rows], column.numbers()[rows])
                for label, rows in groups.items()
            ],
            _goals(task, sheet, column),
        )
        for column in shown[:4]
    ]
    return Chart(sheet.title, subtitle, x.heading, x.kind, panels)


def _axis(sheet: Sheet, name: str) -> Column:
    grown = f"{name}_input" in sheet and sheet[f"{name}_input"].role is Role.INPUT
    return sheet[f"{name}_input" if grown else name]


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


def _headline(task: Task, sheet: Sheet, x: Column | None = None) -> list[Column]:
    """The answer, else the results with targets, else the model's first result that can have one."""
    if task.question and x is not None:
        return [sheet[task.question.unknown.name]]
    names = [target.result.name for target in targets_of(task.model, task.case)]
    results = [r for r in task.model.results if r.name in sheet and r.kind.numeric]
    names = names or [r.name for r in results if r.goal][:1] or [r.name for r in results[1:]]
    return [sheet[name] for name in names if name in sheet and sheet[name] is not x]


def _goals(task: Task, sheet: Sheet, column: Column) -> list[float]:
    names = [f"{sense}_{column.name}" for sense in ("max", "min")]
    goals = [goal for name in names if name in task.case for goal in np.unique(task.case[name])]
    return goals if len(goals) <= 4 else []


def _distribution(task: Task, sheet: Sheet) -> list[Panel]:
    groups = split([_axis(sheet, name) for name in task.given.axes], len(sheet))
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


def time_axis(labels: list[str], seconds: Array | None) -> tuple[Array, dict[float, str]]:
    """A position for each row, one unit an interval with long gaps closed up, and tick labels."""
    if seconds is None:
        first = dict.fromkeys(labels)
        place = {label: float(index) for index, label in enumerate(first)}
        every = -(-len(place) // 24)
        return np.array([place[label] for label in labels]), {
            x: label for label, x in place.items() if x % every == 0
        }
    moments, first_rows, inverse = np.unique(seconds, return_index=True, return_inverse=True)
    gaps = np.diff(moments)
    step = gaps.min() if len(gaps) else 1.0
    positions = np.concatenate([[0.0], np.cumsum(np.minimum(np.round(gaps / step), 3))])
    marked = np.arange(len(moments))
    for size in _TICK_SECONDS:
        if len(marked) > 12:
            marked = np.flatnonzero(np.diff(moments // size, prepend=-1) != 0)
    marked = marked[:: -(-len(marked) // 12)]
    apart = np.diff(positions[marked], append=np.inf) > positions[-1] / 40
    return positions[inverse], {positions[i]: labels[first_rows[i]] for i in marked[apart]}


def _profile_chart(
    task: Task, pieces: list[Piece], sheet: Sheet, wanted: list[Column], subtitle: str
) -> Chart:
    assert task.profile
    profile = task.profile
    owners = [p.start + p.outcome.rows.spread(np.arange(p.outcome.case.count)) for p in pieces]
    source = np.concatenate(owners) // task.points
    own = dict(zip((shown.index for shown in profile.shown), sheet.columns))
    naming = [own[i] for i in profile.plan.times] or [
        c for c in own.values() if not c.kind.numeric
    ][:1]
    labels = [" ".join(cells) for cells in zip(*(column.cells() for column in naming))]
    labels = labels or [str(row + 1) for row in source]
    x, ticks = time_axis(labels, None if profile.seconds is None else profile.seconds[source])
    keys = [_axis(sheet, name) for name in task.given.axes] + [
        sheet[n] for n in ["name"] if n in sheet and task.model.rows
    ]
    if len(np.unique(x)) * task.points < len(sheet):
        texts = [c for c in own.values() if not c.kind.numeric and not any(c is n for n in naming)]
        queues = [own[i] for i in (*profile.plan.groups, *profile.plan.queues) if i in own]
        keys += [
            c for c in queues or texts[:1] if not c.constant() and not any(c is k for k in keys)
        ]
    groups = {
        label: rows[np.argsort(x[rows], kind="stable")]
        for label, rows in split(keys, len(sheet)).items()
    }

    def series(name: str, values: Array, style: Style = "steps") -> list[Series]:
        return [
            Series(", ".join(filter(None, [name, label])), x[rows], values[rows], style)
            for label, rows in groups.items()
        ]

    def values_of(name: str) -> Array | None:
        if name in sheet and sheet[name].kind.numeric:
            return sheet[name].numbers()
        return None

    alone, drawn, peak = len(groups) == 1, [], None
    if (load := values_of("load")) is not None:
        drawn += series("load (Erl)", load, "area" if alone else "dashed")
    for name in ("servers", "staff")[: 1 + alone]:
        if (values := values_of(name)) is not None:
            drawn += series(name, values)
            top = int(np.argmax(np.nan_to_num(values)))
            peak = f"peak: {readable(Kind.COUNT, values[top])} {name}, {labels[top]}"
    panels = [
        Panel("servers and erlangs", Kind.COUNT, drawn, [], peak if alone else None, log=False)
    ] * bool(drawn)
    others = [c for c in wanted if c.name not in ("load", "servers", "staff")] or _headline(
        task, sheet
    )
    if task.question and task.question.unknown.name not in ("load", "servers"):
        others.insert(0, sheet[task.question.unknown.name])
    for column in others[:3]:
        # Without calls there is nothing to measure, and a line at 100% would mislead.
        values = column.numbers() if load is None else np.where(load > 0, column.numbers(), np.nan)
        panels.append(
            Panel(column.heading, column.kind, series("", values), _goals(task, sheet, column))
        )
    label = " ".join(column.heading for column in naming) or "row"
    return Chart(sheet.title, subtitle, label, Kind.TEXT, panels, ticks)


def measured_chart(sheet: Sheet, keys: list[Column]) -> Chart:
    """The traffic of a measured profile over time."""
    labels = sheet["time"].cells()
    x, ticks = time_axis(labels, None)
    groups = split(keys, len(sheet))

    def panel(name: str, style: Style) -> Panel:
        lines = [
            Series(label, x[rows], sheet[name].values[rows], style)
            for label, rows in groups.items()
        ]
        return Panel(sheet[name].heading, sheet[name].kind, lines, log=False)

    names = [name for name in ("load", "calls", "peak_concurrent") if name in sheet]
    panels = [
        panel(name, "area" if len(groups) == 1 and name == names[0] else "steps") for name in names
    ]
    return Chart(sheet.title, "", "time", Kind.TEXT, panels, ticks)
