"""Lay an outcome out as a sheet: the file's columns, the inputs, the answer, the results."""

from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

import numpy as np

from teletraffic.api.task import Piece, Task
from teletraffic.core import parameters as p
from teletraffic.core import results as r
from teletraffic.core.arrays import Array
from teletraffic.core.model import Model
from teletraffic.core.profile import Profile
from teletraffic.core.quantity import Kind
from teletraffic.dimensioning.cases import derive
from teletraffic.dimensioning.staffing import FTE
from teletraffic.dimensioning.targets import ROUNDING, targets_of
from teletraffic.numerics.distributions import Atoms
from teletraffic.report.margin import Margin
from teletraffic.report.people import row_name
from teletraffic.report.sheet import Column, Key, Role, Sheet

_ADDED = {quantity.name: quantity for quantity in (r.STAFF, FTE, r.LIMITED_BY, r.MEETS)}
_UNPRINTED = (Kind.PARTS, Kind.NAMES, Kind.NUMBERS)


def sheet_of(task: Task, piece: Piece) -> Sheet:
    outcome = piece.outcome
    model, unknown, results = outcome.model, outcome.unknown, dict(outcome.rows.columns)
    columns = []
    for label in (p.NAME, p.CLASS):
        if label.name in results:
            columns.append(replace(Column.of(label, results.pop(label.name)), key=Key.PART))
    columns += _inputs(task, piece, results)
    declared = model.inputs | model.outputs | _ADDED
    for name in model.appended(model.case_type(outcome.case)) if model.appended else ():
        if name in declared:
            declared[name] = declared[name].but(appended=True)
    if p.SHRINKAGE.name in model.inputs:  # the staff come last where the shrinkage does
        declared[r.STAFF.name] = r.STAFF.but(appended=model.inputs[p.SHRINKAGE.name].appended)
    answers = [name for name in (unknown, r.STAFF.name) if name in results]
    columns += [Column.of(declared[name], results.pop(name), Role.ANSWER) for name in answers]
    columns += [Column.of(declared[name], values) for name, values in results.items()]
    columns.sort(
        key=lambda c: (bool(c.quantity and c.quantity.appended), c.name == r.LIMITED_BY.name)
    )
    sheet = Sheet(
        _with_goals(piece, columns),
        " ".join(filter(None, [task.request.verb, model.name])),
        bars=_bars(task, piece),
        missed=outcome.missed,
        cases=None if outcome.rows.owner is None else piece.start + outcome.rows.owner,
        results=tuple(model.outputs),
        aliases=_aliases(task.model),
        lacking=_lacking(piece),
    )
    if task.profile:
        sheet = with_profile(sheet, task.profile, piece, _unchanged(task, piece, task.profile))
    return replace(sheet, margins=partial(_margins, piece, sheet))


@lru_cache(maxsize=64)
def _aliases(model: Model) -> dict[str, str]:
    return {word: quantity.name for word, quantity in model.inputs.items()}


def _bars(task: Task, piece: Piece) -> str | None:
    model = piece.outcome.model
    if task.profile and task.points == 1 and not model.rows:
        return piece.outcome.unknown or p.LOAD.name
    shares = (result.name for result in model.results if result.kind is Kind.PROBABILITY)
    return next(shares, None) if model.table_of_values and task.case.count == 1 else None


def _lacking(piece: Piece) -> dict[str, str]:
    model, reasons = piece.outcome.model, {}
    for result in model.results:
        if result.name not in piece.outcome.rows.columns:
            needed = model.lacks(result, piece.outcome.case)
            reasons[result.name] = (
                f"it needs `{needed[0]}`; add that"
                if needed
                else "the theory does not give it for these inputs"
            )
    return reasons


def _inputs(task: Task, piece: Piece, results: dict[str, Array]) -> list[Column]:
    """The inputs in the model's order. A result that repeats an input is taken in its place."""
    outcome, given, columns = piece.outcome, task.given, []
    model, case = outcome.model, outcome.case
    typed = {*given.values, *(task.profile.values if task.profile else ())}
    # Growth is already in the results; as a column it would be applied again down a pipe.
    typed.discard(p.GROWTH.name)
    needs_interval = task.request.shows_interval or model.timeline or p.CALLS.name in case
    if task.profile and not (needs_interval or p.INTERVAL.name in given.values):
        typed.discard(p.INTERVAL.name)
    for quantity in (*model.parameters, *model.targets):
        name = quantity.name
        if name == outcome.unknown or quantity.kind in _UNPRINTED:
            continue
        if name not in case:
            implied = outcome.unknown not in p.INTENSITIES and any(f in case for f in p.FORMS)
            if name == p.LOAD.name and name in results and implied:
                columns.append(Column.of(quantity, results.pop(name), Role.INPUT))
            elif name == p.SERVERS.name and any(form in case for form in model.forms(name)):
                role = Role.HIDDEN if model.table_of_values else Role.INPUT
                servers = outcome.rows.spread(derive(model, case).servers)
                columns.append(Column.of(quantity, servers, role))
            continue
        values = outcome.rows.spread(case[name])
        if quantity.kind is Kind.DISTRIBUTION and name not in results:
            values = np.array(list(map(_as_typed, values)), dtype=object)
        shown = name in given.axes or (
            not model.table_of_values and (name in typed or name in results)
        )
        role, key = Role.INPUT if shown else Role.HIDDEN, Key.SWEPT if name in given.axes else None
        if name in results and _changed(task, piece, name):
            if name in given.values or name in given.axes:
                columns.append(Column(f"{name}_input", values, quantity.kind, role, key))
            if model.rows:
                continue
            key = None
        shown_as = model.outputs.get(name, quantity) if quantity.kind.numeric else quantity
        if shown_as.appended != quantity.appended:
            shown_as = shown_as.but(appended=quantity.appended)
        columns.append(Column(name, results.pop(name, values), quantity.kind, role, key, shown_as))
    return columns


@lru_cache(maxsize=64)
def _as_typed(distribution: str | Atoms) -> str:
    """A distribution in words that the next command of a pipe can read."""
    if isinstance(distribution, str):
        return distribution
    if distribution.name != "table":
        return distribution.name
    pairs = zip(distribution.values.tolist(), distribution.weights.tolist())
    return ",".join(f"{value:.15g}={weight:.15g}" for value, weight in pairs)


def _changed(task: Task, piece: Piece, name: str) -> bool:
    """Whether the computed column of this name is not simply the input of this name."""
    outcome = piece.outcome
    grown = name in task.model.traffic and p.GROWTH.name in outcome.case
    by_row = outcome.model.rows in outcome.case and name in outcome.model.outputs
    return name == outcome.unknown or name not in outcome.case or grown or by_row


def _unchanged(task: Task, piece: Piece, profile: Profile) -> set[str]:
    return {name for name in profile.values if not _changed(task, piece, name)}


def _with_goals(piece: Piece, columns: list[Column]) -> list[Column]:
    outcome = piece.outcome
    goals = {
        target.result.name: target.goals(outcome.model, outcome.case, outcome.rows)
        for target in targets_of(outcome.model, outcome.case)
    }
    return [replace(c, goals=goals[c.name]) if c.name in goals else c for c in columns]


def file_columns(profile: Profile, text: Any) -> list[Column]:
    """The profile's own columns as typed, with those marked that tell its rows apart."""
    columns = []
    for index, field in enumerate(profile.fields):
        names_queue = field.header in profile.queues.labels or field.holds == "queue"
        key = Key.TIME if index in profile.time_fields else Key.QUEUE if names_queue else None
        kind = Kind.NUMBER if field.numeric else Kind.TEXT
        columns.append(
            Column(field.header, text[str(index)], kind, Role.FILE, key, percent=field.percent)
        )
    words = [i for i, field in enumerate(profile.fields) if not (field.numeric or field.holds)]
    if words and not any(column.key for column in columns):
        columns[words[0]] = replace(columns[words[0]], key=Key.QUEUE)
    return columns


def with_profile(sheet: Sheet, profile: Profile, piece: Piece, unchanged: set[str]) -> Sheet:
    """The sheet behind the profile's own columns. `unchanged` is what it repeats of them."""
    own, computed = file_columns(profile, piece.text), {c.name: c for c in sheet.columns}
    for index, field in enumerate(profile.fields):
        if field.holds in unchanged and (copy := computed.get(field.holds)):
            own[index] = replace(own[index], read=copy.values, quantity=copy.quantity)
            if copy.role is not Role.HIDDEN:
                computed[copy.name] = replace(copy, role=Role.COPY)
            if field.header == copy.name:
                del computed[copy.name]
    taken = {column.name for column in computed.values() if column.role is not Role.HIDDEN}
    for index, column in enumerate(own):
        name = column.name
        while name in taken:
            name += "_input"
        taken.add(name)
        computed.pop(name, None)
        own[index] = replace(column, name=name)
    time, lines = profile.time and profile.time.take(piece.source), profile.lines[piece.source]
    return replace(sheet, columns=[*own, *computed.values()], time=time, lines=lines)


def _margins(piece: Piece, sheet: Sheet) -> list[Margin]:
    outcome = piece.outcome
    model, case, rows = outcome.judged or (outcome.model, outcome.case, outcome.rows)
    name_of, servers = partial(row_name, sheet), sheet.values_of(p.SERVERS.name)
    if model is not outcome.model:  # the targets are about other rows than those shown
        unnamed = np.full(len(next(iter(rows.columns.values()))), None)
        names = rows.columns.get(p.NAME.name, unnamed)
        name_of, servers = partial(np.take, names), None
    margins = []
    for target in targets_of(model, case):
        values = rows.columns[target.result.name]
        if outcome.judged:
            missed = np.isnan(values) & outcome.missed.any()
        else:
            missed = (
                outcome.missed if outcome.unknown else target.excess(model, case, rows) > ROUNDING
            )
        goals = target.goals(model, case, rows)
        margins.append(Margin.of(target.result, goals, values, missed, name_of, servers))
    return margins
