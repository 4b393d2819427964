"""Erlang's delay system with impatient customers, M/M/n+M."""

import numpy as np

from teletraffic.core import parameters as p
from teletraffic.core import results as r
from teletraffic.core.arrays import floats, ratio
from teletraffic.core.case import Case, Input, or_else
from teletraffic.core.model import Group, Model, Results, Span
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.models._carry_over import carry_over
from teletraffic.models._pools import pool_results, pool_views
from teletraffic.numerics.many_server import Pool, servers_guess


class Inputs(Case):
    servers = Input(p.SERVERS)
    traffic = p.TRAFFIC
    patience = Input(p.PATIENCE)
    waiting_room = Input(p.WAITING_ROOM)
    within = Input(p.WITHIN)
    percentile = Input(p.PERCENTILE)


def pool_of(case: Inputs) -> Pool:
    room = or_else(case.waiting_room, np.inf)
    return Pool(*floats(case.servers, case.load, room, case.service_time / case.patience))


def compute(case: Inputs) -> Results:
    pool = pool_of(case)
    return pool_results(case, pool, case.load) | {
        "abandonment": pool.totals.waited * case.service_time / case.patience,
        "mean_wait_answered": lambda: (
            ratio(pool.waited_if_served(), pool.totals.served, np.inf) * case.service_time
        ),
    }


def span(case: Inputs, unknown: str) -> Span:
    """Guess the servers from a target on the share that is served, in time or at all."""
    if unknown != "servers" or "load" not in case:
        return Span()
    if (level := case.goal(r.SERVICE_LEVEL)) is not None:
        share, time = level, case.within / case.service_time
    elif (abandonment := case.goal(r.ABANDONMENT)) is not None:
        share, time = 1 - abandonment, np.inf
    elif (wait := case.goal(r.MEAN_WAIT)) is not None:
        share, time = 1 - wait / case.patience, np.inf
    else:
        return Span()
    given = floats(case.load, case.service_time / case.patience, time, share)
    return Span(guess=servers_guess(*given))


MODEL = Model(
    name="erlang-a",
    group=Group.POOLS,
    rank=1,
    summary="Agents, when waiting callers hang up.",
    about="M/M/n, or M/M/n/K with `waiting_room`, in which each waiting caller hangs up after an "
    "exponential time with mean `patience`. It is stable at any load. A caller who hangs up or is "
    "blocked counts against the service level.",
    examples=(
        "erlang-a --servers 14 --load 10 --service-time 3min --patience 5min --within 20s",
        "dimension erlang-a --load 30 --service-time 3min --patience 2min --max-abandonment 3%",
    ),
    case_type=Inputs,
    results=(
        p.LOAD,
        r.SERVICE_LEVEL,
        r.ABANDONMENT,
        *r.QUEUE[1:-2],
        # Callers who hang up make these two smaller, so they are no goals.
        *(result.but(goal=None) for result in r.QUEUE[-2:]),
        Quantity(
            "mean_wait_answered", Kind.DURATION, "Mean wait of those who are served.", goal="max"
        ),
        r.BLOCKING,
        r.CARRIED,
    ),
    compute=compute,
    vectorised=True,
    required=("servers", "load", "service_time", "patience"),
    traffic=p.FORMS,
    options=(*pool_views(pool_of), carry_over(r.ABANDONMENT, r.BLOCKING)),
    unknowns=("servers", "load", "service_time", "waiting_room"),
    span=span,
    tolerance=1e-12,
)
