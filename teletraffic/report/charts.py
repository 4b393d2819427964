"""Decide what the picture of a sheet shows: a profile, named rows, a sweep or a distribution."""

from collections.abc import Sequence

import numpy as np

from teletraffic.core.quantity import Kind
from teletraffic.report.chart import Chart, NothingToDraw, Panel, Series, Style
from teletraffic.report.chart_parts import (
    result_panel,
    results_to_draw,
    sizes_of,
    spaced_ticks,
    split,
    subtitle,
    title,
)
from teletraffic.report.people import key_text
from teletraffic.report.sheet import Column, Key, Role, Sheet
from teletraffic.report.time_charts import profile_chart

_MOST_BARS = 60


def chart_of(sheet: Sheet, get: Sequence[str] = ()) -> Chart:
    """`get` names the results to draw, in place of the usual ones."""
    wanted = [column for column in sheet.find_all(get, "get") if column.kind.numeric]
    if "value" in sheet and "tail" in sheet:
        return _distribution(sheet)
    if sheet.time and len(np.unique(sheet.time.seconds)) > 1:
        return profile_chart(sheet, sheet.time, wanted)
    swept = [column for column in sheet.keyed(Key.SWEPT) if column.kind.numeric]
    if swept and sheet.lines is None and not sheet.keyed(Key.TIME, Key.QUEUE):
        return _curves(sheet, max(swept, key=lambda c: len(np.unique(c.values))), wanted)
    if sheet.keyed(*Key) or sheet.lines is not None:
        return _named_rows(sheet, wanted)
    numeric = [column for column in sheet.for_people() if column.kind.numeric]
    if varying := [column for column in numeric if not column.constant()]:
        return _curves(sheet, varying[0], wanted)
    raise NothingToDraw("`plot` draws a sweep over numbers, a profile or a `distribution`; add one")


def _curves(sheet: Sheet, x: Column, wanted: list[Column]) -> Chart:
    groups = split([key for key in sheet.keyed(*Key) if key is not x], len(sheet))
    numeric = [column for column in sheet.for_people() if column.kind.numeric and column is not x]
    shown = (
        [column for column in wanted if column is not x]
        or [column for column in numeric if column.role is Role.ANSWER]
        or [column for column in results_to_draw(sheet, []) if column is not x]
        or [column for column in numeric if column.role is Role.RESULT]
    )
    panels = [
        result_panel(
            column,
            [
                Series(label, x.numbers()[rows], column.numbers()[rows])
                for label, rows in groups.items()
            ],
        )
        for column in shown[:4]
    ]
    return Chart(title(sheet), subtitle(sheet), x.heading, x.kind, panels)


def _distribution(sheet: Sheet) -> Chart:
    value, probability, tail = (sheet[name].values for name in ("value", "probability", "tail"))
    likely = value[probability > 1e-7 * probability.max()]
    seen = (value >= likely.min()) & (value <= likely.max())
    groups = {
        label: rows[seen[rows]] for label, rows in split(sheet.keyed(*Key), len(sheet)).items()
    }
    style: Style = "bars" if len(groups) == 1 else "line"
    points = [
        Series(label, value[rows], probability[rows], style) for label, rows in groups.items()
    ]
    tails = [Series(label, value[rows], tail[rows]) for label, rows in groups.items()]
    panels = [
        Panel("probability", Kind.PROBABILITY, points, log=False),
        Panel("probability of more", Kind.PROBABILITY, tails),
    ]
    x = sheet["value"]
    label = x.quantity.help.rstrip(".") if x.quantity else x.name
    given = [c for c in sheet.columns if c.role is Role.HIDDEN and c.kind.numeric and c.constant()]
    words = ", ".join(key_text([column], 0) for column in given)
    return Chart(sheet.title, words, label[0].lower() + label[1:], x.kind, panels)


def _named_rows(sheet: Sheet, wanted: list[Column]) -> Chart:
    """Trunk groups, classes or the groups of a summary: bars, each against its own target."""
    keys = sorted(sheet.keyed(*Key), key=lambda key: key.key is not Key.TIME)
    rows_of = split(keys[:1], len(sheet), np.inf)
    groups = split(keys[1:], len(sheet))
    if max(map(len, rows_of.values())) > len(groups):  # the names do not tell all rows apart
        rows_of, groups = (
            {str(n + 1): np.array([n]) for n in range(len(sheet))},
            split([], len(sheet)),
        )
    x = np.zeros(len(sheet))
    for position, rows in enumerate(rows_of.values()):
        x[rows] = position
    style: Style = "bars" if len(sheet) <= _MOST_BARS else "line"

    def series(label: str, values: np.ndarray, alarms: np.ndarray | None = None) -> list[Series]:
        if len(groups) == 1:
            shown = "load (Erl)" if label == "load" else label
            return [Series(shown, x, values, style, colour=label or 0, alarms=alarms)]
        return [
            Series(group, x[rows], values[rows], style, colour=number)
            for number, (group, rows) in enumerate(groups.items())
        ]

    sizes = sizes_of(sheet)
    peak = "peak " if "intervals" in sheet else ""
    if len(groups) > 1:
        panels = [Panel(peak + n, Kind.COUNT, series(n, v), log=False) for n, v in sizes.items()][
            -2:
        ]
    else:
        drawn = [one for name, values in sizes.items() for one in series(name, values)]
        panels = [Panel(f"{peak}servers and erlangs", Kind.COUNT, drawn, log=False, height=1.6)]
        panels = panels if drawn else []
    for column in results_to_draw(sheet, wanted):
        values = column.numbers()
        worse = np.less if column.quantity and column.quantity.goal == "min" else np.greater
        alarms = None if column.goals is None else worse(values, column.goals)
        panels.append(result_panel(column, series("", values, alarms), x))
    if not panels:
        raise NothingToDraw("`plot` finds no result to draw; name one with `get`")
    ticks = spaced_ticks(np.arange(len(rows_of)), list(rows_of), 30 if style == "bars" else 12)
    label = keys[0].heading if keys else "row"
    return Chart(title(sheet), subtitle(sheet), label, Kind.TEXT, panels, ticks)
