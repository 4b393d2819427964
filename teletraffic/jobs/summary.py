"""A profile in a row for each group: peaks, hours, and results weighted by calls."""

from collections.abc import Iterable

import numpy as np
import polars as pl

from teletraffic.core import notes
from teletraffic.core.arrays import Array, ratio
from teletraffic.core.quantity import Kind
from teletraffic.dimensioning.cases import derive
from teletraffic.jobs.task import Piece, Task
from teletraffic.report.sheet import Column, Role, Sheet

_PEAKS = {"load": Kind.LOAD, "servers": Kind.COUNT, "staff": Kind.COUNT}
_HOURS = {"servers": "server_hours", "staff": "staff_hours"}


def summarise(task: Task, pieces: Iterable[Piece]) -> Sheet:
    keys: list[str] = []
    parts = []
    for piece in pieces:
        labels = _labels(task, piece)
        keys = [f"key {name}" for name in labels]
        frame = pl.DataFrame(
            {"all": np.zeros(len(piece.outcome.missed))} | dict(zip(keys, labels.values()))
        )
        parts.append(_combine(frame.with_columns(_terms(task, piece)), ["all", *keys]))
    totals = _combine(pl.concat(parts), ["all", *keys])
    return _sheet(task, totals, keys)


def _labels(task: Task, piece: Piece) -> dict[str, pl.Series]:
    """What tells the groups apart: the chosen columns, a sweep's axes, and the class."""
    assert task.profile and piece.text is not None
    outcome, labels = piece.outcome, {}
    for word in (n for text in task.options.get("group_by", ()) for n in text.split(",")):
        if (index := task.profile.groups.get(word)) is None:
            stamps = piece.text[str(task.profile.time_fields[0])]
            labels["date"] = stamps.str.replace(r"[T, ]*[0-9]{1,2}:[0-9]{2}.*$", "")
        else:
            labels[task.profile.fields[index].header] = piece.text[str(index)]
    for name in task.given.axes:
        values = outcome.rows.spread(outcome.case[name])
        words = values.dtype == object
        labels[name] = pl.Series([getattr(v, "name", v) for v in values] if words else values)
    if "name" in outcome.rows.columns:
        labels["name"] = pl.Series(outcome.rows.columns["name"].tolist())
    return labels


def _terms(task: Task, piece: Piece) -> list[pl.Series]:
    """For each row, what is to be added up ("sum ...") and what has a peak ("peak ...")."""
    assert task.profile and piece.text is not None
    outcome, rows = piece.outcome, piece.outcome.rows
    case = {name: rows.spread(v) for name, v in derive(task.model, outcome.case).items()}
    known = case | rows.columns
    ones = np.ones(len(outcome.missed))
    length = known.get("interval", ones)
    calls = known.get("load", ones) * length
    terms: dict[str, Array] = {"sum intervals": ones, "sum missed": outcome.missed * 1.0}
    if "service_time" in known and "load" in known:
        calls = ratio(calls, known["service_time"])
        if "interval" in known:
            own = "calls" in outcome.case and "load" not in outcome.case
            terms["sum calls"] = (
                rows.spread(outcome.case.calls * outcome.case.scale) if own else calls
            )
    for name in _PEAKS.keys() & known.keys():
        terms[f"peak {name}"] = known[name]
        if name in _HOURS and "interval" in known:
            terms[f"sum {_HOURS[name]}"] = known[name] * length / 3600
    weights = {
        "offered": calls,
        "admitted": calls * (1 - known.get("blocking", 0.0)),
        "time": length,
        "servers": length * known.get("servers", 1.0),
    }
    for result in outcome.model.results:
        if result.average and result.name in rows.columns:
            weight, values = weights[result.average], rows.columns[result.name]
            terms[f"sum weighted {result.name}"] = weight * np.where(weight > 0, values, 0.0)
            terms[f"sum weight {result.name}"] = weight
            terms[f"sum plain {result.name}"] = values
    times = [str(index) for index in task.profile.time_fields]
    when = (
        pl.concat_str(times, separator=" ")
        if times
        else "line "
        + pl.lit(
            pl.Series(
                task.profile.lines[
                    (piece.start + rows.spread(np.arange(outcome.case.count))) // task.points
                ]
            )
        ).cast(pl.String)
    )
    series = [pl.Series(name, np.asarray(values, dtype=float)) for name, values in terms.items()]
    return [*series, piece.text.select(when.alias("when")).to_series()]


def _combine(frame: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
    """Sums and peaks by group. A row without an answer leaves them empty rather than too low."""
    peak = next((n for n in ("peak servers", "peak load") if n in frame.columns), "sum intervals")
    return frame.group_by(keys, maintain_order=True).agg(
        pl.col("^sum .*$").sum(),
        pl.col("^peak .*$").nan_max(),
        pl.col("when")
        .sort_by(pl.col(peak).fill_nan(-1), descending=True, maintain_order=True)
        .first(),
    )


def _sheet(task: Task, totals: pl.DataFrame, keys: list[str]) -> Sheet:
    def numbers(name: str) -> Array:
        return totals[name].to_numpy()

    columns = []
    for key in keys:
        name, cells = key.removeprefix("key "), totals[key]
        if cells.dtype == pl.String:
            columns.append(Column(name, cells, Kind.TEXT, Role.FILE))
        else:
            columns.append(Column(name, numbers(key), task.model.inputs[name].kind, Role.INPUT))
    columns.append(Column("intervals", numbers("sum intervals"), Kind.COUNT, Role.INPUT))
    if "sum calls" in totals.columns:
        columns.append(Column("calls", numbers("sum calls"), Kind.NUMBER, Role.INPUT))
    for name, kind in _PEAKS.items():
        if f"peak {name}" in totals.columns:
            role = Role.INPUT if name == "load" else Role.ANSWER
            columns.append(Column(f"peak_{name}", numbers(f"peak {name}"), kind, role))
    columns.append(Column("peak_time", totals["when"], Kind.TEXT))
    for name in _HOURS.values():
        if f"sum {name}" in totals.columns:
            columns.append(Column(name, numbers(f"sum {name}"), Kind.NUMBER))
    if "peak servers" in totals.columns and "sum server_hours" not in totals.columns:
        notes.note("there are no server_hours, as the length of a row is not known; add `interval`")
    for result in task.model.results:
        if f"sum weight {result.name}" in totals.columns:
            weight = numbers(f"sum weight {result.name}")
            plain = numbers(f"sum plain {result.name}") / numbers("sum intervals")
            mean = np.where(
                weight > 0, ratio(numbers(f"sum weighted {result.name}"), weight), plain
            )
            columns.append(Column(result.name, mean, result.kind))
    missed = numbers("sum missed")
    if missed.any() or (not task.question and any(q.name in task.case for q in task.model.targets)):
        columns.append(Column("intervals_missed", missed, Kind.COUNT))
        columns.append(Column("meets", missed == 0, Kind.TRUTH))
    title = " ".join(filter(None, [task.verb, task.model.name, "summary"]))
    return Sheet(columns, title, missed=missed > 0)
