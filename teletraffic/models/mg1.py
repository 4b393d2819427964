"""One server, Poisson arrivals, any service time: M/G/1 and M/G/1/K."""

import math
from typing import Any

import numpy as np

from teletraffic.core import parameters as p
from teletraffic.core import results as r
from teletraffic.core.case import or_else
from teletraffic.core.errors import InputError, refuse
from teletraffic.core.model import Absent, Group, Model, Results, Span
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.models import _groups, _mg1_wait
from teletraffic.models import _views as views
from teletraffic.models._mg1_inputs import Inputs
from teletraffic.models._mg1_state import in_system
from teletraffic.models._queues import (
    exponential_wait,
    from_mean_queue,
    futile,
    if_within_reach,
    overloaded,
    threshold_span,
)
from teletraffic.models._shapes import described, shape, shape_results
from teletraffic.numerics import grouped

_LONGEST_STATE = 1 << 15


def _all_wait(case: Inputs) -> bool:
    """The arrival that reaches the threshold starts the server, but only under LIFO for itself."""
    return case.threshold > 1 and case.discipline == "fifo" and case.load > 0


def _lifo_with_limits(case: Inputs) -> Any:
    """Cases in which the wait's spread takes a chain of its own, which may be too large."""
    return (case.discipline == "lifo") & ((case.threshold > 1) | (case.waiting_room is not None))


def _spread(case: Inputs, delayed: float, admitted: float = 1.0) -> dict[str, Any]:
    """The results that take more than the means."""
    time = or_else(case.service_time, 1.0)

    def service_level() -> float | Absent:
        wait = _mg1_wait.wait(case, delayed)
        return wait if isinstance(wait, Absent) else admitted * (1 - wait.tail(case.within / time))

    def percentile(of: _mg1_wait.Time | Absent) -> float | Absent:
        return of if isinstance(of, Absent) else time * of.quantile(case.percentile)

    waits = {
        r.SERVICE_LEVEL: service_level,
        r.WAIT_PERCENTILE: lambda: percentile(_mg1_wait.wait(case, delayed)),
        r.WAIT_STD: lambda: _mg1_wait.deviation(case),
    }
    may_fail = _lifo_with_limits(case) or _groups.grouped(case)
    return {
        result.name: if_within_reach(case, result, find) if may_fail else find
        for result, find in waits.items()
    } | {
        "wait_skewness": lambda: _mg1_wait.skewness(case),
        "sojourn_percentile": if_within_reach(
            case, r.SOJOURN_PERCENTILE, lambda: percentile(_mg1_wait.response(case))
        ),
    }


def _unlimited(case: Inputs) -> dict[str, Any]:
    """The mean wait is (load (1 + cv²) / 2 + those ahead in the group) / (1 - load) services.

    That is the formula of Pollaczek and Khinchine. Under ps and lifo-preemptive the cv counts as 1.
    """
    load, n, service = case.load, case.threshold, shape(case, "service")
    if load >= 1:
        endless = dict.fromkeys(("job_sojourn", "wait_skewness"), math.inf)
        return overloaded() | endless | {"blocking": Absent("add `waiting_room`")}
    ahead, size = grouped.ahead(_groups.sizes(case)), _groups.mean_size(case)
    in_group = float(ahead @ np.arange(len(ahead)))
    residual = 1.0 if case.starts_at_once else (1 + service.cv**2) / 2
    wait = (load * residual + in_group) / (1 - load)
    queue, delayed = load * wait, 1 - 1 / size
    if load:  # of those who find the server idle, only one in each start is served at once
        queue += (n - 1) / 2
        delayed = 1.0 if _all_wait(case) else load + (1 - load) * (n * size - 1) / (n * size)
    results = from_mean_queue(case, carried=load, servers=1.0, delayed=delayed, mean_queue=queue)
    if not load:  # a rare group still waits for its own members
        results |= {
            "mean_wait": lambda: wait * case.service_time,
            "mean_wait_delayed": lambda: wait / (delayed or 1.0) * case.service_time,
            "mean_sojourn": lambda: (wait + 1) * case.service_time,
        }

    def job_sojourn() -> Any:
        if not case.starts_at_once:
            return results["mean_wait"]() + case.job_size
        if in_group and case.discipline == "ps":
            return Absent("it is not known under `discipline` ps with `arrival_batch`")
        return (case.job_size + in_group * or_else(case.service_time, 0.0)) / (1 - load)

    results |= _spread(case, delayed) | {
        "stable": True,
        "blocking": Absent("add `waiting_room`"),
        "mean_busy_period": lambda: n * size * case.service_time / (1 - load),
        "job_sojourn": job_sojourn,
    }
    if case.plain and (case.discipline, service.name) == ("fifo", "exp"):
        closed = exponential_wait(
            case, servers=1, delayed=load, prompt=1 - load, decay=1 - load, stable=True
        )
        names = ("service_level", "wait_percentile", "sojourn_percentile")
        results |= {name: closed[name] for name in names}
    return results


def _limited(case: Inputs) -> dict[str, Any]:
    probability, size = in_system(case, int(case.waiting_room)), _groups.mean_size(case)
    admitted, blocking = grouped.outcomes(probability, _groups.sizes(case))
    carried = min(case.load * admitted, 1.0)
    queue = probability[1:] @ np.arange(len(probability) - 1)
    if case.load:
        # While the server is off, each count below the threshold is as likely as an empty system.
        queue += (case.threshold - 1) * probability[0]
    if _all_wait(case):
        delayed = 1.0
    elif size > 1:
        delayed = max(1 - probability[0] / size / admitted, 0.0)
    else:
        delayed = probability[1:-1].sum() / admitted
    results = from_mean_queue(case, carried=carried, servers=1.0, delayed=delayed, mean_queue=queue)

    def job_sojourn() -> Any:
        if not case.starts_at_once:
            return results["mean_wait"]() + case.job_size
        if size > 1:
            return Absent("it is not known under this `discipline` with `arrival_batch`")
        return case.job_size * (queue + carried) / carried if carried else case.job_size

    return results | _spread(case, delayed, admitted) | {
        "stable": True,
        "blocking": blocking,
        "mean_busy_period": lambda: np.divide(size * admitted, probability[0]) * case.service_time,
        "job_sojourn": job_sojourn,
    }  # fmt: skip


def compute(case: Inputs) -> Results:
    results = _limited(case) if case.waiting_room is not None else _unlimited(case)
    if case.starts_at_once:
        waits = ("wait_probability", "mean_wait_delayed", "service_level")
        results |= dict.fromkeys(waits, _mg1_wait.NO_WAIT)
        results["wait_percentile"] = _mg1_wait.NO_WAIT._replace(quiet=True)
    return results | described(case, "service")


def check(case: Inputs) -> None:
    service, in_groups = shape(case, "service"), _groups.grouped(case)
    refuse(
        case.job_size is not None
        and case.service_time is None
        and (in_groups or not case.starts_at_once),
        "`job_size` needs `service_time`, the mean of the other jobs; add that",
    )
    refuse(
        case.threshold > 1 and case.starts_at_once,
        f"`threshold` does not go with `discipline` {case.discipline}",
    )
    refuse(
        case.threshold > or_else(case.waiting_room, math.inf) + 1,
        "the `threshold` is never reached: the system holds only `waiting_room` + 1",
    )
    refuse(in_groups and case.threshold > 1, "`threshold` does not go with `arrival_batch`")
    shared = case.discipline == "ps" or (case.starts_at_once and case.waiting_room is not None)
    refuse(
        in_groups and shared and service.name != "exp",
        f"with `arrival_batch`, `discipline` {case.discipline} is solved here only for "
        "exponential service",
    )


def span(case: Inputs, unknown: str) -> Span:
    if unknown == "waiting_room":
        return Span(low=case.threshold - 1, high=np.where(futile(case, case.load), 2000, np.inf))
    if unknown == "threshold":
        return Span(high=or_else(case.waiting_room, math.inf) + 1)
    refuse(  # in light load the percentile lies too far out to be found at each step of a search
        ("max_wait_percentile" in case or "max_sojourn_percentile" in case)
        and unknown in p.INTENSITIES
        and (case.threshold > 1).any(),
        "with a `threshold`, set this target by `within` and `min_service_level`, or sweep",
    )
    return threshold_span(case, unknown)


def state(case: Inputs) -> Results:
    refuse(
        case.starts_at_once and _groups.grouped(case) and shape(case, "service").name != "exp",
        "with `arrival_batch` and this `discipline`, the state is known for exponential service",
    )
    if case.waiting_room is not None:
        return views.discrete(in_system(case, int(case.waiting_room)))
    views.need_stable(case.load < 1)
    if not case.load:
        return views.discrete(np.ones(1))
    # A room that is large enough leaves the probabilities in proportion, and loses next to none.
    room, idle = 64 + 2 * int(case.threshold), 1 - case.load
    while (probability := in_system(case, room))[-1] > 1e-16 * idle and room < _LONGEST_STATE:
        room = min(4 * room, _LONGEST_STATE)
    probability = probability[:-1] * (idle / case.threshold / probability[0])
    beyond = 1 - probability.sum() if room == _LONGEST_STATE else 0.0
    table = dict(views.discrete(views.trimmed(probability)))
    return table | {"tail": table["tail"] + max(beyond, 0.0)}


def _table(case: Inputs, found: _mg1_wait.Time | Absent, what: str) -> Results:
    if isinstance(found, Absent):
        raise InputError(f"there is no distribution of the {what}: {found.reason}")
    time = case.service_time
    return views.continuous(lambda times: found.tails(times / time), found.reach() * time)


def wait(case: Inputs) -> Results:
    results = compute(case)
    views.need_stable(results["stable"])
    return _table(case, _mg1_wait.wait(case, results["wait_probability"]), "wait")


def sojourn(case: Inputs) -> Results:
    views.need_stable(case.waiting_room is not None or case.load < 1)
    return _table(case, _mg1_wait.response(case), "response time")


def appended(case: Inputs) -> tuple[str, ...]:
    spread = ("service_level", "wait_percentile", "wait_std")
    return spread if np.all(_lifo_with_limits(case)) else ()


MODEL = Model(
    name="mg1",
    group=Group.CENTRAL,
    rank=5,
    summary="One server or link with any service times, and its buffer.",
    about="M/G/1, and M/G/1/K with `waiting_room`. Arrivals are Poisson, singly or in groups; a "
    "group takes what places are left. Under `discipline` ps (processor sharing) and "
    "lifo-preemptive, the wait is the time lost to other jobs. With `threshold` (the N-policy) an "
    "idle server starts only when that many are present. Under ps, and under lifo with a threshold "
    "or a limited room, percentiles need exponential service.",
    examples=(
        "mg1 --load 0.9 --service-time 1ms --service-dist det --within 5ms --percentile 99%",
        "dimension mg1 --load 0.8 --service-time 1 --service-dist det --max-blocking 1e-9 "
        "--solve waiting_room",
        "dimension mg1 --service-time 10ms --service-cv 2 --percentile 99% "
        "--max-sojourn-percentile 200ms",
        "mg1 --load 0.8 --service-time 1ms --arrival-batch 1=0.5,3=0.5 --percentile 99%",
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
        r.SOJOURN_PERCENTILE,
    ),
    compute=compute,
    required=("load",),
    traffic=p.FORMS,
    check=check,
    options=(
        views.wait_distribution(wait),
        views.sojourn_distribution(sojourn),
        views.distribution("state", "The number of customers in the system.", state),
    ),
    unknowns=("load", "service_time", "waiting_room"),
    span=span,
    appended=appended,
    tolerance=1e-10,
)
