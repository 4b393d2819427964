"""Lay an outcome out as a sheet: the file's columns, the inputs, the answer, the results."""

from dataclasses import replace

import numpy as np

from teletraffic.core.arrays import Array
from teletraffic.core.parameters import FORMS, INTENSITIES
from teletraffic.core.quantity import Kind
from teletraffic.core.results import LIMITED_BY, MEETS, STAFF
from teletraffic.jobs.task import Piece, Task
from teletraffic.report.sheet import Column, Role, Sheet

_ADDED = {quantity.name: quantity for quantity in (STAFF, LIMITED_BY, MEETS)}
_UNPRINTED = (Kind.PARTS, Kind.NAMES, Kind.NUMBERS)


def sheet_of(task: Task, piece: Piece) -> Sheet:
    outcome = piece.outcome
    results = dict(outcome.rows.columns)
    model, unknown = outcome.model, outcome.unknown
    kinds = {name: q.kind for name, q in (model.inputs | model.outputs | _ADDED).items()}
    computed = [Column(n, results.pop(n), Kind.TEXT) for n in ["name"] if n in results]
    computed += _inputs(task, piece, results)
    for name in (unknown, "staff", "limited_by"):
        if name in results:
            role = Role.RESULT if name == "limited_by" else Role.ANSWER
            computed.append(Column(name, results.pop(name), kinds[name], role))
    computed += [Column(name, values, kinds[name]) for name, values in results.items()]
    computed.sort(key=lambda column: column.name == "limited_by")
    columns = with_file_columns(task, piece, computed)
    bars = None
    if task.profile and task.points == 1 and not model.rows:
        bars = unknown or "load"
    elif model.view and model.view.switch == "distribution" and task.case.count == 1:
        bars = "probability"
    title = " ".join(filter(None, [task.verb, model.name]))
    return Sheet(columns, title, bars=bars, missed=outcome.missed)


def _inputs(task: Task, piece: Piece, results: dict[str, Array]) -> list[Column]:
    """The inputs in the model's order. A result that repeats an input is taken in its place."""
    outcome, columns = piece.outcome, []
    model, case, spread = outcome.model, outcome.case, outcome.rows.spread
    typed = {*task.given.every, *(task.profile.values if task.profile else ())}
    bare = model.view is not None and model.view.switch in ("distribution", "transient")
    for quantity in (*model.parameters, *model.targets):
        name = quantity.name
        if name == outcome.unknown or quantity.kind in _UNPRINTED:
            continue
        if name not in case:
            implied = outcome.unknown not in INTENSITIES and any(form in case for form in FORMS)
            if name == "load" and name in results and implied:
                columns.append(Column(name, results.pop(name), quantity.kind, Role.INPUT))
            continue
        values = spread(case[name])
        if quantity.kind is Kind.DISTRIBUTION and name not in results:
            values = np.array([getattr(value, "name", value) for value in values], dtype=object)
        # Growth is already in the results; as a column it would be applied again down a pipe.
        shown = name in task.given.axes or (name in typed and name != "growth" and not bare)
        role = Role.INPUT if shown or (name in results and not bare) else Role.HIDDEN
        if name in results and _changed(task, piece, name):
            if name in task.given.every:
                columns.append(Column(f"{name}_input", values, quantity.kind, role))
            if model.rows:
                continue
        columns.append(Column(name, results.pop(name, values), quantity.kind, role))
    return columns


def _changed(task: Task, piece: Piece, name: str) -> bool:
    """Whether the computed column of this name is not simply the input of this name."""
    outcome = piece.outcome
    grown = name in task.model.traffic and "growth" in outcome.case
    by_row = outcome.model.rows in outcome.case and name in outcome.model.outputs
    return name == outcome.unknown or name not in outcome.case or grown or by_row


def with_file_columns(task: Task, piece: Piece, computed: list[Column]) -> list[Column]:
    if task.profile is None or piece.text is None:
        return computed
    held = {
        shown.holds: shown.header
        for shown in task.profile.fields
        if shown.holds
        and shown.holds not in ("time", "queue")
        and not _changed(task, piece, shown.holds)
    }
    computed = [
        replace(column, role=Role.COPY) if column.name in held else column
        for column in computed
        if held.get(column.name) != column.name
    ]
    taken = {column.name for column in computed if column.role is not Role.HIDDEN}
    own = []
    for index, shown in enumerate(task.profile.fields):
        name = shown.header
        while name in taken:
            name += "_input"
        taken.add(name)
        kind = Kind.NUMBER if shown.numeric else Kind.TEXT
        is_time = index in task.profile.time_fields
        own.append(Column(name, piece.text[str(index)], kind, Role.FILE, is_time=is_time))
    names = {column.name for column in own}
    return own + [column for column in computed if column.name not in names]
