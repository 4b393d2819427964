"""Pictures of sweeps, profiles and distributions."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any, Literal

import numpy as np

from teletraffic.core.arrays import Array
from teletraffic.core.errors import InputError, import_extra, quoted
from teletraffic.core.quantity import Kind
from teletraffic.core.units import readable, unit_for
from teletraffic.report.people import printable

Style = Literal["line", "steps", "area", "bars", "dashed"]

_MOST_LABELS = 16


@dataclass(frozen=True)
class Series:
    label: str
    x: Array
    y: Array
    style: Style = "line"


@dataclass(frozen=True)
class Panel:
    label: str
    kind: Kind
    series: list[Series]
    targets: list[float] = field(default_factory=list)
    peak: str | None = None
    """Words for the highest point of the last series."""
    log: bool = True
    """Whether values that span orders of magnitude get a log axis."""


@dataclass(frozen=True)
class Chart:
    title: str
    subtitle: str
    x_label: str
    x_kind: Kind
    panels: list[Panel]
    ticks: dict[float, str] | None = None
    """Labels for some positions, if the x axis is not a quantity."""


def picture_format(path: Path) -> str:
    """The format that a file's name asks for, once it is known that it can be drawn."""
    if (suffix := path.suffix.lower()[1:]) not in ("png", "svg", "pdf"):
        raise InputError(f"`plot` is {quoted(path)}: end it in .png, .svg or .pdf")
    import_extra("matplotlib", "plot", "a plot")
    return suffix


@contextmanager
def _style() -> Iterator[None]:
    import matplotlib

    settings: Any = {
        "text.parse_math": False,
        "svg.fonttype": "none",
        "axes.formatter.use_mathtext": False,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.grid": True,
        "axes.axisbelow": True,
        "grid.alpha": 0.3,
        "legend.frameon": False,
        "agg.path.chunksize": 10_000,
    }
    with matplotlib.rc_context(settings), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of glyphs that the font lacks
        yield


def draw(chart: Chart, out: IO[bytes], format_: str) -> None:
    from matplotlib.figure import Figure

    with _style():
        count = len(chart.panels)
        figure = Figure(figsize=(10, 3.6 + 1.7 * count), layout="constrained")
        heights = [2] + [1] * (count - 1) if chart.ticks else [1] * count
        axes = figure.subplots(count, sharex=True, squeeze=False, height_ratios=heights)[:, 0]
        xs = np.concatenate([series.x for series in chart.panels[0].series])
        x_size, x_label = (
            (1.0, chart.x_label) if chart.ticks else _axis(chart.x_label, chart.x_kind, xs)
        )
        for axis, panel in zip(axes, chart.panels):
            _draw_panel(axis, panel, x_size)
        _draw_x(axes[-1], chart, xs / x_size, x_label)
        figure.suptitle(printable(chart.title), x=0.01, ha="left", fontweight="bold")
        axes[0].set_title(
            printable(chart.subtitle), loc="left", fontsize=9, color="0.35", wrap=True
        )
        figure.savefig(out, format=format_, dpi=130)


def _axis(label: str, kind: Kind, values: Array) -> tuple[float, str]:
    known = values[np.isfinite(values) & (values > 0)]
    size, unit = unit_for(kind, float(np.median(known)) if len(known) else 0.0)
    return size, printable(label) + (f" ({unit.replace('/', 'per ')})" if unit else "")


def _spans_orders(values: Array, factor: float) -> bool:
    known = values[np.isfinite(values) & (values > 0)]
    return bool(len(known) and known.max() > factor * known.min())


def _plain_log(axis: Any) -> None:
    axis.set_major_formatter(lambda value, _: f"{value:g}")
    axis.set_minor_formatter(lambda value, _: "")


def _draw_x(axis: Any, chart: Chart, xs: Array, label: str) -> None:
    axis.set_xlabel(label)
    distinct = np.unique(xs)
    if chart.ticks:
        labels = [printable(text)[:30] for text in chart.ticks.values()]
        slant = sum(map(len, labels)) > 65
        axis.set_xticks(
            list(chart.ticks), labels, rotation=30 * slant, ha="right" if slant else "center"
        )
        axis.margins(x=0.01)
    elif len(distinct) > 2 and distinct[0] > 0 and _spans_orders(np.diff(distinct), 50):
        axis.set_xscale("log")
        _plain_log(axis.xaxis)
    elif chart.x_kind is Kind.COUNT:
        axis.xaxis.get_major_locator().set_params(integer=True)


def _draw_panel(axis: Any, panel: Panel, x_size: float) -> None:
    ys = np.concatenate([series.y for series in panel.series])
    small = panel.kind is Kind.PROBABILITY and "service" not in panel.label
    log = panel.log and _spans_orders(ys, 100 if small else 1e4)
    size, label = _axis(panel.label, panel.kind, ys)
    if log and panel.kind is Kind.PROBABILITY:
        size, label = 1.0, f"{panel.label} (fraction)"
    axis.set_ylabel(label)
    drawn = []
    for series in panel.series:
        y = np.where(np.isfinite(series.y) & ((series.y > 0) | (not log)), series.y / size, np.nan)
        drawn.append((_draw_series(axis, series, series.x / x_size, y), printable(series.label)))
    for target in panel.targets:
        line = axis.axhline(target / size, color="crimson", linestyle="--", linewidth=1.2)
        drawn.append((line, f"target {readable(panel.kind, target)}"))
    if log:
        axis.set_yscale("log")
        _plain_log(axis.yaxis)
        floor = min([1e-9 * np.nanmax(ys[np.isfinite(ys)]), *(t / 100 for t in panel.targets if t)])
        if ys[ys > 0].min() < floor:
            axis.set_ylim(floor / size, 3 * np.nanmax(ys[np.isfinite(ys)]) / size)
    elif "service" not in panel.label and not (ys < 0).any():
        axis.set_ylim(bottom=0)
    if panel.kind is Kind.COUNT and not log:
        axis.yaxis.get_major_locator().set_params(integer=True)
    if panel.peak and np.isfinite(y).any():
        top, x = int(np.nanargmax(y)), series.x / x_size
        side = "left" if x[top] < np.nanmean(x) else "right"
        axis.annotate(printable(panel.peak), (x[top] + 0.5, y[top]), xytext=(0, 5),
                      textcoords="offset points", ha=side, fontsize=9)  # fmt: skip
        axis.set_ylim(top=1.1 * axis.get_ylim()[1])
    if named := [pair for pair in drawn if pair[1]][:_MOST_LABELS]:
        axis.legend(*zip(*named), loc="upper left", bbox_to_anchor=(1.0, 1.0), fontsize=9)


def _draw_series(axis: Any, series: Series, x: Array, y: Array) -> Any:
    if series.style == "bars" and len(x) <= 300:
        return axis.bar(x, y, width=0.8 * np.diff(x).min(initial=np.ptp(x) or 1))
    if series.style in ("steps", "area", "dashed"):
        # A step lasts one unit; the line breaks where the next does not start at its end.
        apart = np.flatnonzero(np.append(np.diff(x) > 1.001, True)) + 1
        xs = np.insert(x, np.repeat(apart, 2), np.repeat(x[apart - 1] + 1, 2))
        ys = np.insert(y, np.repeat(apart, 2), np.ravel([y[apart - 1], apart * np.nan], "F"))
        if series.style == "area":
            return axis.fill_between(xs, ys, step="post", color="#9db8d2", alpha=0.6, linewidth=0)
        dashes, width = (
            ":" if series.style == "dashed" else "-",
            1.5 if len(x) < 150 else 1.0 if len(x) < 1000 else 0.4,
        )
        return axis.step(xs, ys, dashes, where="post", linewidth=width)[0]
    return axis.plot(x, y, marker="o" if len(x) <= 40 else None, markersize=4)[0]
