"""The picture of a simulation: each estimate with its interval, beside the formula's value."""

import textwrap
from dataclasses import replace

import numpy as np

from teletraffic.core.quantity import Kind
from teletraffic.report.chart import Chart, Panel, Series
from teletraffic.report.chart_parts import result_panel, spaced_ticks, split
from teletraffic.report.people import single
from teletraffic.report.sheet import Column, Key, Sheet
from teletraffic.report.time_charts import time_axis


def estimate_chart(sheet: Sheet, results: list[Column]) -> Chart:
    """`sheet` has a row for each result of each class or interval, and `results` a column."""
    rows = {column.name: np.arange(i, len(sheet), len(results)) for i, column in enumerate(results)}
    if len(sheet) == len(results):
        return _against_the_formula(sheet, results)
    first = sheet.take(rows[results[0].name])
    keys = [key for key in first.keyed(*Key) if key.name != "result"]
    if first.time:
        (x, ticks), label = time_axis(first.time), "time"
        groups = split([key for key in keys if key.key is not Key.TIME], len(first))
    else:
        x, groups, label = np.arange(len(first), dtype=float), split([], len(first)), ""
        ticks = spaced_ticks(x, list(split(keys, len(first), np.inf)), 24)
    panels = []
    for column in sorted(results, key=lambda column: column.goals is None)[:3]:
        part = {n: sheet[n].values[rows[column.name]] for n in ("low", "high", "exact", "formula")}
        reference = "exact" if np.isfinite(part["exact"]).any() else "formula"
        series = []
        for colour, (name, own) in enumerate(groups.items()):
            drawn = Series(name or "simulated", x[own], column.values[own], "points",
                           part["low"][own], part["high"][own], colour)  # fmt: skip
            beside = Series(reference, x[own], part[reference][own], "line", colour="staff")
            if first.time:
                series += [replace(drawn, style="steps", low=None, high=None),
                           replace(drawn, label="95% interval", style="band")]  # fmt: skip
            series += (
                [replace(beside, style="dashed")]
                if first.time
                else [drawn, replace(beside, style="points")]
            )
        panels.append(replace(result_panel(column, series), log=False, height=1.3))
    return Chart(sheet.title, "", label, Kind.TEXT, panels, ticks)


def _against_the_formula(sheet: Sheet, results: list[Column]) -> Chart:
    """Results have different units, so each is drawn as a share of what the formula says."""
    value, low, high, formula = (sheet[n].values for n in ("estimate", "low", "high", "formula"))
    known = np.isfinite(formula) & (formula > 0)
    with np.errstate(all="ignore"):
        value, low, high = (part / np.where(known, formula, value) for part in (value, low, high))
    x = np.arange(len(results), dtype=float)
    series = [
        Series("simulated, with 95% interval", x, value, "points", low, high, colour=0),
        Series("formula", x, np.where(known, 1.0, np.nan), "marks"),
    ]
    ticks = {
        place: f"{textwrap.fill(column.heading, 11)}\n{single(column)}"
        for place, column in zip(x.tolist(), results)
    }
    panel = Panel(
        "share of the formula's value", Kind.PERCENT, series, log=False, from_zero=False, height=2
    )
    return Chart(sheet.title, "", "", Kind.TEXT, [panel], ticks)
