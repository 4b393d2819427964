"""Solve a schedule, and judge each interval under the people that it provides."""

from dataclasses import replace
from functools import partial

import numpy as np
import polars as pl

from teletraffic.api.columns import file_columns, sheet_of
from teletraffic.api.task import Piece, Task
from teletraffic.api.timetable import DECLARED, Layout, Timetable
from teletraffic.core import notes
from teletraffic.core import parameters as p
from teletraffic.core import results as r
from teletraffic.core.arrays import Array
from teletraffic.core.case import FOLLOWS
from teletraffic.core.profile import DAY
from teletraffic.core.quantity import Quantity
from teletraffic.dimensioning.evaluate import Outcome, evaluate
from teletraffic.dimensioning.run import Rows
from teletraffic.dimensioning.targets import ROUNDING
from teletraffic.report.margin import Margin
from teletraffic.report.people import row_name
from teletraffic.report.sheet import Column, Role, Sheet
from teletraffic.scheduling.highs import TOLERANCE
from teletraffic.scheduling.schedule import Part, cover_need, meet_targets
from teletraffic.scheduling.service import servers_from


def for_need(
    layout: Layout,
    need: Array,
    shrinkage: Array,
    flags: dict[Quantity, Array],
) -> Timetable:
    """`flags` are the values that did not come from the profile."""
    profile = layout.profile
    parts = cover_need(layout.horizons, layout.rules, need, layout.time_limit)
    counts = _counts(parts)
    provided = _provided(counts["scheduled"], shrinkage)
    columns = [Column.of(quantity, values, Role.INPUT) for quantity, values in flags.items()]
    columns += [Column.of(q, provided[q.name], Role.COPY) for q in (p.SERVERS, r.STAFF)]
    own = file_columns(profile, pl.concat(profile.cells()))
    short = counts["shortage"] > 0
    sheet = Sheet(
        [*own, *columns], "schedule", missed=short, time=profile.time, lines=profile.lines
    )
    sheet = _with_counts(sheet, counts)
    shortage, name_of = counts["shortage"], partial(row_name, sheet)
    margin = Margin.of(DECLARED["shortage"], 0 * shortage, shortage, short, name_of, None)
    return _told(Timetable(layout, parts, replace(sheet, margins=lambda: [margin]), short))


def for_targets(layout: Layout, task: Task) -> Timetable:
    assert task.question
    question, daily, profile = task.question, task.daily, layout.profile
    if FOLLOWS in question.case:  # in a typical week, one day may run into the next
        question = replace(question, case=question.case.but(**{FOLLOWS: _follows(layout)}))
        daily = daily and replace(daily, question=question)
    task = replace(task, profile=profile)
    with task.placing_errors():
        parts = meet_targets(layout.horizons, layout.rules, question, daily, layout.time_limit)
        counts = _counts(parts)
        provided = _provided(counts["scheduled"], question.case.get("shrinkage", 0.0))
        each_interval = daily.at_floor if daily else question
        checked = evaluate(task.model, each_interval.case.but(servers=provided["servers"]))
    results, missed = checked.rows.columns | provided, checked.missed
    judged = results
    if daily:
        judged = results | daily.means(results)
        missed = missed | ~daily.days_met(results)[daily.days]
    case = question.case.but(servers=provided["servers"])
    outcome = Outcome(task.model, case, Rows(results | {"meets": ~missed}), missed, "servers")
    sheet = sheet_of(task, Piece(outcome, slice(None), pl.concat(profile.cells()), 0))
    sheet = _with_counts(sheet, counts)
    margins, name_of = [], partial(row_name, sheet)
    for target in question.targets:
        # A row that is below the floor counts with its own result, and any other with its day's.
        below = target.excess(task.model, checked.case, checked.rows) > ROUNDING
        name = target.result.name
        values = np.where(below, results[name], judged[name])
        misses = below | (target.excess(task.model, case, Rows(judged)) > ROUNDING) & missed
        goals = np.where(below, checked.case[target.name], case[target.name])
        margins.append(Margin.of(target.result, goals, values, misses, name_of, case.servers))
    sheet = replace(sheet, margins=lambda: margins)
    return _told(Timetable(layout, parts, sheet, checked.missed, task.model.results))


def _follows(layout: Layout) -> Array:
    follows = np.empty(len(layout.profile))
    for horizon in layout.horizons:
        follows[horizon.rows] = np.where(horizon.follows < 0, -1, horizon.rows[horizon.follows])
    return follows


def _counts(parts: list[Part]) -> dict[str, Array]:
    """The need and the people at work, in the order of the profile."""
    order = np.argsort(np.concatenate([part.horizon.rows for part in parts]))
    required = np.concatenate([part.required for part in parts])[order] + 0.0
    scheduled = np.concatenate([part.scheduled for part in parts])[order] + 0.0
    spare = np.round(scheduled - required, 9)
    return {
        "required": required,
        "scheduled": scheduled,
        "surplus": np.where(spare > 0, spare, 0.0),
        "shortage": np.where(spare < -TOLERANCE, -spare, 0.0),
    }


def _provided(scheduled: Array, shrinkage: Array | float) -> dict[str, Array]:
    return {"servers": servers_from(scheduled, shrinkage), "staff": servers_from(scheduled, 0.0)}


def _with_counts(sheet: Sheet, counts: dict[str, Array]) -> Sheet:
    """The counts after the profile's own columns, which give way to any other of their name."""
    computed = [Column.of(DECLARED[name], values, Role.ANSWER) for name, values in counts.items()]
    computed += [column for column in sheet.columns if column.role is not Role.FILE]
    own, taken = [], {column.name for column in computed}
    for column in sheet.columns:
        if column.role is Role.FILE:
            name = column.name
            while name in taken:
                name += "_input"
            taken.add(name)
            own.append(replace(column, name=name))
    return replace(sheet, columns=[*own, *computed], bars="scheduled")


def _told(timetable: Timetable) -> Timetable:
    notes.note(timetable.price())
    layout = timetable.layout
    weeks = any(np.ptp(horizon.clock) >= 7 * DAY for horizon in layout.horizons)
    if weeks and any(1 < shift.days <= 7 for shift in layout.rules.shifts):
        notes.note(
            "the profile is longer than a week, and each run of days counts as another person; "
            "for heads, schedule a week at a time"
        )
    if timetable.coverage.misses:
        notes.warn(timetable.shortfall())
    return timetable
