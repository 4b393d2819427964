"""One server, Poisson arrivals, any service time: M/G/1 and M/G/1/K."""

import math
from typing import Any

import numpy as np

from teletraffic.core import parameters as p
from teletraffic.core import results as r
from teletraffic.core.arrays import Array
from teletraffic.core.case import or_else
from teletraffic.core.errors import InputError, refuse
from teletraffic.core.model import Absent, Group, Model, Results, Span
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.models import _mg1_wait
from teletraffic.models import _views as views
from teletraffic.models._mg1_inputs import Inputs
from teletraffic.models._queues import (
    exponential_wait,
    from_mean_queue,
    futile,
    overloaded,
    threshold_span,
)
from teletraffic.models._shapes import described, shape, shape_results
from teletraffic.numerics import birth_death, embedded

_LONGEST_STATE = 1 << 15


def _all_wait(case: Inputs) -> bool:
    """The arrival that reaches the threshold starts the server, but only under LIFO for itself."""
    return case.threshold > 1 and case.discipline == "fifo" and case.load > 0


def _percentiles(case: Inputs, delayed: float, admitted: float = 1.0) -> dict[str, Any]:
    wait, time = _mg1_wait.distribution(case, delayed), or_else(case.service_time, 1.0)
    if isinstance(wait, Absent):
        return dict.fromkeys(("service_level", "wait_percentile"), wait)
    return {
        "service_level": lambda: admitted * (1 - wait.tail(case.within / time)),
        "wait_percentile": lambda: time * wait.quantile(case.percentile),
    }


def _unlimited(case: Inputs) -> dict[str, Any]:
    load, n, service = case.load, case.threshold, shape(case, "service")
    if load >= 1:
        endless = dict.fromkeys(("job_sojourn", "wait_skewness"), math.inf)
        return overloaded() | endless | {"blocking": Absent("add `waiting_room`")}
    own = load / (1 - load) * (1.0 if case.discipline == "ps" else (1 + service.cv**2) / 2)
    delayed = 1.0 if _all_wait(case) else load + (1 - load) * (n - 1) / n * (load > 0)
    queue = load * own + (n - 1) / 2 * (load > 0)
    results = from_mean_queue(case, carried=load, servers=1.0, delayed=delayed, mean_queue=queue)
    results |= _percentiles(case, delayed) | {
        "stable": True,
        "blocking": Absent("add `waiting_room`"),
        "mean_busy_period": lambda: n * case.service_time / (1 - load),
        "job_sojourn": lambda: case.job_size / (1 - load),
    }
    if (case.discipline, n, service.name) == ("fifo", 1, "exp"):
        closed = exponential_wait(
            case, servers=1, delayed=load, prompt=1 - load, decay=1 - load, stable=True
        )
        results |= {name: closed[name] for name in ("service_level", "wait_percentile")}
    return results


def _in_system(case: Inputs, room: int) -> Array:
    if case.discipline == "ps":  # insensitive to the distribution of service
        return birth_death.stationary(np.full(room + 1, case.load))[0]
    if not case.load:
        return np.append(1.0, np.zeros(room + 1))
    arrivals = embedded.arrivals_during(shape(case, "service"), case.load, room)
    return embedded.finite_system(arrivals, int(case.threshold))


def _limited(case: Inputs) -> dict[str, Any]:
    n, probability = case.threshold, _in_system(case, int(case.waiting_room))
    admitted = probability[:-1].sum()
    carried = min(case.load * admitted, 1.0)
    # While the server is off, each count below the threshold is as likely as an empty system.
    queue = probability[1:] @ np.arange(len(probability) - 1) + (n - 1) * probability[0] * (
        case.load > 0
    )
    delayed = 1.0 if _all_wait(case) else probability[1:-1].sum() / admitted
    results = from_mean_queue(case, carried=carried, servers=1.0, delayed=delayed, mean_queue=queue)
    stretch = (queue + carried) / carried if carried else 1.0
    return results | _percentiles(case, delayed, admitted) | {
        "stable": True,
        "blocking": probability[-1],
        "mean_busy_period": lambda: np.divide(admitted, probability[0]) * case.service_time,
        "job_sojourn": lambda: case.job_size * stretch,
    }  # fmt: skip


def compute(case: Inputs) -> Results:
    results = {
        "wait_std": lambda: _mg1_wait.deviation(case),
        "wait_skewness": lambda: _mg1_wait.skewness(case),
    } | (_limited(case) if case.waiting_room is not None else _unlimited(case))
    if case.discipline == "ps":
        waits = ("wait_probability", "mean_wait_delayed", "service_level", "wait_percentile")
        results |= dict.fromkeys(waits, _mg1_wait.SHARED)
    return results | described(case, "service")


def check(case: Inputs) -> None:
    shape(case, "service")
    refuse(
        case.job_size is not None and case.discipline != "ps",
        "`job_size` goes with `discipline` ps",
    )
    refuse(
        case.threshold > 1 and case.discipline == "ps",
        "`threshold` does not go with `discipline` ps",
    )
    refuse(
        case.threshold > or_else(case.waiting_room, math.inf) + 1,
        "the `threshold` is never reached: the system holds only `waiting_room` + 1",
    )


def span(case: Inputs, unknown: str) -> Span:
    if unknown == "waiting_room":
        return Span(low=case.threshold - 1, high=np.where(futile(case, case.load), 2000, np.inf))
    if unknown == "threshold":
        return Span(high=or_else(case.waiting_room, math.inf) + 1)
    refuse(  # in light load the percentile lies too far out to be found at each step of a search
        "max_wait_percentile" in case and unknown in p.INTENSITIES and (case.threshold > 1).any(),
        "with a `threshold`, set this target by `within` and `min_service_level`",
    )
    return threshold_span(case, unknown)


def state(case: Inputs) -> Results:
    if case.waiting_room is not None:
        return views.discrete(_in_system(case, int(case.waiting_room)))
    views.need_stable(case.load < 1)
    # A room that is large enough leaves the probabilities in proportion, and loses next to none.
    room = 64 + 2 * int(case.threshold)
    while (probability := _in_system(case, room))[-1] > 1e-16 * (
        1 - case.load
    ) and room < _LONGEST_STATE:
        room = min(4 * room, _LONGEST_STATE)
    if not case.load:
        return views.discrete(np.ones(1))
    probability = probability[:-1] * ((1 - case.load) / case.threshold / probability[0])
    beyond = 1 - probability.sum() if room == _LONGEST_STATE else 0.0
    table = dict(views.discrete(views.trimmed(probability)))
    return table | {"tail": table["tail"] + max(beyond, 0.0)}


def wait(case: Inputs) -> Results:
    results, time = compute(case), case.service_time
    views.need_stable(results["stable"])
    found = _mg1_wait.distribution(case, results["wait_probability"])
    if isinstance(found, Absent):
        raise InputError(f"there is no distribution of the wait: {found.reason}")
    return views.continuous(lambda times: found.tails(times / time), found.reach() * time)


MODEL = Model(
    name="mg1",
    group=Group.CENTRAL,
    rank=5,
    summary="One server or link with any service times, and its buffer.",
    about="M/G/1, and M/G/1/K with `waiting_room`. Arrivals are Poisson. Under `discipline` ps "
    "(processor sharing) the wait is the time lost to sharing. With `threshold` (the N-policy) an "
    "idle server starts only when that many are present. The wait's distribution, service level "
    "and percentile are left out under ps, and under lifo with a threshold or a limited room.",
    examples=(
        "mg1 --load 0.9 --service-time 1ms --service-dist det --within 5ms --percentile 99%",
        "dimension mg1 --load 0.8 --service-time 1 --service-dist det --max-blocking 1e-9 "
        "--solve waiting_room",
        "dimension mg1 --service-time 10ms --service-cv 2 --percentile 99% "
        "--max-wait-percentile 200ms",
    ),
    case_type=Inputs,
    results=(
        p.LOAD,
        *shape_results("service"),
        r.BLOCKING,
        *r.QUEUE,
        r.WAIT_STD,
        Quantity(
            "wait_skewness",
            Kind.NUMBER,
            "Third central moment of the wait over its deviation cubed.",
        ),
        r.MEAN_BUSY_PERIOD,
        Quantity(
            "job_sojourn",
            Kind.DURATION,
            "Mean time in the system of a job of `job_size`.",
            goal="max",
            needs=("job_size",),
        ),
        r.STABLE,
    ),
    compute=compute,
    required=("load",),
    traffic=p.FORMS,
    check=check,
    options=(
        views.wait_distribution(wait),
        views.distribution("state", "The number of customers in the system.", state),
    ),
    unknowns=("load", "service_time", "waiting_room"),
    span=span,
    tolerance=1e-10,
)
