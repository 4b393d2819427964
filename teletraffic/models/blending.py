"""Calls blended with endless background work, under a threshold (Bhulai and Koole, 2003).

At least `servers` - `reserve` agents are always busy. From there up, the number of busy agents is
the birth-death process of Erlang's delay system. Background work starts whenever a job ends in
that lowest state.
"""

import numpy as np

from teletraffic.core import parameters as p
from teletraffic.core import results as r
from teletraffic.core.arrays import Array, floats, ratio
from teletraffic.core.case import Case, Input
from teletraffic.core.model import Group, Model, Results, Span
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.models._callers import PATIENCE
from teletraffic.models._pools import queue_when_full
from teletraffic.numerics import birth_death


class Inputs(Case):
    servers = Input(p.SERVERS.but(help="Agents."))
    reserve = Input(
        Quantity(
            "reserve",
            Kind.COUNT,
            "Agents kept free for calls: background work starts only while more are free.",
            high=1e6,
            prefer="least",
            opposed=("background_rate",),
        )
    )
    traffic = p.TRAFFIC
    patience = Input(PATIENCE.but(help="Mean time that a caller will wait. Endless if left out."))
    within = Input(p.WITHIN)
    percentile = Input(p.PERCENTILE)


def _up_to_full(fewest: Array, servers: Array, load: Array) -> tuple[Array, Array]:
    """The odds of a free agent against all just busy, and the lowest state's share of the free."""
    odds, lowest = np.empty(len(load)), np.empty(len(load))
    for rows, busy in birth_death.blocks(fewest, servers):
        last = servers[rows, None]
        ratios = np.where(busy[:, 1:] <= last, load[rows, None] / busy[:, 1:], 0.0)
        found = birth_death.stationary(ratios)[0]
        free = np.where(busy < last, found, 0.0)
        odds[rows] = free.sum(axis=1) / (found - free).sum(axis=1)
        lowest[rows] = ratio(found[:, 0], free.sum(axis=1))
    return odds, lowest


def compute(case: Inputs) -> Results:
    n, reserve, load = floats(case.servers, case.reserve, case.load)
    fewest = np.maximum(n - reserve, 0)
    odds, lowest = _up_to_full(fewest, n, load)
    results = queue_when_full(case, np.where(load > 0, odds, np.inf))
    in_lowest = lowest * (1 - results["wait_probability"])
    # Without a reserve nobody is ever free, so whatever the calls leave goes to the background.
    background = np.where(reserve > 0, fewest * in_lowest, n - results["carried"])
    return results | {"background_rate": background / case.service_time}


def span(case: Inputs, unknown: str) -> Span:
    """A reserve of all agents already stops the background work."""
    return Span(high=case.servers) if unknown == "reserve" else Span()


MODEL = Model(
    name="blending",
    group=Group.POOLS,
    rank=6,
    summary="Agents who do background work between calls.",
    about="M/M/n in which agents also have endless background work, such as e-mail or outbound "
    "calls. They start it only while more than `reserve` of them are free, and do not interrupt "
    "it. A waiting call always goes first. Both kinds take an exponential `service_time`.",
    examples=(
        "blending --servers 16 --reserve 2 --load 12 --service-time 3min --within 20s",
        "dimension blending --servers 18 --load 12 --service-time 3min --min-service-level 80% "
        "--within 20s",
    ),
    case_type=Inputs,
    results=(
        p.LOAD,
        r.SERVICE_LEVEL,
        Quantity(
            "background_rate",
            Kind.RATE,
            "Background jobs done per time.",
            goal="min",
            average="time",
        ),
        r.ABANDONMENT.but(needs=("patience",)),
        r.MEAN_WAIT,
        r.WAIT_PERCENTILE,
        r.OCCUPANCY.but(help="Share of the agents' time that goes to calls."),
        *r.QUEUE[4:],
        r.STABLE,
    ),
    compute=compute,
    vectorised=True,
    required=("servers", "reserve", "load", "service_time"),
    traffic=p.FORMS,
    unknowns=("servers", "reserve", "load", "service_time"),
    span=span,
    tolerance=1e-12,
    overload_advice="Add `patience` if callers hang up",
)
