"""The pictures of profiles: intervals in a row for some days, and heat maps for many."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from teletraffic.core.arrays import Array
from teletraffic.core.profile import DAY, TimeAxis
from teletraffic.core.quantity import Kind
from teletraffic.core.units import readable
from teletraffic.report.calendar import clock_text, date_of
from teletraffic.report.chart import Chart, HeatMap, NothingToDraw, Panel, Series
from teletraffic.report.chart_parts import (
    result_panel,
    results_to_draw,
    sizes_of,
    spaced_ticks,
    split,
    subtitle,
    title,
)
from teletraffic.report.sheet import Column, Key, Sheet

_TICK_SECONDS = (300, 900, 1800, 3600, 7200, 10800, 21600, 43200, DAY)
_MOST_DAYS = 14  # that can be read interval by interval
_MOST_PANELS = 6  # more queues than this are added up


def time_axis(time: TimeAxis) -> tuple[Array, dict[float, str]]:
    """A position for each row, one unit an interval with long gaps closed up, and tick labels."""
    moments, first, inverse = np.unique(time.steady, return_index=True, return_inverse=True)
    gaps = np.diff(moments)
    step = np.quantile(gaps, 0.1, method="lower") if len(gaps) else 1.0
    positions = np.concatenate([[0.0], np.cumsum(np.clip(np.round(gaps / step), 1, 3))])
    clock, marked = time.seconds[first], np.arange(len(moments))
    most = 8 if time.dated and np.ptp(clock // DAY) else 12  # dates take more room
    for size in _TICK_SECONDS:
        if len(marked) > most:
            marked = np.flatnonzero(np.diff(clock // size, prepend=-1) != 0)
    marked = marked[:: -(-len(marked) // most)]
    marked = marked[np.diff(positions[marked], append=np.inf) > positions[-1] / 20]
    new_day = np.diff(clock[marked] // DAY, prepend=-1) != 0
    ticks = {}
    for index, first_of_day in zip(marked, new_day):
        lines = [] if time.dated and new_day.all() else [clock_text(clock[index])]
        if time.dated and first_of_day:
            lines.append(day_text(clock[index] // DAY, year=np.ptp(clock) > 300 * DAY))
        ticks[positions[index]] = "\n".join(lines)
    return positions[inverse], ticks


def day_text(day: float, year: bool) -> str:
    date = date_of(day)
    return f"{date.day} {date:%b %Y}" if year else f"{date:%a} {date.day} {date:%b}"


def _moment_text(time: TimeAxis, row: int) -> str:
    seconds = time.seconds[row]
    day = f"{day_text(seconds // DAY, year=False)} " if time.dated else ""
    return day + clock_text(seconds) if (time.seconds % DAY).any() else day.strip()


def profile_chart(sheet: Sheet, time: TimeAxis, wanted: Sequence[Column]) -> Chart:
    keys = [key for key in sheet.keyed(Key.QUEUE, Key.SWEPT, Key.PART) if not key.constant()]
    swept = bool(sheet.keyed(Key.SWEPT))  # alternatives, which must not be added up
    groups = split(keys, len(sheet)) if swept else split(keys, len(sheet), np.inf)
    if len(groups) == len(sheet):  # these are labels of single rows, not queues
        groups = split([], len(sheet))
    groups = {
        name: rows[np.argsort(time.steady[rows], kind="stable")] for name, rows in groups.items()
    }
    sizes, results = sizes_of(sheet), results_to_draw(sheet, wanted)
    if "servers" not in sizes and not results:  # a measured profile
        results = [sheet[name] for name in ("calls", "peak_concurrent") if name in sheet]
    if not sizes and not results:
        raise NothingToDraw("`plot` finds no result to draw; name one with `get`")
    if "load" in sizes:  # without calls there is nothing to measure, and 100% would mislead
        results = [_blank_where(sizes["load"] == 0, column) for column in results]
    days = np.unique(time.seconds // DAY)
    by_day = time.dated and len(days) > _MOST_DAYS and len(np.unique(time.seconds % DAY)) > 3
    if len(groups) > _MOST_PANELS and not swept:
        time, sizes, results = _all_together(time, sizes, results)
        groups = {f"all {len(groups):,} together": np.arange(len(time.seconds))}
    if by_day:
        year = bool(np.ptp(days) > 300)
        panels = _daily_panels(time, days, groups, sizes, results)
        ticks = spaced_ticks(np.arange(len(days)) + 0.5, [day_text(d, year) for d in days], 8)
    else:
        x, ticks = time_axis(time)
        panels = _interval_panels(time, x, groups, sizes, results)
    return Chart(
        title(sheet), subtitle(sheet), "day" if by_day else "time", Kind.TEXT, panels, ticks
    )


def _blank_where(blank: Array, column: Column) -> Column:
    if not (column.quantity and column.quantity.goal):
        return column
    return replace(column, values=np.where(blank, np.nan, column.numbers()))


def _worst(column: Column, place: Array, count: int, rows: Array | slice = slice(None)) -> Array:
    """The worst of the column's values at each of `count` places."""
    out = np.full(count, np.nan)
    worse = np.fmin if column.quantity and column.quantity.goal == "min" else np.fmax
    worse.at(out, place[rows], column.numbers()[rows])
    return out


def _all_together(
    time: TimeAxis, sizes: dict[str, Array], results: list[Column]
) -> tuple[TimeAxis, dict[str, Array], list[Column]]:
    """Many queues as one: the sum of their sizes at each time, and the worst of their results."""
    _, first, place = np.unique(time.steady, return_index=True, return_inverse=True)
    worst = [
        replace(c.take(first), values=_worst(c, place, len(first)), label=f"worst {c.heading}")
        for c in results
    ]
    return time.take(first), {name: np.bincount(place, v) for name, v in sizes.items()}, worst


def _size_series(x: Array, sizes: dict[str, Array], rows: Array | slice) -> list[Series]:
    return [
        Series("load (Erl)", x, values[rows], "area")
        if name == "load"
        else Series(name, x, values[rows], "steps", colour=name)
        for name, values in sizes.items()
    ]


def _peak_text(time: TimeAxis, sizes: dict[str, Array], rows: Array) -> str | None:
    name = list(sizes)[-1]
    if np.ptp(sizes[name][rows]) == 0:
        return None
    top = int(rows[np.argmax(np.nan_to_num(sizes[name][rows]))])
    amount = readable(Kind.LOAD if name == "load" else Kind.COUNT, sizes[name][top])
    return f"peak: {amount}{'' if name == 'load' else f' {name}'}, {_moment_text(time, top)}"


def _size_label(sizes: dict[str, Array]) -> str:
    return "erlangs" if list(sizes) == ["load"] else "servers and erlangs"


def _interval_panels(
    time: TimeAxis,
    x: Array,
    groups: dict[str, Array],
    sizes: dict[str, Array],
    results: list[Column],
) -> list[Panel]:
    """A panel of sizes for each queue, then one for each result with a colour for each queue."""
    height = 2.0 if len(groups) == 1 else 1.1
    panels = [
        Panel(_size_label(sizes), Kind.COUNT, _size_series(x[rows], sizes, rows), log=False,
              peak=_peak_text(time, sizes, rows), title=name, height=height)
        for name, rows in groups.items()
        if sizes
    ]  # fmt: skip
    for column in results:
        lines = [
            Series(
                name if len(groups) > 1 else "", x[rows], column.numbers()[rows], "steps", colour=n
            )
            for n, (name, rows) in enumerate(groups.items())
        ]
        panels.append(replace(result_panel(column, lines), log=False))
    return panels


def _daily_panels(
    time: TimeAxis,
    days: Array,
    groups: dict[str, Array],
    sizes: dict[str, Array],
    results: list[Column],
) -> list[Panel]:
    """For each queue a heat map and its daily peaks; then each result's worst interval by day."""
    day, x = np.searchsorted(days, time.seconds // DAY), np.arange(len(days), dtype=float)
    clocks = np.unique(time.seconds % DAY // 60)
    step = max(np.median(np.diff(clocks)), 1)
    slot = np.round((time.seconds % DAY // 60 - clocks[0]) / step).astype(int)
    hours = (clocks[0] / 60, (clocks[0] + (slot.max() + 1) * step) / 60)
    main = Column(list(sizes)[-1], list(sizes.values())[-1], Kind.COUNT) if sizes else results[0]
    panels = []
    for name, rows in groups.items():
        grid = np.full((slot.max() + 1, len(days)), np.nan)
        np.fmax.at(grid, (slot[rows], day[rows]), main.numbers()[rows])
        label = "load (Erl)" if main.name == "load" else main.heading
        height = 2.0 if len(groups) == 1 else 1.1
        panels.append(Panel(label, main.kind, title=name, height=height, heat=HeatMap(grid, hours)))
        if sizes:
            peaks = {
                n: _worst(Column(n, v, Kind.COUNT), day, len(days), rows) for n, v in sizes.items()
            }
            series, peak = _size_series(x, peaks, slice(None)), _peak_text(time, sizes, rows)
            panels.append(
                Panel("daily peak", Kind.COUNT, series, peak=peak, log=False, height=height * 0.7)
            )
    for column in results:
        lines = [
            Series(
                name if len(groups) > 1 else "",
                x,
                _worst(column, day, len(days), rows),
                "steps",
                colour=n,
            )
            for n, (name, rows) in enumerate(groups.items())
        ]
        word = "worst" if column.quantity and column.quantity.goal else "most"
        label = f"{word} {column.heading.removeprefix('worst ')} of the day"
        panels.append(replace(result_panel(column, lines), label=label, log=False))
    return panels
