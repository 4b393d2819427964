"""Engset's loss system: a finite number of sources."""

import numpy as np

from teletraffic.core import parameters as p
from teletraffic.core import results as r
from teletraffic.core.arrays import Array, fill, floats, ratio
from teletraffic.core.case import Case, Input, or_else
from teletraffic.core.errors import refuse
from teletraffic.core.model import Group, Model, Results, Span
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.models import _views as views
from teletraffic.numerics import birth_death
from teletraffic.numerics.engset import free_odds, idle_load_for
from teletraffic.numerics.erlang import shares

INTENDED_LOAD = Quantity(
    "intended_load", Kind.LOAD, "Total traffic if no call were blocked.", prefer="most"
)
IDLE_LOAD = Quantity(
    "idle_load", Kind.LOAD, "Traffic per idle source: service time over idle time.", prefer="most"
)


class Inputs(Case):
    servers = Input(p.SERVERS)
    sources = Input(p.SOURCES)
    traffic = p.TRAFFIC
    intended_load = Input(INTENDED_LOAD)
    idle_load = Input(IDLE_LOAD)
    idle_time = Input(p.IDLE_TIME)


def idle_load(case: Inputs) -> Array:
    """The load per idle source under any convention; infinite if the sources cannot offer it."""
    if case.idle_load is not None:
        return floats(case.idle_load)[0]
    if case.idle_time is not None:
        return floats(case.service_time / case.idle_time)[0]
    if case.intended_load is not None:
        return floats(ratio(case.intended_load, case.sources - case.intended_load, np.inf))[0]
    n, m, load = floats(case.servers, case.sources, case.load)
    idle = np.full(len(n), np.inf)
    fill(idle, load < m, idle_load_for, n, m, load)
    return idle


def compute(case: Inputs) -> Results:
    n, m, idle = case.servers, case.sources, idle_load(case)
    blocking, admitted = shares(np.where(idle < np.inf, free_odds(n, m - 1, idle), 0.0))
    load = or_else(case.load, np.where(idle < np.inf, m * idle / (1 + idle * admitted), m))
    carried = np.where(idle < np.inf, np.minimum(load * admitted, n), np.minimum(n, m))
    return {
        "load": load,
        "intended_load": or_else(case.intended_load, m / (1 + 1 / idle)),
        "idle_load": idle,
        "blocking": blocking,
        "time_congestion": lambda: shares(free_odds(n, m, idle))[0],
        "carried": carried,
        "lost": load * blocking,
        "occupancy": np.where(load > 0, ratio(carried, n, 1.0), 0.0),
    }


def check(case: Inputs) -> None:
    for name in {"load", "intended_load"} & case.keys():
        refuse(
            case[name] >= case.sources,
            f"`{name}` is {{:g}} Erl, but must be below `sources` ({{:g}}): a source makes less "
            "than 1 Erl",
            case[name],
            case.sources,
        )


def span(case: Inputs, unknown: str) -> Span:
    total = or_else(case.load, case.intended_load)
    if unknown == "sources" and total is not None:
        for name in {"max_time_congestion", "max_occupancy"} & case.keys():
            refuse(True, f"to find the sources for `{name}`, give `idle_load`, not a total load")
        return Span(low=np.floor(total) + 1)
    if unknown == "servers":
        check(case)
        # More servers than sources lower nothing but the occupancy.
        spare = case.multiple_of is not None or case.goal(r.OCCUPANCY) is not None
        return Span(guess=total, high=None if spare else case.sources)
    return Span()


def state(case: Inputs) -> Results:
    idle, m = float(idle_load(case)[0]), case.sources
    last = min(case.servers, m)
    peak = min(np.floor(m * idle / (1 + idle)), last)
    states, probability = birth_death.distribution(lambda k: (m - k) * idle / (k + 1), peak, last)
    return views.discrete(probability, states)


MODEL = Model(
    name="engset",
    group=Group.CENTRAL,
    rank=3,
    summary="Lines for few sources, when blocked calls are lost.",
    about="A loss system whose arrival rate falls as sources become busy; it needs fewer lines "
    "than erlang-b. Give the traffic in one of three conventions: `load`, the total actually "
    "offered, as in planners' tables; `intended_load`, the total if nothing were blocked; or "
    "`idle_load` per idle source (also as `idle_time` with `service_time`).",
    examples=(
        "engset --sources 10 --servers 5 --load 2",
        "dimension engset --sources 250 --load 75 --max-blocking 1%",
        "dimension engset --servers 30 --idle-load 0.1 --max-blocking 1% --solve sources",
    ),
    case_type=Inputs,
    results=(p.LOAD, r.BLOCKING, r.TIME_CONGESTION, *r.LOSS[1:], INTENDED_LOAD, IDLE_LOAD),
    compute=compute,
    vectorised=True,
    monotone=True,
    required=("servers", "sources", "load"),
    traffic=(*p.FORMS, "intended_load", "idle_load", "idle_time"),
    check=check,
    options=(views.distribution("state", "The number of busy servers.", state),),
    unknowns=("servers", "load", "sources", "service_time"),
    span=span,
    exact=lambda case: case.servers >= case.sources,
)
