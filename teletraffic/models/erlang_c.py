"""Erlang's delay system, M/M/n."""

import numpy as np

from teletraffic.core import parameters as p
from teletraffic.core import results as r
from teletraffic.core.case import Case, Input
from teletraffic.core.errors import refuse
from teletraffic.core.model import Group, Model, Results, Span
from teletraffic.models import _views as views
from teletraffic.models._carry_over import carry_over
from teletraffic.models._queues import exponential_views, exponential_wait
from teletraffic.numerics import birth_death
from teletraffic.numerics.erlang import erlang_c


class Inputs(Case):
    servers = Input(p.REAL_SERVERS)
    traffic = p.TRAFFIC
    within = Input(p.WITHIN)
    percentile = Input(p.PERCENTILE)


def compute(case: Inputs) -> Results:
    n, a = case.servers, case.load
    delayed, prompt = erlang_c(n, a)
    return exponential_wait(
        case,
        servers=n,
        delayed=delayed,
        prompt=prompt,
        decay=np.maximum(n - a, 0.0),
        stable=(a < n) | (a == 0),
    )


def span(case: Inputs, unknown: str) -> Span:
    """At a + β √a servers, -log C is close to 1.24 β + 0.28 β²; solve that for the target."""
    goal = case.goal(r.SERVICE_LEVEL)
    if unknown != "servers" or case.load is None or goal is None:
        return Span()
    root = np.sqrt(case.load)
    linear = 1.24 + root * case.within / np.maximum(case.service_time, 1e-9)
    wanted = -np.log1p(-np.minimum(goal, 1 - 1e-16))
    beta = 2 * wanted / (linear + np.sqrt(linear**2 + 1.12 * wanted))
    return Span(guess=case.load + beta * root - 0.3)


def state(case: Inputs) -> Results:
    n, a = case.servers, case.load
    refuse(n % 1 != 0, "the state distribution needs a whole number of `servers`")
    views.need_stable(a < n or a == 0)
    states, probability = birth_death.distribution(
        lambda k: a / np.clip(n, 1, k + 1), np.floor(a), np.inf
    )
    return views.discrete(probability, states)


MODEL = Model(
    name="erlang-c",
    group=Group.CENTRAL,
    rank=2,
    summary="Agents or servers, when callers queue until served.",
    about="M/M/n, and M/M/1 with one server. Customers arrive at random, service times are "
    "exponential, the queue is first come, first served and unlimited, and nobody hangs up.",
    examples=(
        "erlang-c --servers 14 --load 10 --service-time 3min --within 20s",
        "dimension erlang-c --calls 100 --interval 30min --service-time 3min "
        "--min-service-level 80% --within 20s --shrinkage 30%",
        "dimension erlang-c --load 50 --service-time 10ms --percentile 99% "
        "--max-sojourn-percentile 50ms",
        "sweep erlang-c --load 10 --service-time 3min --servers 11..16 --within 20s",
    ),
    case_type=Inputs,
    results=(p.LOAD, *r.QUEUE, r.STABLE, r.SOJOURN_PERCENTILE),
    compute=compute,
    vectorised=True,
    monotone=True,
    required=("servers", "load"),
    traffic=p.FORMS,
    options=(
        *exponential_views(compute),
        views.distribution("state", "The number of customers in the system.", state),
        carry_over(),
    ),
    unknowns=("servers", "load", "service_time"),
    span=span,
    overload_advice="If callers hang up, use erlang-a; if the peak passes, use `carry_over` on a "
    "profile",
)
