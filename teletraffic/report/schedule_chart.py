"""The picture of a schedule: the need against the people at work, and the shifts as bars."""

from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from teletraffic.core.arrays import Array
from teletraffic.core.profile import TimeAxis
from teletraffic.core.quantity import Kind
from teletraffic.report.chart import Chart, NothingToDraw, Panel, Series
from teletraffic.report.chart_parts import result_panel, split
from teletraffic.report.sheet import Key, Sheet
from teletraffic.report.time_charts import time_axis

_MOST_QUEUES = 6
_MOST_BARS = 600  # of one queue; more cannot be told apart


class Bar(NamedTuple):
    shift: str
    rows: Array
    """The rows of the coverage that it spans."""
    people: int


def schedule_chart(coverage: Sheet, time: TimeAxis, bars: list[Bar], subtitle: str) -> Chart:
    x, ticks = time_axis(time)
    keys = [key for key in coverage.keyed(Key.QUEUE) if not key.constant()]
    queues = split(keys, len(coverage), np.inf)
    if len(queues) == len(coverage):  # these are labels of single rows, not queues
        queues = split([], len(coverage))
    if len(queues) > _MOST_QUEUES:
        raise NothingToDraw(f"`plot` draws up to {_MOST_QUEUES} queues; choose some with `where`")
    queues = {name: rows[np.argsort(x[rows])] for name, rows in queues.items()}
    required, scheduled = (coverage[name].numbers() for name in ("required", "scheduled"))
    colours = {name: index for index, name in enumerate(sorted({bar.shift for bar in bars}))}
    height, panels = 2.0 if len(queues) == 1 else 1.1, []
    for name, rows in queues.items():
        series = [
            Series("required", x[rows], required[rows], "area"),
            Series("scheduled", x[rows], scheduled[rows], "steps", colour="servers"),
        ]
        if len(short := rows[coverage["shortage"].numbers()[rows] > 0]):
            ends = {"low": scheduled[short], "high": required[short]}
            series.append(
                Series(
                    "short", x[short], required[short], "band", ends["low"], ends["high"], "target"
                )
            )
        panels.append(Panel("people", Kind.COUNT, series, log=False, title=name, height=height))
        own = _stacked(x, [bar for bar in bars if bar.rows[0] in rows], colours)
        if own:
            panels.append(
                Panel("shifts, by their people", Kind.COUNT, own, log=False, height=height)
            )
    for column in [column for column in coverage.columns if column.goals is not None][:2]:
        lines = [
            Series(name, x[rows], column.numbers()[rows], "steps", colour=index)
            for index, (name, rows) in enumerate(queues.items())
        ]
        panels.append(replace(result_panel(column, lines), log=False))
    return Chart(coverage.title, subtitle, "", Kind.NUMBER, panels, ticks)


def _stacked(x: Array, bars: list[Bar], colours: dict[str, int]) -> list[Series]:
    """A band for each shift and start, as thick as it has people, in the lowest free place."""
    people: Counter[tuple[tuple[float, ...], str]] = Counter()
    for bar in bars:
        people[tuple(np.sort(x[bar.rows])), bar.shift] += bar.people
    if len(people) > _MOST_BARS:
        return []
    placed: list[tuple[float, float, set[float]]] = []
    series, gap = [], max(people.values(), default=0) / 12
    for (span, shift), count in sorted(people.items()):
        low = 0.0
        for bottom, top, other in sorted(placed, key=lambda one: one[0]):
            if bottom < low + count + gap and not other.isdisjoint(span):
                low = max(low, top + gap)
        placed.append((low, low + count, {*span, span[-1] + 1}))  # so that no two bars join
        lows, highs = np.full(len(span), low), np.full(len(span), low + count)
        series.append(Series(shift, np.array(span), highs, "band", lows, highs, colours[shift]))
    return series
