"""`simulate`: estimates with their intervals, beside what the formula says."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from teletraffic import limits, notes
from teletraffic.declarations import parameters as p
from teletraffic.declarations.case import Case
from teletraffic.declarations.model import Model
from teletraffic.declarations.quantity import Kind, Quantity
from teletraffic.errors import InputError, LimitError, NumericalError, listing
from teletraffic.jobs import options as o
from teletraffic.jobs.result import Result, picked
from teletraffic.jobs.task import Task, make_task
from teletraffic.jobs.verdict import Check
from teletraffic.models._carry_over import carry_over
from teletraffic.models._shapes import shape
from teletraffic.numerics.arrays import Array
from teletraffic.planning.cases import derive
from teletraffic.planning.run import Rows, run
from teletraffic.planning.targets import targets_of
from teletraffic.report.sheet import Column, Role, Sheet, text_column
from teletraffic.simulation import day
from teletraffic.simulation.catalogue import SIMULATIONS, Simulation
from teletraffic.simulation.counts import RATIOS, Counts, Watch
from teletraffic.simulation.estimates import Estimate, Run, Simulator
from teletraffic.traffic.inputs import number

CUSTOMERS = Quantity(
    "customers", Kind.COUNT, "Customers to count, after the warm-up; in a network, visits.",
    default=200_000.0, low=1, limit=limits.CUSTOMERS,
)  # fmt: skip
PRECISION = Quantity(
    "precision",
    Kind.PROBABILITY,
    "Run until each interval is within this share of its estimate, such as 1%, or for "
    f"{limits.PRECISION_CUSTOMERS.most:,} customers. With targets, only their results count.",
    above=True,
)
REPLAY = Quantity(
    "replay",
    Kind.FILE,
    "Call records to feed through `servers`, or through the servers of `profile`.",
)
ESTIMATES = (
    Quantity("result", Kind.TEXT, "The name of the result."),
    Quantity("estimate", Kind.NUMBER, "Its estimate."),
    Quantity("low", Kind.NUMBER, "The low end of its 95% interval; empty if none can be trusted."),
    Quantity("high", Kind.NUMBER, "The high end."),
    Quantity("exact", Kind.NUMBER, "The exact value for this system, where one is known."),
    Quantity("formula", Kind.NUMBER, "What the model says under its own assumptions."),
)


def simulated(model: Model) -> Model:
    """The model with a distribution for each of its times, and only the results that are simulated."""
    pairs = [(p.ARRIVAL_DIST, p.ARRIVAL_CV), (p.SERVICE_DIST, p.SERVICE_CV)]
    if "patience" in model.inputs:
        pairs.append(p.distribution_pair("patience", "patience", "patience"))
    extra = [q for pair in pairs for q in pair if q.name not in model.inputs]
    kept = tuple(
        r if r.name in RATIOS or r.name == "wait_percentile" else r.but(goal=None)
        for r in model.results
    )
    variants = tuple(v for v in model.variants if v.switch == "summary")
    return replace(model, parameters=(*model.parameters, *extra), results=kept, variants=variants)


def simulation_sections(model: Model) -> o.Sections:
    if model.name not in SIMULATIONS:
        raise InputError(
            f"simulate does not take {model.name}; it takes {listing(SIMULATIONS, 20)}"
        )
    model = simulated(model)
    found: o.Sections = {
        "Parameters": o.parameter_options(model),
        "Targets": tuple(model.targets),
        "Simulation": (CUSTOMERS, PRECISION, o.SEED, *o.switches(model)),
    }
    if SIMULATIONS[model.name].room is not None:
        day_help = "Run a day of changing load and staff, or give the servers for `replay`."
        summary = o.SUMMARY.but(help="Print the results over all intervals together.")
        found["Profile and replay"] = (
            o.PROFILE.but(help=day_help),
            REPLAY,
            summary,
            o.COLUMN,
            *o.RECORDS,
            *o.READING,
        )
    return found | {"Output": o.OUTPUTS}


def random_numbers(options: Mapping[str, Any]) -> np.random.Generator:
    if "seed" in options:
        return np.random.default_rng(int(number(o.SEED, options["seed"])))
    seed = int(np.random.default_rng().integers(10**9))
    notes.note(f"to repeat this run, add `seed` {seed}")
    return np.random.default_rng(seed)


@dataclass(frozen=True)
class _Job:
    task: Task
    simulation: Simulation
    customers: float
    precision: float | None

    @property
    def case(self) -> Case:
        return derive(self.task.model, self.task.case)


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
        model = model.as_variant(replace(carry_over(), results=model.results))
    task = make_task("simulate", model, options, folder)
    precision = number(PRECISION, options["precision"]) if "precision" in options else None
    job = _Job(
        task, simulation, number(CUSTOMERS, options.get("customers", CUSTOMERS.default)), precision
    )
    for stem in ("arrival", "service", "patience"):
        if model.name != "gig1-discrete" and model.name != "priority":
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


def _run_steady(job: _Job) -> Result:
    model, case = job.task.model, job.case.one(0)
    formula = _formula(model, job.task.case)
    exact = job.simulation.exact(case) and _exponential(case, job.simulation.sensitive)
    method = formula.get("method", np.array(["exact"]))[0]
    exact &= method == "exact" or model.name == "gig1-discrete"
    watch = Watch(case.get("service_time", 1.0), case.get("within"), "percentile" in case)
    simulator = job.simulation.make(case, watch)
    if model.shown and job.simulation.pooled:
        simulator = _pooled(simulator, partial(job.simulation.pooled, case))
    held = [
        formula[name] for name in ("mean_in_system", "carried", "mean_orbit") if name in formula
    ]
    present = max([float(np.sum(v, where=np.isfinite(v))) for v in held], default=0.0)
    warm_up = max(job.customers / 10, min(30 * present, 10 * job.customers))
    overloaded = not formula.get("stable", np.ones(1)).all()
    found = Run(simulator, random_numbers(job.task.options), job.customers, warm_up)
    names = [r.name for r in model.results if found.has(r.name) and not model.lacks(r, case)]
    names = [
        n
        for n in names
        if n != "blocking"
        or ("blocking" in formula and (formula[n].any() or model.name != "erlang-a"))
        or not formula
    ]
    if model.shown:
        names = [name for name in names if name != "mean_in_system"]
    estimates = _estimates(job, found, names, formula if exact else {}, overloaded)
    keys = [text_column("name", case[model.rows].name, Role.FILE)] if model.rows in case else []
    return _result(job, estimates, keys, formula if exact else {}, formula)


def _run_day(job: _Job) -> Result:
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
    if markovian and (variants := [v for v in base.variants if v.timeline]):
        exact = _formula(base.as_variant(variants[0]), task.case.without("percentile"))
    text = pl.concat(task.profile.chunks())
    plan = task.profile.plan
    keys = [
        Column(
            task.profile.table.headers[i],
            text[str(i)],
            Kind.TEXT,
            Role.FILE,
            is_time=i in plan.times,
        )
        for i in (*plan.times, *plan.queues)
    ] or [Column("row", np.arange(1.0, case.count + 1), Kind.COUNT, Role.FILE)]
    if task.options.get("summary"):
        simulator = _pooled(
            simulator, lambda counts: {k: v.sum(axis=0, keepdims=True) for k, v in counts.items()}
        )
        keys, exact, formula = [], {}, {}
    found = Run(simulator, random_numbers(task.options), job.customers, None, math.ceil(calls))
    notes.note(f"the profile was run {found.customers / math.ceil(calls):,.0f} times")
    names = [r.name for r in base.results if found.has(r.name) and not base.lacks(r, first)]
    names = [
        n for n in names if n != "blocking" or "waiting_room" in case or not job.simulation.room
    ]
    return _result(job, _estimates(job, found, names, exact, False), keys, exact, formula)


def _estimates(
    job: _Job, found: Run, names: list[str], exact: dict[str, Array], overloaded: bool
) -> dict[str, Estimate]:
    aimed = [target.result.name for target in targets_of(job.task.model, job.task.case)]
    for name in set(aimed) - set(names):
        raise InputError(f"there is no {name} to set a target on in this simulation")
    percentile = job.task.case.one(0).get("percentile")
    while True:
        estimates = {name: found.estimate(name, percentile) for name in names}
        if job.precision is None or overloaded:
            break
        rough = [
            name
            for name in aimed or names
            if not _precise(estimates[name], job.precision, exact.get(name))
        ]
        if not rough:
            notes.note(f"that took {found.customers:,.0f} customers")
            break
        if 2 * found.customers > limits.PRECISION_CUSTOMERS.most:
            notes.warn(
                f"`precision` is not reached for {listing(rough)} after {found.customers:,.0f} "
                f"customers, and twice that is past the limit of {limits.PRECISION_CUSTOMERS.most:,}"
            )
            break
        found.double()
    if overloaded:
        notes.warn(
            "the queue is overloaded: the estimates grow with the length of the run, and have no intervals"
        )
        return {
            n: replace(e, low=e.low * np.nan, high=e.high * np.nan) for n, e in estimates.items()
        }
    for doubt in sorted(
        {doubt for estimate in estimates.values() for doubt in estimate.doubt} - {""}
    ):
        unsure = [name for name, estimate in estimates.items() if (estimate.doubt == doubt).any()]
        some = " in some rows" * any((estimates[name].doubt != doubt).any() for name in unsure)
        notes.warn(f"{doubt}: no interval for {listing(unsure)}{some}; give more `customers`")
    return estimates


def _precise(estimate: Estimate, precision: float, exact: Array | None) -> bool:
    """What is known to be exactly 0, or has no arrivals at all, is not waited for."""
    tight = (estimate.high - estimate.low) / 2 <= precision * estimate.value
    return bool(
        (tight | np.isnan(estimate.value) | (exact is not None and exact == estimate.value)).all()
    )


def _result(
    job: _Job,
    estimates: dict[str, Estimate],
    keys: list[Column],
    exact: dict[str, Array],
    formula: dict[str, Array],
) -> Result:
    model, names = job.task.model, list(estimates)
    count = len(estimates[names[0]].value)
    kinds = tuple(model.outputs[name].kind for name in names) * count
    shares = np.array([kind is Kind.PROBABILITY for kind in kinds])

    def column(title: str, values: Mapping[str, Array], role: Role = Role.RESULT) -> Column:
        cells = np.column_stack(
            [values.get(name, np.full(count, np.nan)) for name in names]
        ).ravel()
        return Column(
            title, np.where(shares, np.minimum(cells, 1), cells), Kind.NUMBER, role, kinds
        )

    owner = np.repeat(np.arange(count), len(names))
    columns = [replace(key, values=key.values[owner]) for key in keys]
    columns.append(text_column("result", names * count, Role.FILE))
    for title, part in (("estimate", "value"), ("low", "low"), ("high", "high")):
        columns.append(column(title, {name: getattr(estimates[name], part) for name in names}))
    columns.append(column("exact", exact, Role.RESULT if exact else Role.COPY))
    columns.append(
        column("formula", formula, Role.RESULT if formula and formula is not exact else Role.COPY)
    )
    result, missed = Result(()), {}
    case = (
        job.task.case
        if count == job.task.case.count or model.rows
        else job.task.case.take(slice(1))
    )
    rows = Rows(
        {n: e.value for n, e in estimates.items()},
        np.zeros(count, dtype=int) if model.rows else None,
    )
    for target in targets_of(model, case):
        name, goals = target.result.name, target.goals(model, case, rows)
        estimate = estimates[name]
        missed[name] = (
            (estimate.value > goals) if target.result.goal == "max" else (estimate.value < goals)
        )
        result.checks[target.name] = Check.of(
            target.name, target.result, goals, estimate.value, missed[name]
        )
        if ((estimate.low < goals) & (goals < estimate.high)).any():
            notes.warn(
                f"`{target.name}` lies within the interval of {name}, so the verdict may be chance"
            )
    verdicts = None
    if missed:
        cells = np.column_stack(
            [
                np.where(missed[n], False, True) if n in missed else np.full(count, None)
                for n in names
            ]
        )
        columns.append(Column("meets", cells.astype(object).ravel(), Kind.TRUTH))
        verdicts = np.equal(columns[-1].values, False)
        result.verdicts.append(bool(verdicts.any()))
    sheet = Sheet(columns, f"simulate {model.name}", chosen=True, missed=verdicts)
    result.sheets = [picked(sheet, job.task.options)]
    return result
