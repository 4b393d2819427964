"""`simulate --replay`: real calls through a number of servers, or through a staffing profile."""

from dataclasses import replace
from typing import Any

import numpy as np

from teletraffic.api.call import Call, Data, as_source
from teletraffic.api.clashes import overruled, warn_of_idle_shrinkage, without_clashes
from teletraffic.api.estimates import judged, note_pooled_verdict
from teletraffic.api.measure import time_column
from teletraffic.api.result import Result
from teletraffic.api.simulation_options import drawn_seed
from teletraffic.api.values import read_given
from teletraffic.core import limits, notes
from teletraffic.core.arrays import Array, ratio
from teletraffic.core.case import Case
from teletraffic.core.errors import InputError, MissingValue, counted, refuse
from teletraffic.core.model import Model
from teletraffic.core.profile import DAY
from teletraffic.core.quantity import Kind
from teletraffic.core.records import CallRecords
from teletraffic.core.results import MEETS
from teletraffic.dimensioning.cases import complete, derive, make_case
from teletraffic.measurement.grid import Grid
from teletraffic.models._shapes import shape
from teletraffic.readers.options import Reading, Selection
from teletraffic.readers.profile import Needs, open_profile, read_profile
from teletraffic.readers.records import read_records
from teletraffic.report.sheet import Column, Role, Sheet
from teletraffic.simulation import shifts
from teletraffic.simulation.catalogue import Simulation
from teletraffic.simulation.counts import RATIOS, Watch
from teletraffic.simulation.options import counting, patience_of

_STAFFING = ("servers", "staff", "shrinkage", "timeout", "interval", "within", "patience",
             "waiting_room")  # fmt: skip
_RECORD_COLUMNS = ("start", "duration", "end", "billsec", "call_id", "calls", "service_time",
                   "wait", "outcome", "abandoned", "answered")  # fmt: skip


_NOT_WITH_REPLAY = ("growth", "arrival_dist", "arrival_cv", "sources", "persistence", "percentile",
                    "customers", "precision", "load_cv", "load_per_subscriber", "busy_hour_share",
                    "server_cost", "wait_cost", "loss_cost", "service_rate")  # fmt: skip


def replayed(
    model: Model, simulation: Simulation, source: Data, staffing: Data, keywords: dict[str, Any],
    defaults: dict[str, Any], summary: bool, seed: int | None, call: Call,
) -> Result:  # fmt: skip
    """`source` has the call records, and `staffing` is the profile of servers, if there is one."""
    reading, keywords = call.reading, {n: v for n, v in keywords.items() if v is not None}
    for name in keywords.keys() & {*model.traffic, *_NOT_WITH_REPLAY}:
        problem = f"`{name}` does not go with `replay`, which takes the calls as they were"
        raise InputError(problem, quantity=name)
    given = read_given(model, keywords, reading, sweep=False).values
    fallback = read_given(model, defaults, reading, sweep=False).values
    own = reading.within(_RECORD_COLUMNS)
    selection = Selection(billsec=bool(call.given.get("billsec")))
    records = read_records(as_source(source), selection, own)
    _check_times(records, given, fallback)
    if staffing is not None:
        column = [text for text in reading.column if text not in own.column]
        unit = [text for text in reading.unit if text not in own.unit]
        beside = replace(reading, column=column, unit=unit, where=())
        starts, values = _staffing(as_source(staffing), model, given, beside, records)
    else:
        interval = (fallback | given).get("interval", records.step or 1800.0)
        starts, values = (
            Grid.over(records, interval, to_the_end=False).starts,
            {"interval": interval},
        )
    fallback = {n: v for n, v in fallback.items() if n not in (*model.traffic, *_NOT_WITH_REPLAY)}
    placeholders = {"load": 1.0, "service_time": 1.0}
    case = complete(model, make_case(model, placeholders | fallback | values | given, len(starts)))
    case = derive(model, without_clashes(model, case, given))
    warn_of_idle_shrinkage(case, "servers" not in given)
    refuse(case.servers % 1 != 0, "a simulation needs a whole number of `servers`")
    return call.result(
        lambda: [_replay(model, simulation, records, starts, case, summary, seed)],
        shape=() if summary else (-1,),
        about="The calls of the records, as they were, through the given servers.",
    )


def _check_times(records: CallRecords, given: dict[str, Any], fallback: dict[str, Any]) -> None:
    """Records bring their own holding times, and counts may bring their means."""
    if records.calls is not None and np.isnan(records.duration).any():
        if "service_time" not in fallback | given:
            problem = "`service_time` is missing. Add it: the file has only counts of calls"
            raise MissingValue(problem, quantity="service_time")
        return
    shapes = ("service_dist", "service_cv") if records.calls is None else ()
    for name in given.keys() & {"service_time", *shapes}:
        problem = f"`{name}` does not go with these records, which have their own times"
        raise InputError(problem, quantity=name)


def _staffing(
    path: Data, model: Model, given: dict[str, Any], reading: Reading, records: CallRecords
) -> tuple[Array, dict[str, Any]]:
    """The intervals of a staffing profile in order. One without dates holds for every day."""
    unneeded = (model.inputs.keys() - set(_STAFFING)) | overruled(model, given)
    needs = Needs(given, unneeded=unneeded, interval=True, order=True, times=True)
    opened = open_profile(path, reading, model.inputs.values())
    profile = read_profile(opened, needs)
    if profile.time is None or not {*model.forms("servers")} & {*profile.values, *given}:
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


def _calls(records: CallRecords, case: Case, seed: int | None) -> tuple[Array, Array, Array]:
    """Arrivals in order, with their work and patience. Counts are spread out at random."""
    first, start, work = case.one(0), records.start, records.duration
    limits.REPLAYED_CALLS.check(len(start) if records.calls is None else records.calls.sum())
    random = records.calls is not None or "patience" in case
    rng = np.random.default_rng(drawn_seed(seed)) if random else None
    if rng and records.calls is not None:
        counts = np.diff(np.round(np.cumsum(records.calls)), prepend=0).astype(int)
        start = np.repeat(start, counts) + records.step * rng.random(counts.sum())
        means = np.repeat(np.nan_to_num(work, nan=first.service_time), counts)
        work = means * shape(first, "service").sample(rng, len(start))
    patience = (
        patience_of(first).sample(rng, len(start))
        if rng and "patience" in case
        else np.full(len(start), np.inf)
    )
    order = np.argsort(start, kind="stable")
    return start[order], work[order], patience


def _replay(
    model: Model,
    simulation: Simulation,
    records: CallRecords,
    starts: Array,
    case: Case,
    summary: bool,
    seed: int | None,
) -> Sheet:
    arrivals, work, patience = _calls(records, case, seed)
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
    watch = counting(case, watch, through_time=True)
    counts = shifts.run(plan, starts[0], arrivals[inside], work[inside], patience[inside], watch)
    counts["capacity"] = np.maximum(case.servers * case.interval, counts["busy"])
    axis = None
    if summary:
        counts = {name: values.sum(keepdims=True) for name, values in counts.items()}
        columns = [Column("peak_servers", case.servers.max(keepdims=True), Kind.COUNT, Role.INPUT)]
        case = case.take(slice(1))
        note_pooled_verdict(model, case)
    else:
        time, axis = time_column(records, starts)
        columns = [time, Column("servers", case.servers, Kind.COUNT, Role.INPUT)]
    columns.append(Column("calls", counts["offered"], Kind.COUNT, Role.INPUT))
    for quantity in model.results:
        top, bottom, _ = RATIOS.get(quantity.name, ("", "", ""))
        pointless = quantity.name == "blocking" and not np.isfinite(plan.room).any()
        if top in counts and bottom in counts and not pointless:
            without_calls = 1.0 if quantity.goal == "min" else 0.0
            columns.append(Column.of(quantity, ratio(counts[top], counts[bottom], without_calls)))
    sheet = Sheet(columns, f"replay through {model.name}", bars="calls", time=axis)
    sheet, misses = judged(model, case, sheet)
    if not misses:
        return sheet
    missed = np.logical_or.reduce(list(misses.values()))
    return replace(sheet, columns=[*sheet.columns, Column.of(MEETS, ~missed)], missed=missed)
