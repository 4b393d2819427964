"""`simulate`: estimates with their intervals, beside what the formula says."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

from teletraffic import models
from teletraffic.api import options as o
from teletraffic.api.call import Data, Value, split
from teletraffic.api.columns import file_columns
from teletraffic.api.command import Command, Verb
from teletraffic.api.estimates import (
    Estimated,
    Job,
    estimates_of,
    laid_out,
    note_pooled_verdict,
    warn_of_bias,
)
from teletraffic.api.preparing import make_task
from teletraffic.api.result import Result
from teletraffic.api.simulation_options import (
    CUSTOMERS,
    ESTIMATES,
    PRECISION,
    drawn_seed,
    simulated,
    simulation_sections,
)
from teletraffic.api.solving import ModelName, choose_options, find_model
from teletraffic.api.task import Request
from teletraffic.api.values import one_number
from teletraffic.core import notes
from teletraffic.core.arrays import Array
from teletraffic.core.case import Case
from teletraffic.core.errors import InputError, LimitError, MissingValue, NumericalError, listing
from teletraffic.core.model import Model
from teletraffic.core.prices import COST
from teletraffic.core.quantity import Kind
from teletraffic.dimensioning.cases import choose_variant
from teletraffic.dimensioning.run import run
from teletraffic.dimensioning.staffing import PAID_HOURS, with_staffing
from teletraffic.dimensioning.targets import row_parts
from teletraffic.models._carry_over import carry_over
from teletraffic.models._shapes import shape
from teletraffic.report.sheet import Column, Key, Role, text_column
from teletraffic.simulation import day, options
from teletraffic.simulation.catalogue import SIMULATIONS
from teletraffic.simulation.counts import Counts, Watch
from teletraffic.simulation.estimates import Run, Simulator


def simulate(
    model: ModelName = "erlang-c",
    *,
    customers: Value = None,
    precision: Value = None,
    seed: int | str | None = None,
    profile: Data = None,
    replay: Data = None,
    **keywords: Any,
) -> Result:
    """A row for each result, with its estimate, its 95% interval, and what the formula says.

    With `profile` it runs a day of changing load and staff. With `replay` it feeds call records
    through the servers. The other keywords are the model's, and a distribution for each time.
    """
    base = find_model(model)
    if base.name not in SIMULATIONS:
        raise InputError(f"simulate does not take {base.name}; it takes {listing(SIMULATIONS, 20)}")
    values, call = split(keywords)
    with call:
        simulation, defaults = SIMULATIONS[base.name], dict(values.pop("defaults", {}))
        chosen = choose_options(simulated(base), values, defaults)
        if PAID_HOURS.name in values:
            problem = (
                "`paid_hours` does not go with simulate; the model's own command gives the fte"
            )
            raise InputError(problem, quantity=PAID_HOURS.name)
        timed = profile is not None or replay is not None
        if timed and simulation.room is None:
            takes = listing(name for name, one in SIMULATIONS.items() if one.room is not None)
            raise InputError(f"`profile` and `replay` are simulated for {takes}, not {base.name}")
        summary = bool(values.pop("summary", False))
        if summary and not timed:
            raise MissingValue("`summary` goes with `profile`; add a profile", quantity="profile")
        seed = None if seed is None else int(one_number(o.SEED, seed))
        if profile is None or replay is not None:
            for name in values.keys() & {"initial", "closing"}:
                problem = f"`{name}` goes with the simulated day of a `profile`, without `replay`"
                raise InputError(problem, quantity=name)
        if replay is not None:
            from teletraffic.api.replay import replayed

            own = values | {"customers": customers, "precision": precision}
            chosen = with_staffing(chosen, whole=True)
            return replayed(chosen, simulation, replay, profile, own, defaults, summary, seed, call)
        if "billsec" in call.given:
            raise MissingValue("`billsec` goes with `replay`; add that", quantity="replay")
        if timed and "sources" in values:
            raise InputError("a day is simulated for Poisson or renewal traffic, not `sources`")
        request = Request(
            "simulate",
            profile=profile,
            defaults=defaults,
            choose=lambda switches: _to_run(choose_variant(simulated(base), switches), timed),
        )
        task = make_task(_to_run(chosen, timed), request, values, call)
        if task.case.count > 1 and not timed:
            raise InputError("simulate takes one value for each quantity, or a `profile`")
        size = one_number(CUSTOMERS, CUSTOMERS.default if customers is None else customers)
        aim = None if precision is None else one_number(PRECISION, precision)
        job = Job(task, simulation, size, aim, seed, summary)
        for stem in simulation.sensitive:  # refuses an impossible cv before anything runs
            shape(job.case.one(0), stem)
        found = cache(lambda: _run_day(job) if timed else _run_steady(job))
        return call.result(
            lambda: [found().sheet],
            chart=lambda: found().chart(),
            headline=lambda: found().headline(),
            about=f"A simulation of {base.name}. {base.about}",
        )


def _to_run(model: Model, through_a_day: bool) -> Model:
    if through_a_day:
        model = replace(carry_over(), results=model.results).apply(model)
    return with_staffing(model, whole=True)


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


def _present(formula: dict[str, Array]) -> float:
    """About how many customers the system holds; 0 if that is not known or has no bound."""
    held = [formula[n] for n in ("mean_in_system", "carried", "mean_orbit") if n in formula]
    return max([float(np.sum(v, where=np.isfinite(v))) for v in held], default=0.0)


def _overloaded(formula: dict[str, Array]) -> bool:
    return not formula.get("stable", np.ones(1)).all()


def _present_at(model: Model, case: Case) -> float:
    with notes.muted():
        formula = _formula(model, case)
    return math.inf if _overloaded(formula) else _present(formula)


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


def _run_steady(job: Job) -> Estimated:
    model, case = job.task.model, job.case.one(0)
    formula = _formula(model, job.task.case)
    exact = job.simulation.exact(case) and _exponential(case, job.simulation.sensitive)
    if "method" in formula:
        exact &= set(formula["method"]) <= set(job.simulation.exact_methods)
    watch = Watch(case.get("service_time", 1.0), case.get("within"), "percentile" in case)
    with np.errstate(all="ignore"):  # it may call a model, whose infinite results are meant
        if options.is_uncertain(case):
            simulator = options.over_loads(
                model,
                lambda at: job.simulation.make(at, watch),
                job.simulation.attempts,
                partial(_present_at, model),
                job.case,
            )
        else:
            simulator = job.simulation.make(case, watch)
    if model.view and job.simulation.pooled:
        simulator = _pooled(simulator, partial(job.simulation.pooled, case))
    if COST.name in model.outputs:
        simulator = options.priced(simulator, case, shared=True)
    warm_up = max(job.customers / 10, min(30 * _present(formula), 10 * job.customers))
    found = Run(simulator, np.random.default_rng(drawn_seed(job.seed)), job.customers, warm_up)
    names = _shown(model, case, found)
    if options.is_uncertain(case) and "stable" in formula:  # the others grow with the run
        # The formula has no percentile of the response time; it has a bound if the wait's has.
        known = {"sojourn_percentile": formula.get("wait_percentile", np.inf)} | formula
        names = [name for name in names if np.isfinite(known.get(name, np.inf)).all()]
    exact_values = formula if exact else {}
    estimates = estimates_of(job, found, names, exact_values, _overloaded(formula))
    warn_of_bias(estimates, exact_values)
    keys = []
    if parts := row_parts(model, job.task.case):
        # Where the parts are themselves the classes, their names fill the column `class`.
        labels = {"class": parts.name} if "name" not in model.outputs else parts.columns
        keys = [
            text_column(label, labels[label], Role.FILE, Key.PART)
            for label in ("name", "class")
            if label in labels
        ]
    return laid_out(job, estimates, keys, exact_values, formula)


def _run_day(job: Job) -> Estimated:
    import polars as pl

    task, case = job.task, job.case
    assert task.profile and job.simulation.room is not None
    first, calls = case.one(0), float(day.expected_calls(case).sum())
    if not calls or "load" not in case:
        raise InputError("there is no traffic to simulate")
    watch = Watch(float(case.service_time.max()), histogram="percentile" in case)
    if watch.histogram and case.count > 200:
        raise LimitError("`percentile` has a limit of 200 intervals in a simulated profile")
    simulator: Simulator = partial(
        day.days, case, job.simulation.room, job.simulation.attempts, watch
    )
    if COST.name in task.model.outputs:
        simulator = options.priced(simulator, case, shared=False)
    plain = with_staffing(models.find(task.model.name), whole=True)
    switches = {option.switch: True for option in task.model.chosen if not option.is_view}
    base = choose_variant(plain, switches)
    formula = _formula(base, task.case)
    exact: dict[str, Array] = {}
    markovian = all(
        _exponential(case.one(row), ("arrival", "service", "patience")) for row in range(case.count)
    )
    if markovian and any(option.switch == "carry_over" for option in plain.options):
        with suppress(InputError):  # the chain does not go with every option
            chain = choose_variant(plain, switches | {"carry_over": True})
            exact = _formula(chain, task.case.without("percentile"))
    own = file_columns(task.profile, pl.concat(task.profile.cells()))
    keys = [column for column in own if column.key is Key.TIME]
    keys += [column for column, field in zip(own, task.profile.fields) if field.holds == "queue"]
    keys = keys or [Column("row", np.arange(1.0, case.count + 1), Kind.COUNT, Role.FILE, Key.QUEUE)]
    if job.summary:
        simulator = _pooled(
            simulator, lambda counts: {k: v.sum(axis=0, keepdims=True) for k, v in counts.items()}
        )
        keys, exact, formula = [], {}, {}
        note_pooled_verdict(task.model, task.case)
    found = Run(
        simulator,
        np.random.default_rng(drawn_seed(job.seed)),
        job.customers,
        None,
        math.ceil(calls),
    )
    notes.note(f"the profile was run {found.customers / math.ceil(calls):,.0f} times")
    names = _shown(base, first, found)
    return laid_out(job, estimates_of(job, found, names, exact, False), keys, exact, formula)


def _command(model: Model) -> Command:
    plain = next(example for example in model.examples if example.startswith(model.name))
    own = tuple(example for example in model.examples if example.startswith("simulate "))
    return Command(
        words=("simulate", model.name),
        about=VERB.about,
        examples=own or (f"simulate {plain} --seed 1",),
        sections=simulation_sections(model),
        function=partial(simulate, model.name),
        argument=o.file_argument(model),
        results=ESTIMATES,
        model=model,
    )


VERB: Verb = Verb(
    "Prints an estimate with its 95% interval for each result, beside the exact value where "
    "one exists. Warm-up is removed. With `profile` it runs a day of changing load and staff, "
    "and with `replay` it feeds real call records through the servers; for those two the model "
    "may be left out and is then erlang-c.",
    (
        "simulate erlang-c --servers 14 --load 10 --service-time 3min --within 20s "
        "--service-dist lognormal --service-cv 1.5 --seed 1",
        "simulate --replay configs/calls.csv --servers 6 --within 20s --interval 1h",
    ),
    _command,
    takes=lambda model: model.name in SIMULATIONS,
    without_model=lambda: _command(models.find("erlang-c")),
)
