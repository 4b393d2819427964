"""A loss system whose blocked callers try again."""

import math
from typing import Any

import numpy as np

from teletraffic.core import parameters as p
from teletraffic.core import results as r
from teletraffic.core.arrays import ratio
from teletraffic.core.case import Case, Input, or_else
from teletraffic.core.errors import refuse
from teletraffic.core.model import Group, Model, Results, Span, view
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.models import _views as views
from teletraffic.models import engset, erlang_b
from teletraffic.models._sources import check_sources, span_of_sources
from teletraffic.numerics import retrial

FLOWS = tuple(
    Quantity(f"{attempt}_{fate}", Kind.RATE, f"{who} that are {what}.")
    for attempt, who in (("fresh", "First attempts"), ("retry", "Repeated attempts"))
    for fate, what in (
        ("served", "served"),
        ("retrying", "blocked and will be repeated"),
        ("lost", "blocked and given up"),
    )
)


class Inputs(Case):
    servers = Input(p.SERVERS)
    sources = Input(p.SOURCES)
    traffic = p.TRAFFIC
    idle_time = Input(p.IDLE_TIME)
    retry_time = Input(
        Quantity("retry_time", Kind.DURATION, "Mean pause before a retry.", above=True)
    )
    persistence = Input(p.PERSISTENCE)


def _system(case: Inputs) -> retrial.System:
    finite = case.sources is not None
    return retrial.System(
        servers=int(case.servers),
        sources=int(case.sources) if finite else None,
        rate=case.service_time / case.idle_time if finite else case.load,
        retry=case.service_time / case.retry_time,
        persistence=case.persistence,
    )


def _loss_system(case: Inputs) -> tuple[Any, Case]:
    """The module of the same system without retries, and the case as that takes it."""
    module = engset if case.sources is not None else erlang_b
    return module, module.Inputs(case.without("persistence"))


def _plain(case: Inputs) -> Results | None:
    """The results of the plain loss system, if it blocks too seldom for a retry to count."""
    module, plain = _loss_system(case)
    results = module.compute(plain)
    return results if results["blocking"][0] < 1e-250 else None


def _stable(case: Inputs) -> bool:
    return (
        case.sources is not None
        or case.persistence < 1
        or case.load < case.servers
        or not case.load
    )


def compute(case: Inputs) -> Results:
    n, again, time = case.servers, case.persistence, case.service_time
    if plain := _plain(case):
        load = float(np.ravel(plain["load"])[0])
        return _results(case, load, load * plain["blocking"][0], 0.0, 0.0, 0.0, 0.0)
    if not _stable(case):
        flows = (0.0, case.load / time, 0.0, n / time, math.inf, 0.0)
        return dict(zip((flow.name for flow in FLOWS), flows)) | {
            "blocking": 1.0, "time_congestion": 1.0, "loss": 0.0, "attempts_per_call": math.inf,
            "mean_orbit": math.inf, "carried": n, "lost": 0.0, "occupancy": 1.0, "stable": False,
        }  # fmt: skip
    system = _system(case)
    solution = retrial.solve(system)
    orbit = np.arange(len(solution.full))
    served = float(system.fresh(0, orbit) @ solution.free)
    if case.sources is not None:  # a source that is being served makes no calls
        served -= system.rate * solution.free_busy.sum()
    results = _results(
        case,
        served,
        float(system.fresh(system.servers, orbit) @ solution.full),
        system.retry * orbit @ solution.free,
        system.retry * orbit @ solution.full,
        orbit @ (solution.free + solution.full),
        solution.full.sum(),
    )
    return results | ({"stable": False} if again == 1 and n == 0 else {})


def _results(
    case: Inputs, served: float, blocked: float, retry_served: float, retry_blocked: float,
    orbit: float, full: float,
) -> dict[str, object]:  # fmt: skip
    """From the flows of first and repeated attempts, in erlangs."""
    again, fresh, carried = case.persistence, served + blocked, served + retry_served
    lost = (1 - again) * (blocked + retry_blocked)
    flows = [
        flow / case.service_time
        for done, refused in ((served, blocked), (retry_served, retry_blocked))
        for flow in (done, again * refused, (1 - again) * refused)
    ]
    nothing = float(case.servers == 0 and orbit > 0)  # every source is stuck in the orbit
    return dict(zip((flow.name for flow in FLOWS), flows)) | {
        "load": or_else(case.load, fresh),
        "blocking": ratio(blocked, fresh, nothing),
        "time_congestion": full,
        "loss": ratio(lost, fresh),
        "attempts_per_call": 1
        + ratio(retry_served + retry_blocked, fresh, math.inf if nothing else 0),
        "mean_orbit": orbit,
        "carried": carried,
        "lost": lost,
        "occupancy": ratio(carried, case.servers, float(fresh + orbit > 0)),
        "stable": True,
    }


def span(case: Inputs, unknown: str) -> Span:
    refuse(
        unknown in ("service_time", "service_rate") and case.load is not None,
        "to find the service time, give the traffic as `arrival_rate`, not as `load`",
    )
    return span_of_sources(case, unknown)


def busy(case: Inputs) -> Results:
    if _plain(case):
        module, plain = _loss_system(case)
        return module.state(plain)
    views.need_stable(_stable(case))
    return views.discrete(retrial.solve(_system(case)).busy)


def orbit(case: Inputs) -> Results:
    if _plain(case):
        return views.discrete(np.ones(1))
    views.need_stable(_stable(case))
    solution = retrial.solve(_system(case))
    return views.discrete(views.trimmed(solution.full + solution.free))


def states(case: Inputs) -> Results:
    if _plain(case):
        table = busy(case)
        return {"busy": table["value"], "orbit": 0.0, "probability": table["probability"]}
    views.need_stable(_stable(case))
    joint = retrial.solve(_system(case), joint=True).joint
    assert joint is not None
    orbits, busies = np.indices(joint.shape)
    return {"busy": busies.ravel(), "orbit": orbits.ravel(), "probability": joint.ravel()}


MODEL = Model(
    name="retrial",
    group=Group.CENTRAL,
    rank=4,
    summary="Lines or channels, when blocked callers try again.",
    about="A loss system with exponential times. A blocked caller joins the orbit with probability "
    "`persistence` and tries again after `retry_time`, as often as it takes or until giving up. "
    "Give `sources` with `idle_time`, or Poisson traffic without them. At persistence 1, Poisson "
    "traffic is stable only below full load.",
    examples=(
        "retrial --servers 15 --load 13 --service-time 2min --retry-time 30s --persistence 80%",
        "dimension retrial --sources 100 --idle-time 15min --service-time 2min --retry-time 6s "
        "--persistence 80% --max-blocking 1%",
    ),
    case_type=Inputs,
    results=(
        p.LOAD.but(help="Traffic of first attempts."),
        r.BLOCKING.but(help="Share of first attempts that are blocked."),
        Quantity(
            "loss",
            Kind.PROBABILITY,
            "Calls given up per first attempt.",
            goal="max",
            average="offered",
        ),
        Quantity(
            "attempts_per_call",
            Kind.NUMBER,
            "Mean attempts of a call.",
            goal="max",
            average="offered",
        ),
        Quantity(
            "mean_orbit", Kind.NUMBER, "Mean callers waiting to retry.", goal="max", average="time"
        ),
        *r.LOSS[1:],
        r.TIME_CONGESTION,
        *FLOWS,
        r.STABLE,
    ),
    compute=compute,
    required=("servers", "load", "service_time", "retry_time", "persistence"),
    also_required=lambda case: ("sources",) if case.idle_time is not None else (),
    traffic=(*p.FORMS, "idle_time"),
    check=check_sources,
    options=(
        views.distribution("state", "The number of busy servers.", busy),
        views.distribution("orbit", "The number of callers waiting to retry.", orbit),
        view(
            "states",
            "Print the probability of each pair of busy servers and callers in the orbit.",
            (
                Quantity("busy", Kind.COUNT, "Busy servers."),
                Quantity("orbit", Kind.COUNT, "Callers waiting to retry."),
                Quantity("probability", Kind.PROBABILITY, "Share of time in this state."),
            ),
            states,
            rows="states",
        ),
    ),
    unknowns=("servers", "load", "sources"),
    span=span,
    monotone=True,
    exact=lambda case: case.servers >= or_else(case.sources, np.inf),
    tolerance=1e-11,
)
