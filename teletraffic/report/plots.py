"""Draw a chart with Matplotlib."""

import os
import textwrap
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np

from teletraffic.core.arrays import Array
from teletraffic.core.errors import InputError, import_extra, quoted
from teletraffic.core.quantity import Kind
from teletraffic.core.units import readable, unit_for
from teletraffic.report.chart import Chart, HeatMap, Panel, Series
from teletraffic.report.files import Writer
from teletraffic.report.people import printable, unit_of

_MOST_LABELS = 16
_COLOURS = {"load": "#9db8d2", "servers": "#1f4e79", "staff": "#e08214", "target": "crimson"}
# Red is kept for targets and misses.
_PALETTE = ("#1f77b4", "#2ca02c", "#9467bd", "#8c564b", "#17becf", "#bcbd22", "#e377c2",
            "#7f7f7f", "#ff7f0e", "#393b79")  # fmt: skip


def picture_writer(path: str | os.PathLike[str], chart: Callable[[], Chart]) -> Writer:
    """What draws the chart in the format that the name asks for, once that is known to work."""
    if (suffix := Path(path).suffix.lower()[1:]) not in ("png", "svg", "pdf"):
        message = f"`plot` is {quoted(path)}: end it in .png, .svg or .pdf"
        raise InputError(message, quantity="plot", value=path)
    import_extra("matplotlib", "plot", "a plot")
    return lambda out: draw(chart(), out, suffix)


@contextmanager
def _style() -> Iterator[None]:
    matplotlib = import_extra("matplotlib", "plot", "a plot")
    settings: Any = {
        "text.parse_math": False,
        "svg.fonttype": "none",
        "axes.formatter.use_mathtext": False,
        "axes.formatter.useoffset": False,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.grid": True,
        "axes.axisbelow": True,
        "axes.prop_cycle": matplotlib.cycler(color=_PALETTE),
        "grid.alpha": 0.3,
        "legend.frameon": False,
        "agg.path.chunksize": 10_000,
    }
    with matplotlib.rc_context(settings), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of glyphs that the font lacks
        yield


def draw(chart: Chart, out: IO[bytes], format_: str, rasterized: bool = False) -> None:
    """With `rasterized`, the data are pixels even in a vector format, and only the text is not."""
    with _style():
        figure = figure_of(chart)
        for axis in figure.axes:
            for artist in (*axis.lines, *axis.collections):
                artist.set_rasterized(rasterized)
        figure.savefig(out, format=format_, dpi=130)


def figure_of(chart: Chart) -> Any:
    with _style():
        from matplotlib.figure import Figure

        heights = [panel.height for panel in chart.panels]
        figure = Figure(figsize=(10, max(2.2 + 1.5 * sum(heights), 5)), layout="constrained")
        axes = figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)[
            :, 0
        ]
        xs = np.concatenate([series.x for panel in chart.panels for series in panel.series])
        x_size, x_label = (
            (1.0, chart.x_label) if chart.ticks else _axis(chart.x_label, chart.x_kind, xs)
        )
        for axis, panel in zip(axes, chart.panels):
            axis.set_title(printable(panel.title)[:90], loc="left", fontsize=10, fontweight="bold")
            if panel.heat:
                _draw_heat(axis, panel, panel.heat)
            else:
                _draw_panel(axis, panel, x_size)
        _draw_x(axes[-1], chart, xs / x_size, x_label)
        lines = textwrap.wrap(printable(chart.subtitle), 140, max_lines=3)
        title = figure.suptitle(printable(chart.title)[:100] + "\n" * len(lines), x=0.01, ha="left",
                                fontweight="bold")  # fmt: skip
        figure.add_artist(_below(title, "\n".join(lines)))
    return figure


def _below(title: Any, text: str) -> Any:
    """Small print in the empty lines that end the title."""
    from matplotlib.text import Annotation

    return Annotation(text, (0, 0), xycoords=title, fontsize=9, color="0.35", va="bottom")


def _axis(label: str, kind: Kind, values: Array) -> tuple[float, str]:
    size, unit = unit_of(kind, values) if len(values) else unit_for(kind, 0)
    return size, printable(label) + (f" ({unit.replace('/', 'per ')})" if unit else "")


def _spans_orders(values: Array, factor: float) -> bool:
    known = values[np.isfinite(values) & (values > 0)]
    return bool(len(known) and known.max() > factor * known.min())


def _plain_log(axis: Any) -> None:
    axis.set_major_formatter(lambda value, _: f"{value:g}")
    axis.set_minor_formatter(lambda value, _: "")


def _draw_x(axis: Any, chart: Chart, xs: Array, label: str) -> None:
    axis.set_xlabel(printable(label))
    distinct = np.unique(xs)
    if chart.ticks:
        labels = [
            [printable(line)[:30] for line in text.split("\n")] for text in chart.ticks.values()
        ]
        slant = len(labels) * max(len(line) for lines in labels for line in lines) > 100
        axis.set_xticks(list(chart.ticks), ["\n".join(lines) for lines in labels],
                        rotation=30 if slant else 0, ha="right" if slant else "center")  # fmt: skip
        axis.margins(x=0.01)
    elif len(distinct) > 2 and distinct[0] > 0 and _spans_orders(np.diff(distinct), 50):
        axis.set_xscale("log")
        _plain_log(axis.xaxis)
    elif chart.x_kind is Kind.COUNT:
        axis.xaxis.get_major_locator().set_params(integer=True)


def _draw_heat(axis: Any, panel: Panel, heat: HeatMap) -> None:
    size, label = _axis(panel.label, panel.kind, heat.values.ravel())
    extent = (0, heat.values.shape[1], *heat.hours[::-1])
    image = axis.imshow(heat.values / size, aspect="auto", extent=extent, cmap="YlGnBu", vmin=0,
                        interpolation="nearest")  # fmt: skip
    axis.figure.colorbar(image, cax=axis.inset_axes([1.015, 0, 0.02, 1]), label=label)
    axis.grid(False)
    axis.set_ylabel("time of day")
    axis.yaxis.get_major_locator().set_params(integer=True, steps=[1, 2, 3, 6])
    axis.yaxis.set_major_formatter(lambda hour, _: f"{hour:02.0f}:00")


def _draw_panel(axis: Any, panel: Panel, x_size: float) -> None:
    ys = np.concatenate([series.y for series in panel.series])
    small = panel.kind is Kind.PROBABILITY and panel.from_zero
    log = panel.log and _spans_orders(ys, 100 if small else 1e4)
    size, label = _axis(panel.label, panel.kind, ys)
    if log and panel.kind is Kind.PROBABILITY:
        size, label = 1.0, f"{panel.label} (fraction)"
    axis.set_ylabel(textwrap.fill(label, int(22 * panel.height)))
    bars = [series for series in panel.series if series.style == "bars"]
    legend: dict[str, Any] = {}
    for series in panel.series:
        x = series.x / x_size
        y = np.where(np.isfinite(series.y) & ((series.y > 0) | (not log)), series.y / size, np.nan)
        place = next((i for i, other in enumerate(bars) if other is series), 0)
        drawn = _draw_bars(axis, series, x, y, place, len(bars)) if series.style == "bars" else None
        legend.setdefault(printable(series.label), drawn or _draw_series(axis, series, x, y, size))
    for target in panel.targets:
        line = axis.axhline(target / size, color=_COLOURS["target"], linestyle="--", linewidth=1.2)
        legend[f"target {readable(panel.kind, target)}"] = line
    if log:
        axis.set_yscale("log")
        _plain_log(axis.yaxis)
        top = np.nanmax(ys[np.isfinite(ys)])
        floor = min([1e-9 * top, *(target / 100 for target in panel.targets if target)])
        if ys[ys > 0].min() < floor:
            axis.set_ylim(floor / size, 3 * top / size)
    elif panel.from_zero and not (ys < 0).any():
        axis.set_ylim(bottom=0)
    elif (
        panel.kind is Kind.PROBABILITY and np.ptp(limits := axis.get_ylim()) < 2 and limits[1] < 99
    ):
        axis.set_ylim(limits[0] - 1, limits[1] + 1)  # or rounding would look like a trend
    if panel.kind is Kind.COUNT and not log:
        axis.yaxis.get_major_locator().set_params(integer=True)
    if panel.peak and np.isfinite(y).any():
        top = int(np.nanargmax(y))
        side = "left" if x[top] < np.nanmean(x) else "right"
        axis.annotate(printable(panel.peak), (x[top] + 0.5, y[top]), xytext=(0, 4),
                      textcoords="offset points", ha=side, fontsize=9)  # fmt: skip
        axis.set_ylim(top=(1 + 0.2 / panel.height) * axis.get_ylim()[1])
    if named := [(drawn, label[:40]) for label, drawn in legend.items() if label][:_MOST_LABELS]:
        axis.legend(*zip(*named), loc="upper left", bbox_to_anchor=(1.0, 1.0), fontsize=9)


def _colour(series: Series) -> str | None:
    colour = series.colour
    return (
        _PALETTE[colour % len(_PALETTE)] if isinstance(colour, int) else _COLOURS.get(colour or "")
    )


def _draw_bars(axis: Any, series: Series, x: Array, y: Array, place: int, count: int) -> Any:
    """The bars of series number `place`, of `count` that stand side by side."""
    if len(x) > 300:
        return None
    width = 0.8 * np.diff(np.unique(x)).min(initial=np.ptp(x) or 1) / count
    x = x + (place - (count - 1) / 2) * width
    bars = axis.bar(x, y, width=width, color=_colour(series))
    if series.alarms is not None and series.alarms.any():
        axis.bar(x[series.alarms], y[series.alarms], width=width, color="#f0a3a3")
    return bars


def _draw_series(axis: Any, series: Series, x: Array, y: Array, size: float) -> Any:
    colour = _colour(series)
    low, high = (y if ends is None else ends / size for ends in (series.low, series.high))
    if series.style == "marks":
        return axis.hlines(y, x - 0.45, x + 0.45, color=_COLOURS["target"], linewidth=2)
    if series.style == "points":
        whiskers = np.nan_to_num(np.maximum([y - low, high - y], 0))
        return axis.errorbar(x, y, whiskers, fmt="o", capsize=4, color=colour)
    if series.style in ("line", "bars"):
        return axis.plot(x, y, marker="o" if len(x) <= 40 else None, markersize=4, color=colour)[0]
    # A step lasts one unit; the line breaks where the next does not start at its end.
    apart = np.flatnonzero(np.append(np.diff(x) > 1.001, True)) + 1
    xs = np.insert(x, np.repeat(apart, 2), np.repeat(x[apart - 1] + 1, 2))

    def stepped(values: Array) -> Array:
        ends = np.ravel([values[apart - 1], apart * np.nan], "F")
        return np.insert(values, np.repeat(apart, 2), ends)

    if series.style in ("area", "band"):
        bottom, alpha = (0, 0.6) if series.style == "area" else (stepped(low), 0.25)
        return axis.fill_between(xs, bottom, stepped(high), step="post", alpha=alpha, linewidth=0,
                                 color=colour or _COLOURS["load"])  # fmt: skip
    width = 1.5 if len(x) < 150 else 1.0 if len(x) < 1000 else 0.5
    dashes = ":" if series.style == "dashed" else "-"
    return axis.step(xs, stepped(y), dashes, where="post", linewidth=width, color=colour)[0]
