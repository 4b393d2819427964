"""Classes of customers with priorities, in a queue or in a loss system."""

from collections.abc import Callable
from typing import Any

import numpy as np

from teletraffic.core import notes
from teletraffic.core import parameters as p
from teletraffic.core import results as r
from teletraffic.core.arrays import Array, ratio
from teletraffic.core.case import Case, Input, Parts, PartsInput, or_else
from teletraffic.core.model import Absent, Group, Model, Results, Span
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.models._classes import loads
from teletraffic.numerics import families, ousting, priority_wait
from teletraffic.numerics.busy_period import BusyPeriod
from teletraffic.numerics.erlang import erlang_c


class Classes(Parts):
    name = Input(p.NAME)
    arrival_rate = Input(p.ARRIVAL_RATE.but(above=True))
    service_time = Input(p.SERVICE_TIME.but(above=True))
    service_cv = Input(p.SERVICE_CV.but(default=1.0))
    load = Input(p.LOAD.but(above=True))


class Inputs(Case):
    servers = Input(p.SERVERS.but(help="Servers; 1 if left out of a queue."))
    classes = PartsInput(Classes, "classes", "class", "A file with a row for each class.")
    discipline = Input(
        Quantity(
            "discipline",
            Kind.CHOICE,
            "What a higher class does to a lower one.",
            choices=("nonpreemptive", "preemptive", "loss"),
            default="nonpreemptive",
        )
    )
    growth = Input(p.GROWTH)
    within = Input(p.WITHIN)
    percentile = Input(p.PERCENTILE)


def _before(values: Array) -> Array:
    return np.append(0.0, values[:-1])


def _alike(case: Inputs) -> bool:
    """All classes have the same exponential service, for which several servers are exact."""
    times = case.classes.service_time
    return bool(
        (case.classes.service_cv == 1).all()
        and (np.isnan(times).all() or (times == times[0]).all())
    )


def _loss(case: Inputs, load: Array) -> Results:
    classes, n = case.classes, case.servers
    untimed = np.isnan(classes.service_time)
    times = np.ones(len(load)) if untimed.any() else classes.service_time
    lost, carried, solved = ousting.outcomes(int(n), load, times)
    # The top class notices nobody, so the shape of its service matters only to those below.
    exponential = np.logical_and.accumulate(classes.service_cv == 1) | (np.arange(len(load)) == 0)
    exact = solved & exponential & (untimed.all() or not untimed.any())
    if untimed.any() and not untimed.all():
        notes.warn("some classes lack service_time, so all are taken to have the same")

    def method() -> Array:
        if not solved.all():
            notes.warn(
                f"the chain of {classes.label(int(np.argmin(solved)))} is too large, so its "
                "blocking is rough and may be off by half; teletraffic simulate priority checks it"
            )
        return np.where(exact, "exact", "approximation")

    waits = Absent("nobody waits under `discipline` loss")
    timed = ("mean_wait", "mean_sojourn", "mean_queue", "mean_in_system", "service_level",
             "wait_percentile", "sojourn_percentile")  # fmt: skip
    return dict.fromkeys(timed, waits) | {
        "blocking": np.where(lost < carried, lost / load, 1 - carried / load),
        "carried": carried,
        "lost": lost,
        "occupancy": ratio(carried.sum(), n, 1.0),
        "method": method,
        "stable": True,
    }


def _spread(case: Inputs, load: Array, stable: Array, scale: float) -> dict[str, Any]:
    """Several servers delay `scale` times as many as one that is as fast as all of them."""
    classes, n = case.classes, max(or_else(case.servers, 1.0), 1.0)
    preemptive = case.discipline == "preemptive"

    def each(find: Callable[[BusyPeriod], float], overloaded: float) -> Array:
        services = [
            families.make(None, time / n, cv, "service")
            for time, cv in zip(classes.service_time.tolist(), classes.service_cv.tolist())
        ]
        return np.array([
            find(priority_wait.of_class(services, load / n, rank, preemptive))
            if stable[rank] else overloaded
            for rank in range(len(load))
        ])  # fmt: skip

    def percentile() -> Array:
        return each(lambda time: time.quantile(max(1 - (1 - case.percentile) / scale, 0)), np.inf)

    simulated = Absent("teletraffic simulate priority estimates it")
    if preemptive:
        return {
            "service_level": simulated,
            "wait_percentile": simulated._replace(quiet=True),
            "sojourn_percentile": percentile if n == 1 else simulated,
        }
    return {
        "service_level": lambda: each(lambda wait: 1 - scale * wait.tail(case.within), 0.0),
        "wait_percentile": percentile,
        "sojourn_percentile": simulated._replace(quiet=True),
    }


def _queue(case: Inputs, load: Array) -> Results:
    """One server n times as fast, scaled by Erlang C (Bondi and Buzen, 1984).

    A class waits R / ((1 - load above it) (1 - load down to it)), where R is the mean rest of the
    service that it cannot oust (Cobham, 1954). Under preemption its own service is stretched too.
    """
    classes, n = case.classes, or_else(case.servers, 1.0)
    classes.refuse(np.isnan(classes.service_time), "lacks service_time")
    time, share = classes.service_time, np.cumsum(load) / max(n, 1e-300)
    stable, free, free_before = share < 1, 1 - share, 1 - _before(share)
    served = np.diff(np.minimum(share, 1), prepend=0.0)
    residual = np.cumsum(served * time / max(n, 1) * (1 + classes.service_cv**2) / 2)
    scale = erlang_c(n, np.cumsum(load))[0] / np.minimum(share, 1) if n > 1 else np.ones(len(load))
    if case.discipline == "nonpreemptive":
        wait = scale[-1] * residual[-1] / (free * free_before)
    else:
        single = residual / (free * free_before) + time / max(n, 1) * _before(share) / free_before
        above = _before(np.cumsum(single * load / time))
        wait = single * scale + above * np.diff(scale, prepend=0.0) * time / load
    wait = np.where(stable, wait, np.inf)
    nothing_lost = Absent("it takes `discipline` loss")
    return {
        "mean_wait": wait,
        "mean_sojourn": wait + time,
        "mean_queue": wait * load / time,
        "mean_in_system": wait * load / time + load,
        "carried": served * n,
        "occupancy": min(share[-1], 1.0),
        "blocking": nothing_lost,
        "lost": nothing_lost,
        "method": "exact" if n <= 1 or _alike(case) else "approximation",
        "stable": stable,
    } | _spread(case, load, stable, scale[-1])


def compute(case: Inputs) -> Results:
    load = case.scale * loads(case.classes)
    solve = _loss if case.discipline == "loss" else _queue
    return {"name": case.classes.name, "load": load, **solve(case, load)}


def span(case: Inputs, unknown: str) -> Span:
    load = loads(case.classes).sum() * case.scale
    return Span(guess=load + 2 * np.sqrt(load) if unknown == "servers" else None)


MODEL = Model(
    name="priority",
    group=Group.TRUNKS,
    rank=3,
    summary="Classes of traffic, some served before others.",
    about="Poisson classes, the highest priority first. Under nonpreemptive and preemptive (with "
    "resumption) they queue for one server, exactly for any service times; the wait includes "
    "interruptions. Under loss, a call that finds all `servers` busy ousts one of a lower class or "
    "is lost, and blocking counts both; that is exact for exponential service of any means, up to "
    "about 440 servers for two classes and 80 for three. A queue for several servers is exact "
    "if all classes have the same exponential service, and otherwise an approximation.",
    examples=(
        "priority --class name=voice,arrival_rate=300/s,service_time=1ms,service_cv=0 "
        "--class name=data,arrival_rate=250/s,service_time=2ms",
        "dimension priority --discipline loss --class name=emergency,load=2,max_blocking=1e-6 "
        "--class name=public,load=20 --max-blocking 2%",
    ),
    case_type=Inputs,
    results=(
        p.NAME,
        p.LOAD,
        r.BLOCKING,
        r.MEAN_WAIT,
        r.MEAN_SOJOURN,
        r.MEAN_QUEUE,
        r.MEAN_IN_SYSTEM,
        r.CARRIED,
        r.LOST,
        r.OCCUPANCY.but(help="Carried traffic of all classes per server."),
        r.METHOD,
        r.STABLE,
        r.SERVICE_LEVEL,
        r.WAIT_PERCENTILE,
        r.SOJOURN_PERCENTILE,
    ),
    compute=compute,
    required=("classes",),
    also_required=lambda case: ("servers",) if case.discipline == "loss" else (),
    rows="classes",
    unknowns=("servers",),
    span=span,
    monotone=True,
    tolerance=1e-12,
)
