"""A forecast or a backtest as a table, a picture and a sentence."""

import numpy as np

from teletraffic.api.history import Read
from teletraffic.core import parameters as p
from teletraffic.core.arrays import Array
from teletraffic.core.errors import counted
from teletraffic.core.profile import DAY, Queues, TimeAxis
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.core.units import digits, readable
from teletraffic.forecasting.backtest import Score
from teletraffic.forecasting.forecast import Forecast
from teletraffic.forecasting.history import History
from teletraffic.measurement.grid import stamp_texts
from teletraffic.report.chart import Chart, Panel, Series
from teletraffic.report.sheet import Column, Key, Role, Sheet, text_column
from teletraffic.report.time_charts import time_axis

RESULTS = tuple(
    Quantity(*declared)
    for declared in (
        ("time", Kind.TEXT, "The start of the interval."),
        ("calls", Kind.NUMBER, "The calls to expect in it."),
        ("calls_low", Kind.NUMBER, "The low end of the band for the calls that will be counted."),
        ("calls_high", Kind.NUMBER, "Its high end."),
        ("load", Kind.LOAD, "The load to expect, if the history has loads and no calls."),
        ("load_low", Kind.LOAD, "The low end of its band."),
        ("load_high", Kind.LOAD, "Its high end."),
        ("load_cv", Kind.NUMBER, "How uncertain the rate is, without the chance of single calls."),
        ("service_time", Kind.DURATION, "The handling time to expect, if the history has any."),
        ("interval", Kind.DURATION, "The length of the row, where the times do not tell it."),
        ("method", Kind.TEXT, "With `backtest`: this forecast, or a simple rule."),
        ("wape", Kind.PERCENT, "With `backtest`: the absolute errors over the traffic that came."),
        ("rmse", Kind.NUMBER, "With `backtest`: the root of the mean squared error of a row."),
        ("bias", Kind.PERCENT, "With `backtest`: by how much the forecast was too high in all."),
        ("coverage", Kind.PROBABILITY, "With `backtest`: the share of the rows within the band."),
    )
)
_KINDS = {quantity.name: quantity.kind for quantity in RESULTS}
_MOST_PANELS = 4


def queue_names(queues: Queues) -> list[str]:
    return [", ".join(parts) for parts in zip(*queues.labels.values())]


def _queue_columns(queues: Queues, index: Array) -> list[Column]:
    return [
        text_column(
            f"{name}_input" if name in _KINDS else name,
            np.array(texts, dtype=object)[index],
            Role.FILE,
            Key.QUEUE,
        )
        for name, texts in queues.labels.items()
    ]


def forecast_sheet(
    found: Forecast, past: History, read: Read, level: float, timezone: str | None
) -> Sheet:
    name, step = "calls" if read.rows.counts else "load", past.grid.step.about
    rows, offset = np.arange(len(found.seconds)), None
    if step < DAY and timezone:
        rows, offset = _in_zone(found, timezone)
    elif step < DAY and read.time.offset is not None:
        offset = np.full(len(rows), read.time.offset[np.argmax(read.time.seconds)])
    time = TimeAxis(found.seconds[rows], True, offset)
    values = {
        name: found.mean,
        f"{name}_low": found.low,
        f"{name}_high": found.high,
        "load_cv": found.load_cv,
        "service_time": found.service_time,
    }
    in_a_row = (np.diff(found.seconds) == step) & (np.diff(found.queue) == 0)
    times_tell = (found.interval == step).all() and set(found.queue[1:][in_a_row]) == set(
        found.queue
    )
    shown = read.rows.counts and not times_tell
    columns = [
        text_column("time", _texts(time, step), Role.FILE, Key.TIME),
        *_queue_columns(read.queues, found.queue[rows]),
        *(Column(key, own[rows], _KINDS[key]) for key, own in values.items() if own is not None),
        Column.of(p.INTERVAL, found.interval[rows], Role.RESULT if shown else Role.HIDDEN),
    ]
    lines = np.arange(len(rows)) + 2
    return Sheet(columns, _title("forecast", level), bars=name, time=time, lines=lines)


def _title(what: str, level: float) -> str:
    return f"{what}, with a band of {readable(Kind.PROBABILITY, level)}"


def _in_zone(found: Forecast, timezone: str) -> tuple[Array, Array]:
    """The rows and their offsets from UTC, without an hour that the clocks skip.

    An hour that they repeat is there twice.
    """
    import polars as pl

    clock = pl.Series((found.seconds * 1000).astype("datetime64[ms]"))
    first, second = (
        clock.dt.replace_time_zone(timezone, ambiguous=which, non_existent="null")
        .dt.epoch("ms")
        .cast(pl.Float64)
        .to_numpy()
        / 1000
        for which in ("earliest", "latest")
    )
    exists, twice = np.flatnonzero(~np.isnan(first)), np.flatnonzero(second > first)
    rows, utc = np.append(exists, twice), np.append(first[exists], second[twice])
    order = np.lexsort((utc, found.queue[rows]))
    return rows[order], (found.seconds[rows] - utc)[order]


def _texts(time: TimeAxis, step: float) -> Array:
    if step >= DAY:
        return np.datetime_as_string((time.seconds // DAY).astype("int64").astype("datetime64[D]"))
    if time.offset is None:
        return np.array(stamp_texts(time.seconds, None, True), dtype=object)
    texts = np.empty(len(time.seconds), dtype=object)
    for offset in np.unique(time.offset):
        texts[time.offset == offset] = stamp_texts(
            time.seconds[time.offset == offset], offset, True
        )
    return texts


def forecast_headline(sheet: Sheet) -> str:
    assert sheet.bars
    values, times = sheet[sheet.bars].values, sheet["time"].cells()
    top = int(np.argmax(values))
    if sheet.bars == "load":
        return f"The load is expected to peak at {readable(Kind.LOAD, values[top])}, {times[top]}."
    return (
        f"About {values.sum():,.0f} calls are expected, with the most, {digits(values[top], 3)}, "
        f"in the interval that starts {times[top]}."
    )


def forecast_chart(found: Forecast, past: History, read: Read, level: float) -> Chart:
    """The busiest queues, each with its latest history, its forecast and the band."""
    grid, names = past.grid, queue_names(read.queues)
    traffic = np.bincount(found.queue, found.mean)
    queues = np.sort(np.argsort(-traffic)[: min(_MOST_PANELS, np.count_nonzero(traffic))])
    # Intervals are drawn for about as long as the forecast, and longer periods as far as they go.
    reach = max(np.ptp(found.seconds) + DAY, 7 * DAY) if grid.slots > 1 else np.inf
    seen = []
    for queue in queues:
        series = past.series[queue]
        values = series.values.ravel()
        seconds = grid.start(series.first * grid.slots + np.arange(len(values)))
        is_open = (
            ~np.isnan(values)
            & (series.active[:, np.newaxis] & (series.values > 0).any(axis=0)).ravel()
        )
        drawn = is_open & (seconds >= seconds[-1] - reach)
        seen.append((seconds[drawn], values[drawn]))
    moments = np.unique(np.concatenate([found.seconds, *(seconds for seconds, _ in seen)]))
    positions, ticks = time_axis(TimeAxis(moments, True))

    name, panels = "calls" if read.rows.counts else "load", []
    for queue, (seconds, values) in zip(queues, seen):
        own = found.queue == queue
        before, ahead = (
            positions[np.searchsorted(moments, s)] for s in (seconds, found.seconds[own])
        )
        mean, band = found.mean[own], f"band of {readable(Kind.PROBABILITY, level)}"
        lines = [
            Series(band, ahead, mean, "band", found.low[own], found.high[own], colour="staff"),
            Series("forecast", ahead, mean, "steps", colour="staff"),
        ]
        if len(before):
            lines.insert(0, Series("history", before, values, "steps", colour="servers"))
        title, height = names[queue] if names else "", 2.0 if len(queues) == 1 else 1.1
        panels.append(Panel(name, _KINDS[name], lines, log=False, title=title, height=height))
    count = np.count_nonzero(traffic)
    subtitle = f"the busiest {len(queues)} of {count:,} queues" if count > len(queues) else ""
    return Chart("forecast", subtitle, "time", Kind.TEXT, panels, ticks)


def score_sheet(scores: list[Score], read: Read, level: float) -> Sheet:
    columns = [
        *_queue_columns(read.queues, np.array([score.queue for score in scores])),
        text_column("method", [score.method for score in scores], Role.FILE),
        *(
            Column(name, np.array([getattr(score, name) for score in scores]), _KINDS[name])
            for name in ("wape", "rmse", "bias", "coverage")
        ),
    ]
    return Sheet(columns, _title("backtest", level))


def _mean_wape(sheet: Sheet) -> dict[str, float]:
    """For each method, over the queues."""
    methods, wape = np.array(sheet["method"].cells()), sheet["wape"].values
    return {str(name): wape[methods == name].mean() for name in dict.fromkeys(methods)}


def score_headline(sheet: Sheet) -> str:
    (_, own), *others = _mean_wape(sheet).items()
    rules = " and ".join(f"{wape:.1%} for {name}" for name, wape in others)
    return f"The forecast was off by {own:.1%} on average, against {rules}."


def score_chart(sheet: Sheet) -> Chart:
    wape = _mean_wape(sheet)
    bars = Series("", np.arange(len(wape), dtype=float), np.array(list(wape.values())), "bars")
    queues = len(sheet) // len(wape)
    subtitle = f"the mean over {counted(queues, 'queue')}" if queues > 1 else ""
    panel = Panel("wape", Kind.PERCENT, [bars], log=False)
    return Chart("backtest", subtitle, "method", Kind.TEXT, [panel], dict(enumerate(wape)))
