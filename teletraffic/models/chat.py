"""Agents who hold several chats at once, and are slower at each the more they hold."""

import numpy as np

from teletraffic.core import limits, notes
from teletraffic.core import parameters as p
from teletraffic.core import results as r
from teletraffic.core.arrays import Array, floats, ratio
from teletraffic.core.case import Case, Input
from teletraffic.core.model import Group, Model, Results, Span
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.models._callers import PATIENCE
from teletraffic.models._pools import queue_when_full
from teletraffic.models._wrapping import once_each, remembered, value_of
from teletraffic.numerics import least_busy


class Inputs(Case):
    servers = Input(p.SERVERS.but(help="Agents."))
    concurrency = Input(
        Quantity(
            "concurrency",
            Kind.COUNT,
            "The most chats that an agent holds at once.",
            low=1,
            high=100,
            prefer="least",
            opposed=("mean_service_time",),
        )
    )
    traffic = p.TRAFFIC
    slowdown = Input(
        Quantity(
            "slowdown",
            Kind.PROBABILITY,
            "How much longer each chat takes for every other chat that its agent holds, as a share "
            "of `service_time`, which is that of a chat alone.",
            default=0.0,
            prefer="most",
        )
    )
    patience = Input(PATIENCE.but(help="Mean time that a customer will wait. Endless if left out."))
    within = Input(p.WITHIN)
    percentile = Input(p.PERCENTILE)


def stretch(case: Inputs) -> Array:
    """How many times as long as alone a chat takes with an agent who is full."""
    return np.asarray(1 + case.slowdown * (case.concurrency - 1))


def _below(case: Inputs) -> tuple[least_busy.Below, Array]:
    """The states short of a full house, and for which cases they are exact."""
    n, most, load, slowdown = floats(case.servers, case.concurrency, case.load, case.slowdown)
    odds, chats = np.where(load > 0, 0.0, np.inf), np.zeros(len(n))
    # Without a slowdown it does not matter who holds a chat, and one agent has no choice.
    exact = (slowdown == 0) | (most == 1) | (n <= 1) | (load == 0)
    todo = (n > 0) & (load > 0)
    for agents, concurrency in set(zip(n[todo & ~exact].tolist(), most[todo & ~exact].tolist())):
        if least_busy.is_small(agents, concurrency):
            rows = np.flatnonzero((n == agents) & (most == concurrency) & todo & ~exact)
            odds[rows], chats[rows] = least_busy.exact(
                int(agents), int(concurrency), load[rows], slowdown[rows]
            )
            exact[rows], todo[rows] = True, False
    if len(rows := np.flatnonzero(todo)):
        limits.QUEUE_STATES.check(
            (n * most - load)[rows].max(), "there are too many chats to add up"
        )
        odds[rows], chats[rows] = least_busy.balanced(
            n[rows], most[rows], load[rows], slowdown[rows]
        )
    return least_busy.Below(odds, chats), exact


def compute(case: Inputs) -> Results:
    below, exact = _below(case)
    if np.any(~exact & (case.slowdown > 0.5)):
        notes.warn(
            "for so large a team and `slowdown`, the approximation may be several points too "
            "hopeful; check it with simulate chat"
        )
    places, longer = case.servers * case.concurrency, stretch(case)
    full = case.but(
        servers=places, load=case.load * longer, service_time=case.service_time * longer
    )
    results = remembered(queue_when_full(full, below.odds))
    delayed = results["wait_probability"]
    chats = (1 - delayed) * below.chats + delayed * places
    carried = results["carried"] / longer
    service_time = ratio(chats, carried, 1.0) * case.service_time
    return results | {
        "carried": carried,
        "capacity": places / longer,
        "occupancy": np.where(places > 0, ratio(chats, places), delayed),
        "mean_in_system": chats + results["mean_queue"],
        "mean_service_time": service_time,
        "mean_sojourn": lambda: (
            value_of(results, "mean_wait") + service_time * (1 - results.get("abandonment", 0.0))
        ),
        "method": np.where(exact, "exact", "balanced").astype(object),
    }


def span(case: Inputs, unknown: str) -> Span:
    if unknown != "servers" or case.load is None:
        return Span()
    places = case.load * stretch(case)
    return Span(guess=(places + 0.7 * np.sqrt(places)) / case.concurrency)


MODEL = Model(
    name="chat",
    group=Group.POOLS,
    rank=5,
    summary="Agents who hold several chats at once.",
    about="Each agent holds up to `concurrency` chats. With k chats, each takes an exponential "
    "time with mean `service_time` × (1 + `slowdown` × (k - 1)). A new chat goes to the least busy "
    "agent and stays there, or queues if all are full. The load is the arrival rate times "
    "`service_time`. Large teams are approximated as if chats were always shared evenly.",
    examples=(
        "chat --servers 8 --concurrency 3 --arrival-rate 150/h --service-time 6min --slowdown 20% "
        "--patience 2min",
        "dimension chat --concurrency 2 --arrival-rate 150/h --service-time 6min --slowdown 20% "
        "--min-service-level 80% --within 30s",
    ),
    case_type=Inputs,
    results=(
        p.LOAD,
        r.SERVICE_LEVEL,
        r.ABANDONMENT.but(needs=("patience",)),
        r.MEAN_WAIT,
        r.WAIT_PERCENTILE,
        r.OCCUPANCY.but(help="Share of the agents' places for chats that are in use."),
        r.WAIT_PROBABILITY,
        r.MEAN_WAIT_DELAYED,
        r.MEAN_QUEUE,
        r.MEAN_IN_SYSTEM,
        r.MEAN_SOJOURN,
        Quantity(
            "mean_service_time",
            Kind.DURATION,
            "Mean length of a chat, with the slowdown.",
            goal="max",
        ),
        r.METHOD,
        r.STABLE,
    ),
    compute=once_each(compute),
    vectorised=True,
    required=("servers", "concurrency", "load", "service_time"),
    traffic=p.FORMS,
    unknowns=("servers", "load", "service_time", "concurrency"),
    span=span,
    tolerance=1e-11,
    overload_advice="Add `patience` if customers give up",
)
