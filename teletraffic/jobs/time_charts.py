"""The pictures of profiles: load, servers and results over time."""

import re

import numpy as np

from teletraffic.core.arrays import Array
from teletraffic.core.quantity import Kind
from teletraffic.core.units import readable
from teletraffic.jobs.charts import goals_of, headline, split
from teletraffic.jobs.task import Piece, Task
from teletraffic.report.plots import Chart, Panel, Series, Style
from teletraffic.report.sheet import Column, Sheet

_TICK_SECONDS = (300, 900, 1800, 3600, 7200, 10800, 21600, 43200, 86400)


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
    ticks = {positions[i]: labels[first_rows[i]] for i in marked[apart]}
    if len(set(moments[marked] // 86400)) == len(marked) > 2 and moments[0] > 7 * 86400:
        ticks = {x: re.sub(r"[T, ]+[0-9]{1,2}:[0-9]{2}.*", "", text) for x, text in ticks.items()}
    return positions[inverse], ticks


def profile_chart(
    task: Task, pieces: list[Piece], sheet: Sheet, wanted: list[Column], subtitle: str
) -> Chart:
    assert task.profile
    profile = task.profile
    owners = [p.start + p.outcome.rows.spread(np.arange(p.outcome.case.count)) for p in pieces]
    source = np.concatenate(owners) // task.points
    own = dict(zip(range(len(profile.fields)), sheet.columns))
    naming = [own[i] for i in profile.time_fields] or [
        c for c in own.values() if not c.kind.numeric
    ][:1]
    labels = [" ".join(cells) for cells in zip(*(column.cells() for column in naming))]
    labels = labels or [str(row + 1) for row in source]
    x, ticks = time_axis(labels, None if profile.time is None else profile.time.steady[source])
    keys = [sheet.swept(name) for name in task.given.axes] + [
        sheet[n] for n in ["name"] if n in sheet and task.model.rows
    ]
    if len(np.unique(x)) * task.points < len(sheet):
        texts = [c for c in own.values() if not c.kind.numeric and not any(c is n for n in naming)]
        queues = [own[i] for i in own if profile.fields[i].holds == "queue"]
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
    others = [c for c in wanted if c.name not in ("load", "servers", "staff")] or headline(
        task, sheet
    )
    if task.question and task.question.unknown.name not in ("load", "servers"):
        others.insert(0, sheet[task.question.unknown.name])
    for column in others[:3]:
        # Without calls there is nothing to measure, and a line at 100% would mislead.
        values = column.numbers() if load is None else np.where(load > 0, column.numbers(), np.nan)
        panels.append(
            Panel(column.heading, column.kind, series("", values), goals_of(task, sheet, column))
        )
    label = " ".join(column.heading for column in naming) or "row"
    sized = task.question and task.question.unknown.name == "servers"
    title = f"{'Servers needed' if sized else 'Load and results'} by interval ({task.model.name})"
    return Chart(title, subtitle, label, Kind.TEXT, panels, ticks)


def measured_chart(sheet: Sheet, keys: list[Column]) -> Chart:
    """The traffic of a measured profile over time."""
    labels = sheet["time"].cells()
    stamps = np.array([text[:16].replace(" ", "T") for text in labels])
    dated = "-" in labels[0][:5] and len(set(stamps)) == len(set(labels))
    x, ticks = time_axis(labels, stamps.astype("datetime64[s]").astype(float) if dated else None)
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
