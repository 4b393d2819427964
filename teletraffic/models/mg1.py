"""One server, Poisson arrivals, any service time: M/G/1 and M/G/1/K."""

import math
from typing import Any

import numpy as np

from teletraffic.declarations import parameters as p
from teletraffic.declarations import results as r
from teletraffic.declarations import views
from teletraffic.declarations.case import Case
from teletraffic.declarations.model import Absent, Group, Model, Results, Span
from teletraffic.declarations.quantity import Kind, Quantity
from teletraffic.errors import InputError, refuse
from teletraffic.models._queues import (
    exponential_wait,
    from_mean_queue,
    futile,
    overloaded,
    staged_wait_table,
    waits_in_light_load,
)
from teletraffic.models._shapes import described, shape, shape_results
from teletraffic.numerics import birth_death, embedded, pollaczek, stages
from teletraffic.numerics.arrays import Array

_NO_DISTRIBUTION = Absent(
    "the wait's distribution is known for `discipline` fifo with no `threshold`, and with a "
    "`waiting_room` only for exponential service; teletraffic simulate mg1 estimates the others"
)
_NO_MOMENTS = Absent("it is not known for this discipline, threshold or waiting room")
_LONGEST_STATE = 1 << 15


def _plain(case: Case) -> bool:
    return case.discipline == "fifo" and case.threshold == 1 and "waiting_room" not in case


def _all_wait(case: Case) -> bool:
    """The arrival that reaches the threshold starts the server, but only under LIFO for itself."""
    return case.threshold > 1 and case.discipline == "fifo" and case.load > 0


def _wait_moments(case: Case) -> list[float]:
    """The first three moments of the plain queue's wait, in service times, by Takács' recursion."""
    service, moments = shape(case, "service"), [1.0]
    for k in (1, 2, 3):
        terms = (
            math.comb(k, i) * service.moment(i + 1) / (i + 1) * moments[k - i]
            for i in range(1, k + 1)
        )
        moments.append(case.load / (1 - case.load) * sum(terms) if case.load else 0.0)
    return moments[1:]


def _spread(case: Case) -> dict[str, Any]:
    """The standard deviation and skewness of the wait, where they are known."""
    load, n = case.load, case.threshold
    first, second, third = _wait_moments(case)
    skewness: Any = _NO_MOMENTS
    if case.discipline == "ps" or (n > 1 and (case.discipline == "lifo" or not load)):
        return {"wait_std": _NO_MOMENTS, "wait_skewness": skewness}
    if case.discipline == "lifo":
        second /= 1 - load
    elif n > 1:
        first, second = _policy_moments(case, first, second)
    else:
        central = third - 3 * first * second + 2 * first**3
        skewness = (
            math.inf if third == math.inf else central / (second - first**2) ** 1.5 if load else 0.0
        )
    return {"wait_std": math.sqrt(second - first**2) * case.service_time, "wait_skewness": skewness}


def _policy_moments(case: Case, first: float, second: float) -> tuple[float, float]:
    """Two moments of the FIFO wait under the N-policy, from those without it.

    One who arrives in an idle period waits for later arrivals and earlier services. One who
    arrives in a busy period waits as in a queue that starts with the work of N services.
    """
    service, load, n = shape(case, "service"), case.load, case.threshold
    ahead = np.arange(n)
    mean = (n - 1 - ahead) / load + ahead
    variance = (n - 1 - ahead) / load**2 + ahead * service.cv**2
    b2, b3 = service.moment(2), service.moment(3)
    rest = (b2 + n - 1) / 2, (b3 + 3 * (n - 1) * b2 + (n - 1) * (n - 2)) / 3
    return (
        (1 - load) * mean.mean() + load * (first + rest[0]),
        (1 - load) * (variance + mean**2).mean() + load * (second + 2 * first * rest[0] + rest[1]),
    )


def _unlimited(case: Case) -> dict[str, Any]:
    load, n, time = case.load, case.threshold, case.get("service_time", 1.0)
    service = shape(case, "service")
    if load >= 1:
        endless = dict.fromkeys(("job_sojourn", "wait_skewness"), math.inf)
        return overloaded() | endless | {"blocking": Absent("add `waiting_room`")}
    own = load / (1 - load) * (1.0 if case.discipline == "ps" else (1 + service.cv**2) / 2)
    results = from_mean_queue(
        case,
        carried=load,
        servers=1.0,
        delayed=1.0 if _all_wait(case) else load + (1 - load) * (n - 1) / n * (load > 0),
        mean_queue=load * own + (n - 1) / 2 * (load > 0),
    )
    results |= _spread(case.but(service_time=time))
    results |= {
        "stable": True,
        "blocking": Absent("add `waiting_room`"),
        "mean_busy_period": lambda: n * time / (1 - load),
        "job_sojourn": lambda: case.job_size / (1 - load),
        "service_level": _NO_DISTRIBUTION,
        "wait_percentile": _NO_DISTRIBUTION,
    }
    if _plain(case) and service.name == "exp":
        closed = exponential_wait(
            case, servers=1, delayed=load, prompt=1 - load, decay=1 - load, stable=True
        )
        results |= {name: closed[name] for name in ("service_level", "wait_percentile")}
    elif _plain(case):
        results["service_level"] = lambda: (
            1 - pollaczek.wait_tails(service, load, case.within / time)[-1]
        )
        results["wait_percentile"] = lambda: (
            time * pollaczek.wait_quantile(service, load, case.percentile)
        )
    return results


def _in_system(case: Case, room: int) -> Array:
    if case.discipline == "ps":  # insensitive to the distribution of service
        return birth_death.stationary(np.full(room + 1, case.load))[0]
    if not case.load:
        return np.append(1.0, np.zeros(room + 1))
    arrivals = embedded.arrivals_during(shape(case, "service"), case.load, room)
    return embedded.finite_system(arrivals, int(case.threshold))


def _stages(case: Case, probability: Array) -> Array | None:
    """With exponential service, an admitted customer waits a stage for each customer ahead."""
    if case.discipline != "fifo" or case.threshold > 1 or shape(case, "service").name != "exp":
        return None
    return probability[1:-1] / probability[:-1].sum()


def _limited(case: Case) -> dict[str, Any]:
    n, probability = case.threshold, _in_system(case, int(case.waiting_room))
    admitted = probability[:-1].sum()
    carried = min(case.load * admitted, 1.0)
    # While the server is off, each count below the threshold is as likely as an empty system.
    queue = probability[1:] @ np.arange(len(probability) - 1) + (n - 1) * probability[0] * (
        case.load > 0
    )
    delayed = 1.0 if _all_wait(case) else probability[1:-1].sum() / admitted
    results = from_mean_queue(case, carried=carried, servers=1.0, delayed=delayed, mean_queue=queue)
    if (waiting := _stages(case, probability)) is not None:
        time = case.get("service_time", 1.0)
        results["service_level"] = lambda: admitted * (1 - stages.tail(waiting, case.within / time))
        results["wait_percentile"] = lambda: stages.quantile(waiting, case.percentile) * time
    stretch = (queue + carried) / carried if carried else 1.0
    unknown = dict.fromkeys(("service_level", "wait_percentile"), _NO_DISTRIBUTION)
    return (
        unknown
        | results
        | {
            "stable": True,
            "blocking": probability[-1],
            "mean_busy_period": lambda: np.divide(admitted, probability[0]) * case.service_time,
            "job_sojourn": lambda: case.job_size * stretch,
            "wait_std": _NO_MOMENTS,
        }
    )


def compute(case: Case) -> Results:
    results = _limited(case) if "waiting_room" in case else _unlimited(case)
    if case.discipline == "ps":
        shared = Absent("under processor sharing every job is slowed, and none waits to start")
        results |= dict.fromkeys(
            ("wait_probability", "mean_wait_delayed", "service_level", "wait_percentile"), shared
        )
    return results | described(case, "service")


def check(case: Case) -> None:
    shape(case, "service")
    refuse("job_size" in case and case.discipline != "ps", "`job_size` goes with `discipline` ps")
    refuse(
        case.threshold > 1 and case.discipline == "ps",
        "`threshold` does not go with `discipline` ps",
    )
    refuse(
        case.threshold > case.get("waiting_room", math.inf) + 1,
        "the `threshold` is never reached: the system holds only `waiting_room` + 1",
    )


def span(case: Case, unknown: str) -> Span:
    if unknown == "waiting_room":
        return Span(low=case.threshold - 1, high=np.where(futile(case, case.load), 2000, np.inf))
    if unknown == "threshold":
        return Span(high=case.get("waiting_room", math.inf) + 1)
    return Span(uneven=waits_in_light_load(case, unknown))


def state(case: Case) -> Results:
    if "waiting_room" in case:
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


def wait(case: Case) -> Results:
    if "waiting_room" in case:
        waiting = _stages(case, _in_system(case, int(case.waiting_room)))
        if waiting is not None:
            return staged_wait_table(waiting, case.service_time)
    if not _plain(case):
        raise InputError(_NO_DISTRIBUTION.reason)
    views.need_stable(case.load < 1)
    service, time = shape(case, "service"), case.service_time
    # A heavy tail would stretch the table until its first step holds nearly everything.
    near, far = (pollaczek.time_beyond(service, case.load, left) for left in (1e-2, 1e-10))
    return views.continuous(
        lambda t: pollaczek.wait_tails(service, case.load, t[-1] / time, max(len(t) - 1, 1))[
            : len(t)
        ],
        min(far, 8 * near) * time,
    )


MODEL = Model(
    name="mg1",
    group=Group.CENTRAL,
    rank=5,
    summary="One server or link with any service times, and its buffer.",
    about="M/G/1, and M/G/1/K with `waiting_room`. Arrivals are Poisson. Under `discipline` ps "
    "(processor sharing) the wait is the time lost to sharing. With `threshold` (the N-policy) an "
    "idle server starts only when that many are present. The wait's distribution, service level "
    "and percentile are for fifo without a threshold, and in a limited room for exp service only.",
    examples=(
        "mg1 --load 0.9 --service-time 1ms --service-dist det --within 5ms --percentile 99%",
        "dimension mg1 --load 0.8 --service-time 1 --service-dist det --max-blocking 1e-9 "
        "--solve waiting_room",
        "dimension mg1 --service-time 10ms --service-cv 2 --percentile 99% "
        "--max-wait-percentile 200ms",
    ),
    parameters=(
        *p.TRAFFIC,
        p.SERVICE_DIST,
        p.SERVICE_CV,
        p.WAITING_ROOM,
        Quantity(
            "discipline",
            Kind.CHOICE,
            "The order of service.",
            choices=("fifo", "lifo", "ps"),
            default="fifo",
        ),
        p.THRESHOLD.but(prefer="most", opposed=("occupancy",)),
        Quantity(
            "job_size",
            Kind.DURATION,
            "Under ps: the service time of one job of interest.",
            prefer="most",
        ),
        p.WITHIN,
        p.PERCENTILE,
    ),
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
    variants=(
        views.wait_distribution(wait),
        views.distribution("state", "The number of customers in the system.", state),
    ),
    unknowns=("load", "service_time", "waiting_room"),
    span=span,
    tolerance=1e-10,
)
