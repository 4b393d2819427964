"""Erlang's delay system with impatient customers: M/M/n+M, and M/M/n+G."""

from functools import partial
from typing import Any

import numpy as np

from teletraffic.core import parameters as p
from teletraffic.core import results as r
from teletraffic.core.arrays import Array, floats, ratio
from teletraffic.core.case import Case, Input, or_else
from teletraffic.core.model import Group, Model, Results, Span
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.models import _views as views
from teletraffic.models._callers import (
    CALLER_OPTIONS,
    PATIENCE,
    PATIENCE_CV,
    Callers,
    patience_shape,
    without_end,
)
from teletraffic.models._carry_over import carry_over
from teletraffic.models._pools import pool_results, pool_views
from teletraffic.models._wrapping import for_each_value, once_each, rows_of, value_of
from teletraffic.numerics.many_server import Pool, servers_guess
from teletraffic.numerics.offered_wait import GeneralPool
from teletraffic.numerics.roots import secant_roots


class Inputs(Case):
    servers = Input(p.SERVERS)
    traffic = p.TRAFFIC
    patience = Input(PATIENCE)
    waiting_room = Input(p.WAITING_ROOM)
    within = Input(p.WITHIN)
    percentile = Input(p.PERCENTILE)


def _pool(case: Inputs, attempts: Any) -> Pool | GeneralPool:
    """The queue under this much traffic. Its cases must have one shape of patience."""
    callers, room = Callers(case), or_else(case.waiting_room, np.inf)
    n, load, room, patience = floats(
        case.servers, attempts, room, case.patience / case.service_time
    )
    shape = patience_shape(callers)
    if shape.name == "exp" and not np.any(or_else(callers.balking, 0.0)):
        return Pool(*floats(n, load, room, case.service_time / case.patience))
    within = or_else(case.within, 0.0) / case.service_time
    n, load, room, patience, balking, within = floats(
        n, load, room, patience, or_else(callers.balking, 0.0), within
    )
    return GeneralPool(n, load, room, patience, balking, within, shape)


def attempts_of(case: Inputs) -> Array:
    """The traffic A of all attempts, from A = load + persistence A (abandonment + blocking)."""
    n, load, again = floats(case.servers, case.load, or_else(case.persistence, 0.0))
    attempts = np.where((again == 1) & (load >= n) & (load > 0), np.inf, load)
    rows = np.flatnonzero((again > 0) & (load > 0) & (attempts < np.inf))

    def excess(trial: Array, which: Array) -> Array:
        pool, back = _pool(rows_of(case, own := rows[which]), trial), again[rows[which]]
        return trial * (1 - back + back * pool.totals.served) - load[own]

    if len(rows):
        attempts[rows] = secant_roots(excess, -load[rows], load[rows], 1e-12)
    return attempts


def pool_of(case: Inputs) -> Pool | GeneralPool:
    attempts = attempts_of(case)
    views.need_stable(attempts[0] < np.inf)
    return _pool(case, attempts)


def _service_level(case: Inputs, pool: Pool | GeneralPool) -> Array:
    time = np.broadcast_to(case.within / case.service_time, len(pool.load))
    counted = Callers(case).service_level_of
    if counted == "virtual":
        return pool.offered_within(time)
    answered = pool.answered_within(time)
    return ratio(answered, pool.totals.served) if counted == "answered" else answered


def _solve(case: Inputs) -> Results:
    attempts = attempts_of(case)
    endless = attempts == np.inf
    offered = np.where(endless, case.load, attempts)
    pool = _pool(case, offered)
    results = pool_results(case, pool, offered) | {
        "service_level": lambda: _service_level(case, pool),
        "abandonment": pool.abandoned,
        "mean_wait_answered": lambda: (
            ratio(pool.waited_if_served(), pool.totals.served, np.inf) * case.service_time
        ),
    }
    if case.persistence is None:
        return results
    results |= {"attempted_load": attempts, "stable": ~endless}
    if not endless.any():
        return results
    limits = without_end(Callers(case))

    def replaced(name: str) -> Array:
        return np.where(endless, limits[name], value_of(results, name))

    return results | {name: partial(replaced, name) for name in limits}


def compute(case: Inputs) -> Results:
    return once_each(for_each_value(PATIENCE_CV.name, _solve))(case)


def span(case: Inputs, unknown: str) -> Span:
    """Guess the servers from a target on the share that is served, in time or at all."""
    if unknown in ("patience", "timeout") and case.load is not None:
        # In overload the queue grows with the patience, and a million callers are no answer.
        most = np.where(case.load > case.servers, 1e6 * case.service_time / case.load, np.inf)
        return Span(guess=case.service_time / 3, high=most)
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
    "blocked counts against the service level. Patience may also be fixed or have any "
    "distribution (M/M/n+G), and callers may balk or redial (Erlang X).",
    examples=(
        "erlang-a --servers 14 --load 10 --service-time 3min --patience 5min --within 20s",
        "dimension erlang-a --load 30 --service-time 3min --patience 2min --max-abandonment 3%",
        "dimension erlang-a --arrival-rate 7500/s --service-time 5ms --timeout 250ms "
        "--max-abandonment 0.01%",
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
    options=(*pool_views(pool_of), carry_over(r.ABANDONMENT, r.BLOCKING), *CALLER_OPTIONS),
    unknowns=("servers", "load", "service_time", "waiting_room"),
    span=span,
    tolerance=1e-12,
)
