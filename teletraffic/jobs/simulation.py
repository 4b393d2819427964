"""`simulate`: estimates with their intervals, beside what the formula says."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from teletraffic.core import notes
from teletraffic.core.arrays import Array
from teletraffic.core.case import Case
from teletraffic.core.errors import InputError, LimitError, NumericalError
from teletraffic.core.model import Model
from teletraffic.core.quantity import Kind
from teletraffic.dimensioning.run import run
from teletraffic.dimensioning.targets import row_parts
from teletraffic.jobs import options as o
from teletraffic.jobs.estimates import Job, estimates_of, result_of
from teletraffic.jobs.result import Result
from teletraffic.jobs.simulation_options import CUSTOMERS, PRECISION, random_numbers, simulated
from teletraffic.jobs.task import make_task
from teletraffic.models._carry_over import carry_over
from teletraffic.models._shapes import shape
from teletraffic.readers.inputs import number
from teletraffic.report.sheet import Column, Role, text_column
from teletraffic.simulation import day
from teletraffic.simulation.catalogue import SIMULATIONS
from teletraffic.simulation.counts import Counts, Watch
from teletraffic.simulation.estimates import Run, Simulator


def simulation_job(
    model: Model, options: Mapping[str, Any], folder: Path = Path()
) -> Callable[[], Result]:
    """Check everything, and return what runs the simulation."""
    simulation, model = SIMULATIONS[model.name], simulated(model)
    if "seed" in options:
        number(o.SEED, options["seed"])
    if "replay" in options:
        from teletraffic.jobs.replay import replay_job

        return replay_job(model, simulation, options, folder)
    if stray := options.keys() & {"where", "billsec"}:
        raise InputError(f"`{stray.pop()}` goes with `replay`; add that")
    if "profile" in options:
        if "sources" in options:
            raise InputError("a day is simulated for Poisson or renewal traffic, not for `sources`")
        model = replace(carry_over(), results=model.results).apply(model)
    task = make_task("simulate", model, options, folder)
    precision = number(PRECISION, options["precision"]) if "precision" in options else None
    job = Job(
        task, simulation, number(CUSTOMERS, options.get("customers", CUSTOMERS.default)), precision
    )
    for stem in simulation.sensitive:  # refuses an impossible cv before anything runs
        shape(job.case.one(0), stem)
    return partial(_run_day if "profile" in options else _run_steady, job)


def _exponential(case: Case, stems: tuple[str, ...]) -> bool:
    shapes = [shape(case, stem) for stem in stems]
    return all(
        s.name in ("exp", "gamma", "erlang", "weibull", "h2") and math.isclose(s.cv, 1)
        for s in shapes
    )


def _formula(model: Model, case: Case) -> dict[str, Array]:
    try:
        return run(model, case).columns
    except (LimitError, NumericalError) as error:
        notes.note(f"the formula gives no value to compare with: {error}")
        return {}


def _pooled(simulator: Simulator, pool: Callable[[Counts], Counts]) -> Simulator:
    def pooled(rng: np.random.Generator, size: int) -> Iterator[Counts]:
        return map(pool, simulator(rng, size))

    return pooled


def _shown(model: Model, case: Case, found: Run) -> list[str]:
    """The model's results that the run counts, without blocking where nobody can be refused."""
    names = [r.name for r in model.results if found.has(r.name) and not model.lacks(r, case)]
    limits = {"waiting_room", "delay_bound"} & model.inputs.keys()
    queued = case.get("discipline") in ("nonpreemptive", "preemptive")
    unlimited = queued or (limits and not limits & case.keys())
    return [name for name in names if name != "blocking" or not unlimited]


def _run_steady(job: Job) -> Result:
    model, case = job.task.model, job.case.one(0)
    formula = _formula(model, job.task.case)
    exact = job.simulation.exact(case) and _exponential(case, job.simulation.sensitive)
    if "method" in formula and "method" not in model.inputs:  # it tells of an approximation
        exact &= formula["method"][0] == "exact"
    watch = Watch(case.get("service_time", 1.0), case.get("within"), "percentile" in case)
    with np.errstate(all="ignore"):  # it may call a model, whose infinite results are meant
        simulator = job.simulation.make(case, watch)
    if model.view and job.simulation.pooled:
        simulator = _pooled(simulator, partial(job.simulation.pooled, case))
    held = [
        formula[name] for name in ("mean_in_system", "carried", "mean_orbit") if name in formula
    ]
    present = max([float(np.sum(v, where=np.isfinite(v))) for v in held], default=0.0)
    warm_up = max(job.customers / 10, min(30 * present, 10 * job.customers))
    overloaded = not formula.get("stable", np.ones(1)).all()
    found = Run(simulator, random_numbers(job.task.options), job.customers, warm_up)
    names = _shown(model, case, found)
    estimates = estimates_of(job, found, names, formula if exact else {}, overloaded)
    keys = (
        [text_column("name", parts.name, Role.FILE)]
        if (parts := row_parts(model, job.task.case))
        else []
    )
    return result_of(job, estimates, keys, formula if exact else {}, formula)


def _run_day(job: Job) -> Result:
    import polars as pl

    from teletraffic import models

    task, case = job.task, job.case
    assert task.profile and job.simulation.room is not None
    first, calls = case.one(0), float(day.expected_calls(case).sum())
    if not calls or "load" not in case:
        raise InputError("there is no traffic to simulate")
    watch = Watch(float(case.service_time.max()), histogram="percentile" in case)
    if watch.histogram and case.count > 200:
        raise LimitError("`percentile` has a limit of 200 intervals in a simulated profile")
    simulator: Simulator = partial(day.days, case, job.simulation.room, watch)
    base = models.find(task.model.name)
    formula = _formula(base, task.case)
    exact: dict[str, Array] = {}
    markovian = all(
        _exponential(case.one(row), ("arrival", "service", "patience")) for row in range(case.count)
    )
    if markovian and (variants := [v for v in base.options if v.switch == "carry_over"]):
        exact = _formula(variants[0].apply(base), task.case.without("percentile"))
    text = pl.concat(task.profile.cells())
    fields, times = task.profile.fields, task.profile.time_fields
    keys = [
        Column(
            fields[i].header,
            text[str(i)],
            Kind.TEXT,
            Role.FILE,
            is_time=i in times,
        )
        for i in (*times, *(i for i, field in enumerate(fields) if field.holds == "queue"))
    ] or [Column("row", np.arange(1.0, case.count + 1), Kind.COUNT, Role.FILE)]
    if task.options.get("summary"):
        simulator = _pooled(
            simulator, lambda counts: {k: v.sum(axis=0, keepdims=True) for k, v in counts.items()}
        )
        keys, exact, formula = [], {}, {}
    found = Run(simulator, random_numbers(task.options), job.customers, None, math.ceil(calls))
    notes.note(f"the profile was run {found.customers / math.ceil(calls):,.0f} times")
    names = _shown(base, first, found)
    return result_of(job, estimates_of(job, found, names, exact, False), keys, exact, formula)
