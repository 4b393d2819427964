"""Erlang's loss system, M/G/n/n."""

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
from teletraffic.numerics.erlang import admission_odds, carried_load, shares
from teletraffic.numerics.roots import roots_above


class Inputs(Case):
    servers = Input(p.REAL_SERVERS)
    traffic = p.TRAFFIC
    carried = Input(
        r.CARRIED.but(
            help="Measured carried traffic, in place of the offered load.",
            headers=("carried traffic", "carried load", "traffic carried"),
            prefer="most",
            measured_on="servers",
        )
    )
    persistence = Input(p.PERSISTENCE)


def _attempts_for(servers: Array, persistence: Array, load: Array) -> Array:
    """The traffic A of all attempts, from load = (1 - persistence) A + persistence carried(A)."""

    def excess(attempts: Array, rows: Array) -> Array:
        again = persistence[rows]
        return (1 - again) * attempts + again * carried_load(servers[rows], attempts) - load[rows]

    return roots_above(excess, load, 2 * load)


def _traffic(case: Inputs) -> tuple[Array, Array]:
    """First attempts and all attempts, in erlangs."""
    measured = case.carried is not None
    n, given, persistence = floats(
        case.servers, case.carried if measured else case.load, or_else(case.persistence, 0.0)
    )
    if not measured and case.persistence is None:
        return given, given
    # Carried traffic is what a persistence of 1 would have to offer.
    again = np.ones_like(n) if measured else persistence
    endless = (again == 1) & (given >= n) & (given > 0)
    attempts = np.where(endless, np.inf, given)
    fill(attempts, (again > 0) & (given > 0) & ~endless, _attempts_for, n, again, given)
    if not measured:
        return given, attempts
    return np.where(
        persistence < 1, (1 - persistence) * attempts, 0
    ) + persistence * given, attempts


def compute(case: Inputs) -> Results:
    load, attempts = _traffic(case)
    blocking, admitted = shares(admission_odds(case.servers, attempts))
    carried = np.fmin(or_else(case.carried, attempts * admitted), case.servers)
    given_up = 1 - or_else(case.persistence, 0.0)
    return {
        "load": load,
        "blocking": blocking,
        "carried": carried,
        "lost": lambda: np.where(attempts < np.inf, attempts * blocking * given_up, load - carried),
        "occupancy": lambda: np.where(load > 0, ratio(carried, case.servers, 1.0), 0.0),
        "attempted_load": attempts,
    }


def check(case: Inputs) -> None:
    if case.carried is not None:
        refuse(
            (case.carried >= case.servers) & (case.carried > 0),
            "`carried` is {:g}, but {:g} servers carry less than that; check the measurement",
            case.carried,
            case.servers,
        )


def offered_first(case: Inputs) -> Inputs:
    """Carried traffic was measured on the servers that are given, not on those being sought."""
    if case.carried is None or case.servers is None or any(f in case for f in p.FORMS):
        return case
    check(case)
    return case.without("carried").but(load=_traffic(case)[0])


def span(case: Inputs, unknown: str) -> Span:
    """The normal approximation: B √a is about φ(β) / Φ(β) at a + β √a servers."""
    goal = case.goal(r.BLOCKING)
    if unknown != "servers" or case.load is None or goal is None:
        return Span()
    root = np.sqrt(case.load)
    scaled = np.maximum(goal * root, 1e-300)
    # Past φ / Φ = 0.8 the group is overloaded and -β is about the scaled blocking itself.
    light = np.sqrt(np.maximum(-2 * np.log(scaled * 2.5 / (1 + 1.25 * scaled)), 0))
    beta = np.where(scaled < 0.8, light * (1 - 0.7 * np.minimum(scaled, 0.8) ** 1.5),
                    0.64 / np.maximum(scaled, 0.8) - scaled)  # fmt: skip
    return Span(guess=case.load + beta * root + np.maximum(beta, 0) ** 2 / 6 - 0.8)


def state(case: Inputs) -> Results:
    refuse(case.servers % 1 != 0, "the state distribution needs a whole number of `servers`")
    attempts = float(_traffic(case)[1][0])
    views.need_stable(attempts < np.inf)
    peak = min(np.floor(attempts), case.servers)
    states, probability = birth_death.distribution(lambda k: attempts / (k + 1), peak, case.servers)
    return views.discrete(probability, states)


MODEL = Model(
    name="erlang-b",
    group=Group.CENTRAL,
    rank=1,
    summary="Lines or channels, when blocked calls are lost.",
    about="M/G/n/n. Calls arrive at random from many sources, and one that finds every server "
    "busy is lost. Only the mean holding time matters. With `persistence` (Extended Erlang B) that "
    "share of blocked attempts returns as new random traffic. Give `carried` in place of the load "
    "to recover the offered traffic from a measurement on `servers` lines.",
    examples=(
        "erlang-b --load 45 --servers 58",
        "dimension erlang-b --load 45 --max-blocking 1%",
        "sweep erlang-b --servers 1..10 --max-blocking 0.1%,1%,2% --pivot max_blocking --get load",
        "erlang-b --servers 30 --carried 25",
    ),
    case_type=Inputs,
    results=(
        p.LOAD,
        *r.LOSS,
        Quantity(
            "attempted_load",
            Kind.LOAD,
            "Offered traffic with the repeated attempts.",
            needs=("persistence",),
        ),
    ),
    compute=compute,
    vectorised=True,
    monotone=True,
    required=("servers", "load"),
    traffic=(*p.FORMS, "carried"),
    check=check,
    options=(views.distribution("state", "The number of busy servers.", state),),
    unknowns=("servers", "load", "service_time"),
    span=span,
    before_search=offered_first,
)
