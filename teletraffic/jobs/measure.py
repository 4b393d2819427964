"""`measure`: call records in, a profile, busy hours or statistics out."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from teletraffic.core import notes
from teletraffic.core import parameters as p
from teletraffic.core.arrays import Array, ratio
from teletraffic.core.errors import InputError
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.core.records import CallRecords as Records
from teletraffic.core.units import readable
from teletraffic.jobs.options import reading_of
from teletraffic.jobs.result import Result, picked
from teletraffic.measurement import profiles as measure
from teletraffic.measurement import statistics
from teletraffic.measurement.profiles import Grid
from teletraffic.readers.options import Selection
from teletraffic.readers.records import read_records
from teletraffic.readers.stamps import DAY
from teletraffic.readers.values import parse_number
from teletraffic.report.sheet import Column, Role, Sheet, number_column, text_column


def selection_of(options: Mapping[str, Any]) -> Selection:
    group_by = [name for text in options.get("group_by", ()) for name in text.split(",")]
    return Selection(group_by, bool(options.get("billsec")))


def time_column(records: Records, seconds: Array) -> Column:
    texts = measure.stamp_texts(
        seconds,
        None if records.time.offset is None else records.time.offset[0],
        bool(records.start.max() > 7 * DAY or seconds.max() >= DAY),
    )
    return Column("time", np.array(texts, dtype=object), Kind.TEXT, Role.FILE, is_time=True)


def run_measure(
    options: Mapping[str, Any], results: tuple[Quantity, ...]
) -> tuple[Result, Sheet | None]:
    """The table, and the histogram of holding times if that is wanted."""
    if options.get("busy_hour") and options.get("fit"):
        raise InputError("`busy_hour` and `fit` cannot be used together; give one")
    if "plot" in options and (options.get("busy_hour") or options.get("fit")):
        raise InputError("`plot` draws the profile; leave out `busy_hour` and `fit`")
    given = parse_number(p.INTERVAL, options["interval"]) if "interval" in options else None
    records = read_records(options["file"], selection_of(options), reading_of(options, Path()))
    usual = max(900.0, records.step) if options.get("busy_hour") else records.step or 1800.0
    grid = Grid.over(records, given or usual, to_the_end=not options.get("fit"))
    groups = measure.by_group(records)
    kinds = {quantity.name: quantity.kind for quantity in results}
    profiles = [measure.profile(records, rows, grid) for rows in groups]
    checks = [
        {}
        if records.calls is not None
        else statistics.assumptions(records.start[rows], records.duration[rows], grid)
        for rows in groups
    ]
    _tell(records, checks)
    if options.get("fit"):
        owner, columns = _fits(records, groups, profiles, checks, grid, kinds)
    elif options.get("busy_hour"):
        owner, columns = _busy_hours(records, profiles, grid, kinds)
    else:
        owner, columns = _profiles(records, profiles, grid, kinds)
    taken = {column.name for column in columns}
    labels = [
        text_column(
            name + "_input" * (name in taken), np.array(texts, dtype=object)[owner], Role.FILE
        )
        for name, texts in records.queues.labels.items()
    ]
    columns = columns[:1] + labels + columns[1:] if columns[0].is_time else labels + columns
    bars = (
        None
        if options.get("fit") or options.get("busy_hour")
        else "load"
        if "load" in taken
        else "calls"
    )
    sheet = Sheet(columns, f"measure, by {readable(Kind.DURATION, grid.interval)}", bars=bars)
    result = Result([picked(sheet, options)])
    if "plot" in options:
        from teletraffic.jobs.time_charts import measured_chart

        result.chart = measured_chart(sheet, labels)
    return result, _histogram(records) if "histogram" in options else None


def _tell(records: Records, checks: list[dict[str, float]]) -> None:
    for index, found in enumerate(checks[:10]):
        if not found:
            continue
        label = ", ".join(texts[index] for texts in records.queues.labels.values())
        figures = ", ".join(
            f"{n} {found[n]:.2f}" for n in ("dispersion", "peakedness", "service_cv") if n in found
        )
        lines = statistics.advice(found)
        verdict = "Erlang's formulas assume 1" + ("" if lines else ", which fits")
        notes.note(f"{label}{': ' * bool(label)}{figures}; {verdict}")
        for line in lines if len(checks) == 1 else (f"{label}: {line}" for line in lines):
            notes.note(line)


def _profiles(
    records: Records, profiles: list[dict[str, Array]], grid: Grid, kinds: dict[str, Kind]
) -> tuple[Array, list[Column]]:
    joined = {name: np.concatenate([one[name] for one in profiles]) for name in profiles[0]}
    rows = np.flatnonzero(~np.isnan(joined["calls"]))
    columns = [Column(name, values[rows], kinds[name]) for name, values in joined.items()]
    return rows // grid.count, [time_column(records, grid.starts[rows % grid.count]), *columns]


def _busy_hours(
    records: Records, profiles: list[dict[str, Array]], grid: Grid, kinds: dict[str, Kind]
) -> tuple[Array, list[Column]]:
    found = [measure.busy_hours(one, grid) for one in profiles]
    hours = [hour for group in found for hour in group]
    if not hours:
        raise InputError("there are no calls, so there is no busy hour")

    def text(seconds: float | None, part: slice) -> str | None:
        return (
            None
            if seconds is None
            else measure.stamp_texts(np.array([seconds]), None, True)[0][part]
        )

    values = {name: np.array([hour.values[name] for hour in hours]) for name in hours[0].values}
    if "load" in values:
        time = ratio(3600 * values["load"], values["calls"], np.nan)
        values = {"calls": values["calls"], "service_time": time} | values
    dated = records.start.max() > 7 * DAY
    return np.repeat(np.arange(len(found)), list(map(len, found))), [
        text_column("busy_hour", (hour.kind for hour in hours), Role.FILE),
        text_column(
            "date", (text(hour.day, slice(10)) if dated else None for hour in hours), Role.FILE
        ),
        text_column("time", (text(hour.clock, slice(11, None)) for hour in hours), Role.FILE),
        *(Column(name, column, kinds[name]) for name, column in values.items()),
    ]


def _fits(
    records: Records, groups: list[Any], profiles: list[dict[str, Array]],
    checks: list[dict[str, float]], grid: Grid, kinds: dict[str, Kind],
) -> tuple[Array, list[Column]]:  # fmt: skip
    found = []
    for rows, one, checked in zip(groups, profiles, checks):
        single = records.calls is None
        # The first and the last interval of call records are only partly covered.
        counts = one["calls"][1:-1] if single and grid.count > 10 else one["calls"]
        found.append(
            statistics.fit(counts, records.start[rows] if single else None, grid.interval) | checked
        )
        if "load" in one and np.nansum(one["calls"]):
            found[-1]["service_time"] = (
                np.nansum(one["load"]) * grid.interval / np.nansum(one["calls"])
            )
    names = [name for name in kinds if any(name in row for row in found)]
    columns = [
        number_column(name, (row.get(name, np.nan) for row in found), kinds[name]) for name in names
    ]
    return np.arange(len(found)), columns


def _histogram(records: Records) -> Sheet:
    if records.calls is not None:
        raise InputError("`histogram` needs call records; this file holds counts")
    values, weights = measure.histogram(records.duration)
    return Sheet(
        [Column("value", values, Kind.DURATION), Column("weight", weights, Kind.COUNT)],
        "holding times",
    )
