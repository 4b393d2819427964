"""nD/D/1: periodic sources with random phases on one server."""

import math

import numpy as np

from teletraffic.core import limits
from teletraffic.core import parameters as p
from teletraffic.core import results as r
from teletraffic.core.case import Case, Input, or_else
from teletraffic.core.model import Group, Model, Results, Span
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.models import _views as views
from teletraffic.models._queues import from_mean_queue, overloaded
from teletraffic.numerics.erlang import admission_odds
from teletraffic.numerics.roots import root_above
from teletraffic.numerics.special import log_binomial


class Inputs(Case):
    sources = Input(p.SOURCES.but(limit=limits.PERIODIC_SOURCES))
    period = Input(
        Quantity(
            "period",
            Kind.DURATION,
            "Time between two messages of a source.",
            above=True,
            prefer="least",
        )
    )
    service_time = Input(
        p.SERVICE_TIME.but(help="The constant time to serve a message.", above=True)
    )
    growth = Input(
        p.GROWTH.but(help="Shorten the period so that the traffic grows by this, such as 10%.")
    )
    within = Input(p.WITHIN)
    percentile = Input(p.PERCENTILE)


def _slots(case: Inputs) -> float:
    """The period in service times; within rounding of the sources, it counts as equal."""
    slots = case.period / case.service_time
    return case.sources if math.isclose(slots, case.sources, rel_tol=1e-14) else slots


def _tail(case: Inputs, time: float) -> float:
    """P(wait > time), in service times: the work that the N other sources leave.

    With a period of D, that is Σ Binomial(k; N, (k - t) / D) (D - N + t) / (D - k + t) over k > t
    (Roberts and Virtamo, 1991, by the method of Beneš).
    """
    others, slots = case.sources - 1, _slots(case)
    if time >= others:
        return 0.0
    # Past this many arrivals the terms are negligible, except near full load.
    spare = 1 - others / slots
    last = min(others, time + 200 + (200 + 4 * spare * time) / spare**2)
    k = np.arange(math.floor(time) + 1, math.floor(last) + 1.0)
    share = (k - time) / slots
    terms = np.exp(log_binomial(k, others, share, (slots - k + time) / slots))
    return float(terms @ ((slots - others + time) / (slots - k + time)))


def _quantile(case: Inputs, share: float) -> float:
    if (case.sources - 1) / _slots(case) <= 1 - share:
        return 0.0
    return root_above(lambda t: np.log(np.divide(1 - share, _tail(case, t))), 0.0, 1.0, 1e-12)


def compute(case: Inputs) -> Results:
    n, time, slots = case.sources, case.service_time, _slots(case)
    load = n / slots
    if load > 1:
        return overloaded() | {"load": load, "md1_wait": math.inf, "md1_error": 0.0}
    wait = (n - 1) / (2 * slots) * (1 + admission_odds(n - 2, slots)[0]) if n > 1 else 0.0
    poisson = load / (2 * (1 - load)) if load < 1 else math.inf
    means = from_mean_queue(
        case, carried=load, servers=1.0, delayed=(n - 1) / slots, mean_queue=load * wait
    )
    return means | {
        "load": load,
        "stable": True,
        "service_level": lambda: 1 - _tail(case, case.within / time),
        "wait_percentile": lambda: _quantile(case, case.percentile) * time,
        "sojourn_percentile": lambda: (_quantile(case, case.percentile) + 1) * time,
        "md1_wait": poisson * time,
        "md1_error": 1 - wait / poisson,
    }


def wait(case: Inputs) -> Results:
    views.need_stable(case.sources <= _slots(case))
    time = case.service_time
    return views.continuous(
        lambda times: np.array([_tail(case, t / time) for t in times]),
        _quantile(case, views.HORIZON) * time,
    )


def span(case: Inputs, unknown: str) -> Span:
    if unknown == "sources":
        return Span(guess=0.8 * case.period / case.service_time)
    if unknown == "period":
        return Span(guess=case.sources * case.service_time)
    return Span(guess=case.period / case.sources if unknown == "service_time" else None)


MODEL = Model(
    name="periodic",
    group=Group.PACKETS,
    rank=2,
    summary="Sensors or streams that each send once a period.",
    about="nD/D/1. Each of the `sources` sends once every `period`, at a phase that is random and "
    "then fixed, to one server with a constant `service_time`. Results are averages over the "
    "phases. It is stable up to and at full load.",
    examples=(
        "periodic --sources 10 --period 12.5s --service-time 1s --within 2s",
        "dimension periodic --period 1min --service-time 10ms --max-mean-wait 20ms",
    ),
    case_type=Inputs,
    results=(
        p.LOAD,
        *r.QUEUE,
        Quantity("md1_wait", Kind.DURATION, "The mean wait if the arrivals were Poisson (M/D/1)."),
        Quantity(
            "md1_error", Kind.PROBABILITY, "The share of that figure by which it is too high."
        ),
        r.STABLE,
        r.SOJOURN_PERCENTILE,
    ),
    compute=compute,
    required=("sources", "period", "service_time"),
    traffic=("period",),
    options=(views.wait_distribution(wait),),
    unknowns=("sources", "period", "service_time"),
    span=span,
    exact=lambda case: or_else(case.within, 0) >= (case.sources - 1) * case.service_time,
    tolerance=1e-12,
)
