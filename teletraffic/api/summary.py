"""A profile in a row for each group: peaks, hours, and results weighted by calls.

Each block of rows is reduced to sums and peaks by itself, so that no more than one is in memory.
"""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

import numpy as np
import polars as pl

from teletraffic.core import notes
from teletraffic.core.arrays import Array, ratio
from teletraffic.core.case import shared
from teletraffic.core.errors import InputError
from teletraffic.core.profile import DAY, LINES_PER_FILE
from teletraffic.core.quantity import Kind
from teletraffic.report.calendar import calendar_order, label_column
from teletraffic.report.margin import Margin, joined_margins
from teletraffic.report.sheet import Column, Key, Role, Sheet

_PEAKS = {"load": Kind.LOAD, "servers": Kind.COUNT, "staff": Kind.COUNT}
_HOURS = {"servers": "server_hours", "staff": "staff_hours"}
_ADDED_UP = ("overtime_hours", "fte")
_LATER_PEAKS = ("bandwidth",)
_SUMS, _MOST = pl.col("^sum .*$").sum(), pl.col("^peak .*$").nan_max()


def summarise(blocks: Iterable[Sheet], group_by: tuple[str, ...]) -> Sheet:
    parts, moments = [], []
    margins: list[Margin] = []
    for block in blocks:
        labels = [label_column(block, name, "group_by") for name in group_by]
        labels += [c for c in block.keyed(Key.SWEPT, Key.PART) if not any(c is o for o in labels)]
        keys = ["all", *(f"key {index}" for index in range(len(labels)))]
        cells = [np.zeros(len(block)), *(_series(label) for label in labels)]
        frame = pl.DataFrame(dict(zip(keys, cells))).with_columns(_terms(block))
        parts.append(_combine(frame, keys))
        if block.time and (heads := [f"peak {n}" for n in _HOURS if f"peak {n}" in frame.columns]):
            offset = 0.0 if block.time.offset is None else block.time.offset
            moments.append(
                frame.select(*keys, *heads, moment=pl.Series(block.time.seconds - offset),
                             queue=_queue_hashes(block))
            )  # fmt: skip
        margins = joined_margins([*margins, *block.margins()])
    totals = _combine(pl.concat(parts), keys)
    if moments:
        totals = totals.join(_total_peaks(pl.concat(moments), keys), keys, maintain_order="left")
    by = f" by {', '.join(group_by)}" if group_by else ""
    title = f"{block.title} summary{by}"
    sheet = replace(_sheet(block, labels, totals), title=title, margins=lambda: margins)
    ranks = [rank for c in sheet.keyed(Key.TIME) if (rank := calendar_order(c)) is not None]
    return sheet.take(np.lexsort(ranks[::-1])) if ranks else sheet


def overview(sheet: Sheet) -> list[Sheet]:
    """The summaries that go with a profile's rows: in all, by queue, and by day or month."""
    if sheet.lines is None or len(sheet) < 2 or not _PEAKS.keys() & {c.name for c in sheet.columns}:
        return []
    groupings: list[tuple[str, ...]] = [()]
    if sheet.time and (queues := [c.name for c in sheet.keyed(Key.QUEUE) if not c.constant()]):
        groupings.append(tuple(queues))
    if sheet.time and sheet.time.dated and (days := np.ptp(sheet.time.seconds // DAY)):
        groupings.append(("date" if days <= 35 else "month",))
    found = []
    for names in groupings:
        with notes.muted(), suppress(InputError):
            summary = summarise([sheet], names)
            found.append(replace(summary, title=summary.title.removeprefix(f"{sheet.title} ")))
    return found


def _series(column: Column) -> pl.Series:
    if column.typed:
        return column.values
    return pl.Series(column.values.tolist() if column.values.dtype == object else column.values)


def _queue_hashes(block: Sheet) -> pl.Expr | pl.Series:
    queues = [_series(column).alias(str(i)) for i, column in enumerate(block.keyed(Key.QUEUE))]
    return pl.DataFrame(queues).hash_rows() if queues else pl.lit(0)


def _total_peaks(moments: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
    """The most at one time over all queues. A queue counts once, also in a repeated hour."""
    if moments["queue"].n_unique() > 1:
        once = moments.group_by(*keys, "moment", "queue").agg(_MOST)
        moments = once.group_by(*keys, "moment").agg(pl.col("^peak .*$").sum())
    return moments.group_by(keys).agg(_MOST.name.prefix("total "))


def _offered_calls(block: Sheet, length: Array) -> tuple[Array, bool]:
    """The calls of each row, and True; or else numbers that are in proportion to them."""
    load, time, calls, growth, interval = map(
        block.values_of, ("load", "service_time", "calls", "growth", "interval")
    )
    if calls is not None:
        return calls * (1 if growth is None else 1 + growth), True
    if load is None:
        return length, False
    if time is None:
        return load * length, False
    return ratio(load * length, time), interval is not None


def _with_empty_calls(block: Sheet, calls: Array) -> Array:
    """Calls of no length leave no trace in the load, but a measured profile has counted them."""
    if (
        "calls" not in block
        or not block["calls"].kind.numeric
        or block.values_of("calls") is not None
    ):
        return calls
    stated, loaded = block["calls"].numbers(), calls > 0
    agree = np.isfinite(stated).all() and np.allclose(stated[loaded], calls[loaded], rtol=1e-9)
    return stated if agree else calls


def _terms(block: Sheet) -> list[pl.Series]:
    """For each row, what is to be added up ("sum ...") and what has a peak ("peak ...")."""
    ones = np.ones(len(block))

    def known(name: str, otherwise: Array) -> Array:
        return otherwise if (values := block.values_of(name)) is None else values

    length, timed = known("interval", ones), block.values_of("interval") is not None
    calls, counted = _offered_calls(block, length)
    terms = {
        "sum intervals": ones,
        "sum missed": 0 * ones if block.missed is None else block.missed,
    }
    if counted:
        terms["sum calls"] = _with_empty_calls(block, calls)
    for name in _PEAKS:
        if (values := block.values_of(name)) is not None:
            terms[f"peak {name}"] = values
            if name in _HOURS and timed:
                terms[f"sum {_HOURS[name]}"] = values * length / 3600
    for how, names in (("peak", _LATER_PEAKS), ("sum", _ADDED_UP)):
        found = {name: block.values_of(name) for name in names}
        terms |= {f"{how} {name}": values for name, values in found.items() if values is not None}
    # With redials, results are per attempt.
    attempts = calls * ratio(known("attempted_load", known("load", ones)), known("load", ones), 1.0)
    attempts = np.where(attempts == np.inf, calls, attempts)
    admitted = attempts * (1 - known("blocking", 0 * ones))
    weights = {
        "offered": attempts,
        "admitted": admitted,
        "time": length,
        "servers": length * known("servers", ones),
    }
    for column, average in _averaged(block):
        weight, values = weights[average], known(column.name, ones)
        if column.name == "service_level" and "service_level_of" in block:
            whom = _series(block["service_level_of"]).str.strip_chars().str.to_lowercase()
            served = admitted - attempts * known("abandonment", 0 * ones)
            weight = np.where(whom.eq_missing("answered"), served, weight)
        terms[f"sum weighted {column.name}"] = weight * np.where(weight > 0, values, 0.0)
        terms[f"sum weight {column.name}"] = weight
        terms[f"sum plain {column.name}"] = values
    series = [pl.Series(name, np.asarray(values, dtype=float)) for name, values in terms.items()]
    return [*series, _when(block).alias("when")]


def _averaged(block: Sheet) -> list[tuple[Column, str]]:
    columns = [c for c in block.columns if c.role is not Role.FILE or c.name in block.aliases]
    place = {name: index for index, name in enumerate(block.results)}
    columns.sort(key=lambda column: place.get(column.name, len(place)))
    return [(c, c.quantity.average) for c in columns if c.quantity and c.quantity.average]


def _when(block: Sheet) -> pl.Series:
    if stamps := block.keyed(Key.TIME):
        return pl.select(pl.concat_str(map(_series, stamps), separator=" ")).to_series()
    lines = np.arange(1, len(block) + 1) if block.lines is None else block.lines % LINES_PER_FILE
    return "line " + pl.Series(lines).cast(pl.String)


def _combine(frame: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
    """Sums and peaks by group. A row without an answer leaves them empty rather than too low."""
    order = (name for name in ("peak servers", "peak load", "sum calls") if name in frame.columns)
    peak = pl.col(next(order, "sum intervals")).fill_nan(-1)
    when = pl.col("when").get(peak.arg_max())
    return frame.group_by(keys, maintain_order=True).agg(_SUMS, _MOST, when)


def _sheet(block: Sheet, labels: list[Column], totals: pl.DataFrame) -> Sheet:
    """`block` is any one of the blocks, and `labels` are its columns that name the groups."""

    def numbers(term: str) -> Array:
        return totals[term].to_numpy()

    def present(term: str, name: str, kind: Kind, role: Role = Role.RESULT) -> list[Column]:
        return [Column(name, numbers(term), kind, role)] if term in totals.columns else []

    columns = [_label(label, totals[f"key {index}"]) for index, label in enumerate(labels)]
    columns += present("sum intervals", "intervals", Kind.COUNT, Role.INPUT)
    columns += present("sum calls", "calls", Kind.NUMBER, Role.INPUT)
    for name, kind in _PEAKS.items():
        role = Role.ANSWER if name in _HOURS else Role.INPUT
        columns += present(f"peak {name}", f"peak_{name}", kind, role)
    columns.append(Column("peak_time", totals["when"], Kind.TEXT))
    for name in _HOURS.values():
        columns += present(f"sum {name}", name, Kind.NUMBER)
    if "peak servers" in totals.columns and "sum server_hours" not in totals.columns:
        notes.note("there are no server_hours, as the length of a row is not known; add `interval`")
    later: list[Column] = []
    for column, _ in _averaged(block):
        weight = numbers(f"sum weight {column.name}")
        weighted = ratio(numbers(f"sum weighted {column.name}"), weight)
        plain = numbers(f"sum plain {column.name}") / numbers("sum intervals")
        assert column.quantity
        mean = Column.of(column.quantity, np.where(weight > 0, weighted, plain))
        mean = replace(mean, goals=_common_goal(column, totals.height))
        (later if column.quantity.appended else columns).append(mean)
    missed = numbers("sum missed")
    if missed.any() or "meets" in block:
        columns.append(Column("intervals_missed", missed, Kind.COUNT))
        columns.append(Column("meets", missed == 0, Kind.TRUTH))
    columns += later
    for name in _HOURS:
        term = f"total peak {name}"
        adds = term in totals.columns and (numbers(term) > numbers(f"peak {name}")).any()
        role = Role.ANSWER if adds else Role.COPY
        columns += present(term, f"peak_total_{name}", Kind.COUNT, role)
    for name in _ADDED_UP:
        columns += present(f"sum {name}", name, Kind.NUMBER)
    for name in _LATER_PEAKS:
        columns += present(f"peak {name}", f"peak_{name}", Kind.NUMBER)
    inputs = tuple(
        c for c in block.columns if c.role is Role.INPUT and not c.key and shared(c.values)
    )
    return Sheet(columns, missed=missed > 0, inputs=inputs)


def _label(label: Column, cells: pl.Series) -> Column:
    name = label.name.removesuffix("_input")  # a summary has no result that takes its name
    key = label.key or Key.QUEUE
    if cells.dtype == pl.String:
        return Column(name, cells, Kind.TEXT, Role.FILE, key)
    return Column(name, cells.to_numpy(), label.kind, Role.INPUT, key)


def _common_goal(column: Column, count: int) -> Array | None:
    goals = column.goals
    return np.full(count, goals[0]) if goals is not None and (goals == goals[0]).all() else None
