"""`simulate --replay`: real calls through a number of servers, or through a staffing profile."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from teletraffic.core import limits, notes
from teletraffic.core.arrays import Array, ratio
from teletraffic.core.case import Case
from teletraffic.core.errors import InputError, counted, refuse
from teletraffic.core.model import Model
from teletraffic.core.quantity import Kind
from teletraffic.core.records import CallRecords as Records
from teletraffic.dimensioning.cases import complete, make_case
from teletraffic.dimensioning.run import Rows
from teletraffic.dimensioning.targets import targets_of
from teletraffic.jobs.measure import selection_of, time_column
from teletraffic.jobs.options import reading_of
from teletraffic.jobs.result import Result, picked
from teletraffic.jobs.simulation_options import random_numbers
from teletraffic.jobs.values import read_given
from teletraffic.jobs.verdict import Check
from teletraffic.measurement.profiles import Grid
from teletraffic.models._shapes import shape
from teletraffic.readers.options import Reading
from teletraffic.readers.profile import Needs, open_profile, read_profile
from teletraffic.readers.records import read_records
from teletraffic.readers.stamps import DAY
from teletraffic.report.sheet import Column, Role, Sheet
from teletraffic.simulation import shifts
from teletraffic.simulation.catalogue import Simulation
from teletraffic.simulation.counts import RATIOS, Watch

_STAFFING = ("servers", "interval", "within", "patience", "waiting_room")
_RECORD_COLUMNS = ("start", "duration", "end", "billsec", "call_id", "calls", "service_time")


def replay_job(
    model: Model, simulation: Simulation, options: Mapping[str, Any], folder: Path
) -> Callable[[], Result]:
    reading = reading_of(options, folder)
    given = read_given(model, options, reading, sweep=False).values
    for name in (
        *model.traffic,
        "growth",
        "arrival_dist",
        "arrival_cv",
        "sources",
        "persistence",
        "percentile",
        "customers",
        "precision",
    ):
        refuse(
            name in options,
            f"`{name}` does not go with `replay`, which takes the calls as they were",
        )
    own = tuple(
        text for text in reading.column if text.partition("=")[0].strip() in _RECORD_COLUMNS
    )
    records = read_records(options["replay"], selection_of(options), replace(reading, column=own))
    if records.calls is None or not np.isnan(records.duration).any():
        for name in ("service_time", *["service_dist", "service_cv"] * (records.calls is None)):
            refuse(
                name in options,
                f"`{name}` does not go with these records, which have their own times",
            )
    elif "service_time" not in given:
        raise InputError("`service_time` is missing. Add it: the file has only counts of calls")
    if "profile" in options:
        others = tuple(text for text in reading.column if text not in own)
        starts, values = _staffing(
            options["profile"], model, given, replace(reading, column=others, where=()), records
        )
    else:
        grid = Grid.over(records, given.get("interval", records.step or 1800.0), to_the_end=False)
        starts, values = grid.starts, {"interval": grid.interval}
    case = make_case(model, {"load": 1.0, "service_time": 1.0} | values | given, len(starts))
    case = complete(model, case)
    refuse(case.servers % 1 != 0, "a simulation needs a whole number of `servers`")
    return partial(_replay, model, simulation, options, records, starts, case)


def _staffing(
    path: str, model: Model, given: dict[str, Any], reading: Reading, records: Records
) -> tuple[Array, dict[str, Any]]:
    """The intervals of a staffing profile in order. One without dates holds for every day."""
    needs = Needs(
        given, unneeded=model.inputs.keys() - set(_STAFFING), interval=True, order=True, times=True
    )
    opened = open_profile(path, reading, model.inputs.values())
    profile = read_profile(opened, needs)
    if profile.time is None or "servers" not in {*profile.values, *given}:
        lacking = "time" if profile.time is None else "servers"
        raise InputError(f"a staffing profile needs a column {lacking}; {opened.hint(lacking)}")
    starts, rows = profile.time.steady, np.argsort(profile.time.steady)
    refuse(
        np.diff(starts[rows]) == 0,
        "the staffing profile has a time twice; replay one queue at a time",
    )
    if starts.max() > 7 * DAY:
        starts = starts[rows]
        if profile.time.offset is not None:
            own_offset = 0.0 if records.time.offset is None else records.time.offset[0]
            starts = starts + own_offset - profile.time.offset[0]
    else:
        days = np.arange(records.start.min() // DAY, records.start.max() // DAY + 1) * DAY
        limits.ROWS.check(len(days) * len(rows))
        refuse(np.ptp(starts) >= DAY, "a staffing profile without dates must lie within one day")
        starts, rows = np.add.outer(days, starts[rows]).ravel(), np.tile(rows, len(days))
    values = {name: value for name, value in profile.values.items() if name in _STAFFING}
    return starts, {name: v[rows] if isinstance(v, np.ndarray) else v for name, v in values.items()}


def _calls(records: Records, case: Case, options: Mapping[str, Any]) -> tuple[Array, Array, Array]:
    """Arrivals in order, with their work and patience. Counts are spread out at random."""
    first, start, work = case.one(0), records.start, records.duration
    limits.REPLAYED_CALLS.check(len(start) if records.calls is None else records.calls.sum())
    rng = random_numbers(options) if records.calls is not None or "patience" in case else None
    if rng and records.calls is not None:
        counts = np.diff(np.round(np.cumsum(records.calls)), prepend=0).astype(int)
        start = np.repeat(start, counts) + records.step * rng.random(counts.sum())
        means = np.repeat(np.nan_to_num(work, nan=first.service_time), counts)
        work = means * shape(first, "service").sample(rng, len(start))
    patience = (
        shape(first, "patience").sample(rng, len(start))
        if rng and "patience" in case
        else np.full(len(start), np.inf)
    )
    order = np.argsort(start, kind="stable")
    return start[order], work[order], patience


def _replay(
    model: Model,
    simulation: Simulation,
    options: Mapping[str, Any],
    records: Records,
    starts: Array,
    case: Case,
) -> Result:
    arrivals, work, patience = _calls(records, case, options)
    row = np.searchsorted(starts, arrivals, side="right") - 1
    inside = (row >= 0) & (arrivals < starts[row] + case.interval[row])
    refuse(
        not inside.any(), "no call falls in an interval of the staffing profile; check their dates"
    )
    if not inside.all():
        notes.warn(f"left out {counted((~inside).sum(), 'call')} outside the staffing profile")
    # Through a gap in the profile the last servers stay, to work off the queue.
    ends = np.append(starts[1:], starts[-1] + case.interval[-1])
    ones = np.ones(len(starts))
    plan = shifts.Shifts(
        ends,
        case.servers,
        case.get("waiting_room", ones * (simulation.room or 0)),
        ones,
        case.get("patience", ones),
    )
    watch = Watch(float(work.mean()) or 1.0, case.get("within"))
    counts = shifts.run(plan, starts[0], arrivals[inside], work[inside], patience[inside], watch)
    counts["capacity"] = np.maximum(case.servers * case.interval, counts["busy"])
    if options.get("summary"):
        counts = {name: values.sum(keepdims=True) for name, values in counts.items()}
        columns = [Column("peak_servers", case.servers.max(keepdims=True), Kind.COUNT, Role.INPUT)]
        case = case.take(slice(1))
    else:
        columns = [
            time_column(records, starts),
            Column("servers", case.servers, Kind.COUNT, Role.INPUT),
        ]
    columns.append(Column("calls", counts["offered"], Kind.COUNT, Role.INPUT))
    found = {}
    for quantity in model.results:
        top, bottom, _ = RATIOS.get(quantity.name, ("", "", ""))
        pointless = quantity.name == "blocking" and not np.isfinite(plan.room).any()
        if top in counts and bottom in counts and not pointless:
            found[quantity.name] = ratio(counts[top], counts[bottom], quantity.goal == "min")
            columns.append(Column(quantity.name, found[quantity.name], quantity.kind))
    result, missed = Result(()), np.zeros(len(counts["offered"]), dtype=bool)
    for target in targets_of(model, case):
        refuse(
            target.result.name not in found,
            f"a replay gives no {target.result.name} to set a target on",
        )
        values, goals = found[target.result.name], target.goals(model, case, Rows(found))
        misses = values > goals if target.result.goal == "max" else values < goals
        result.checks[target.name] = Check.of(target.name, target.result, goals, values, misses)
        missed |= misses
    if result.checks:
        columns.append(Column("meets", ~missed, Kind.TRUTH))
    result.verdicts.append(bool(missed.any()))
    result.sheets = [
        picked(Sheet(columns, f"replay through {model.name}", bars="calls", missed=missed), options)
    ]
    return result
