"""One server with any gaps and any service times, in slots of time."""

import math

import numpy as np

from teletraffic.core import limits, notes
from teletraffic.core import parameters as p
from teletraffic.core import results as r
from teletraffic.core.arrays import Array, convolve, padded
from teletraffic.core.errors import refuse
from teletraffic.core.model import Absent, Group, Model, Results, Span
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.models import _groups
from teletraffic.models import _views as views
from teletraffic.models._queues import from_mean_queue, futile, overloaded
from teletraffic.models._shapes import shape, shape_results
from teletraffic.models._slotted_queue import Inputs, Queue, in_slots, system, whole
from teletraffic.models._surge import surge
from teletraffic.numerics import bounded_delay, lindley


def _moments(probability: Array) -> tuple[float, float]:
    """The mean and the coefficient of variation."""
    k = np.arange(len(probability))
    mean = float(probability @ k)
    return mean, math.sqrt(probability @ (k - mean) ** 2) / mean


def compute(case: Inputs) -> Results:
    queue, load, slot = Queue(case, *system(case)), case.load, case.slot
    arrival_cv, service_cv = _moments(queue.gaps)[1], _moments(queue.service)[1]
    size = _groups.mean_size(case)  # Kingman's estimate takes a group for one large customer
    variation = size * (arrival_cv**2 + _moments(queue.work)[1] ** 2) / 2
    kingman = load / (1 - load) * variation * case.service_time if load < 1 else math.inf
    common = {
        "arrival_dist": in_slots(case, "arrival")[0],
        "arrival_cv": arrival_cv,
        "service_dist": in_slots(case, "service")[0],
        "service_cv": service_cv,
        "kingman_wait": kingman if variation or load > 1 else 0.0,
        "blocking": Absent("add `delay_bound`"),
    }
    if not queue.stable:
        return overloaded() | common | {"mean_idle_period": 0.0, "departure_cv": service_cv}
    wait, method = queue.wait, queue.solution[1]
    blocking = queue.bounded.blocking if queue.bounded else 0.0
    admitted = queue.bounded.admitted if queue.bounded else 1.0
    carried, mean = min(load * admitted, 1.0), wait.moment(1)
    means = from_mean_queue(
        case,
        carried=carried,
        servers=1.0,
        delayed=wait.tail(0),
        mean_queue=carried * mean * slot / case.service_time,
    )
    return (
        means
        | common
        | ({"blocking": blocking} if queue.bounded else {})
        | {
            "stable": True,
            "method": method,
            "mean_wait": mean * slot,
            "service_level": lambda: admitted * (1 - wait.tail(case.within / slot)),
            "wait_percentile": lambda: wait.quantile(case.percentile) * slot,
            "sojourn_percentile": lambda: queue.sojourn.quantile(case.percentile) * slot,
            "wait_std": lambda: math.sqrt(max(wait.moment(2) - mean**2, 0.0)) * slot,
            "mean_idle_period": lambda: (
                queue.idle @ np.arange(len(queue.idle)) / (queue.idle.sum() or 1) * slot
            ),
            "departure_cv": lambda: _moments(queue.departures())[1],
        }
    )


def _table(case: Inputs, probability: Array) -> Results:
    probability = views.trimmed(probability)
    return views.discrete(probability, np.arange(len(probability)) * case.slot)


def wait(case: Inputs) -> Results:
    return _table(case, whole(Queue(case, *system(case)).wait))


def sojourn(case: Inputs) -> Results:
    return _table(case, whole(Queue(case, *system(case)).sojourn))


def idle(case: Inputs) -> Results:
    times = Queue(case, *system(case)).idle
    refuse(not times.sum(), "the server is never idle here")
    return _table(case, times / times.sum())


def departure(case: Inputs) -> Results:
    return _table(case, Queue(case, *system(case)).departures())


def state(case: Inputs) -> Results:
    queue = Queue(case, *system(case))
    refuse(_groups.grouped(case), "the number in the system is not known with `arrival_batch`")
    if queue.bounded and queue.bound is not None:
        at_least = bounded_delay.system_size(queue.bounded, queue.gaps, queue.service, queue.bound)
    else:
        at_least = lindley.system_size(queue.solution[0], queue.gaps, queue.service)
    return views.discrete(np.maximum(-np.diff(at_least, append=0.0), 0.0))


def settled_work(case: Inputs) -> Array:
    """The work that any arrival finds, admitted or not."""
    refuse(_groups.grouped(case), "a surge is followed without `arrival_batch`; leave that out")
    queue = Queue(case, *system(case))
    if not queue.bounded or queue.bound is None:
        return whole(queue.wait)
    after = convolve(queue.bounded.wait, queue.service)
    work = np.maximum(queue.bounded.last_work - after, 0.0)
    work[: queue.bound] = padded(queue.bounded.wait, queue.bound)
    return work / work.sum()


def check(case: Inputs) -> None:
    """Rounding adds variance. If that is much, the slot is not what the user has in mind."""
    refuse(
        _groups.grouped(case) and case.delay_bound is not None,
        "`delay_bound` does not go with `arrival_batch`; gaps of 0 in `arrival_dist` make groups",
    )
    added = true = 0.0
    for stem in ("arrival", "service"):
        family, probability = in_slots(case, stem)
        mean, cv = _moments(probability)
        exact = cv if family in p.SLOTTED_FAMILIES else shape(case, stem).cv
        added, true = added + mean**2 * (cv**2 - exact**2), true + (mean * exact) ** 2
    if added > 0.05 * true + 1e-9:
        notes.warn(
            "the times are not whole slots, and rounding them adds to their variation and to the "
            "waits; unless the system really works in such slots, give a shorter `slot`"
        )


def span(case: Inputs, unknown: str) -> Span:
    if unknown == "delay_bound":
        most = case.slot * np.where(futile(case, case.load), 1000, limits.DENSE_STATES.most)
        return Span(case.service_time, case.slot, most, case.slot)
    if unknown == "load":
        return Span(low=case.service_time / case.slot / 1e4)
    return Span()


MODEL = Model(
    name="gig1-discrete",
    group=Group.CENTRAL,
    rank=6,
    summary="One server with any arrivals and service, exactly, in slots.",
    about="GI/GI/1 in discrete time, first come, first served. Times are whole slots: a table or a "
    "continuous family is rounded to slots in a way that keeps its mean, and the cvs printed are "
    "those after rounding. With `arrival_batch` the gaps are between groups. With `delay_bound` a "
    "customer is admitted only while the work found is below it, as in a spacer or an overload "
    "control.",
    examples=(
        "gig1-discrete --arrival-dist 4=0.4,8=0.5,20=0.1 --service-dist 4=0.2,5=0.1,6=0.7 "
        "--within 5",
        "dimension gig1-discrete --arrival-dist negbin --interarrival-time 20 --arrival-cv 0.5 "
        "--service-dist det --service-time 15 --max-blocking 1e-4",
        "gig1-discrete --load 0.5 --service-time 5 --delay-bound 50 --transient configs/surge.csv",
    ),
    case_type=Inputs,
    results=(
        p.LOAD,
        *shape_results("arrival"),
        *shape_results("service"),
        r.BLOCKING,
        *r.QUEUE,
        r.WAIT_STD,
        Quantity(
            "kingman_wait", Kind.DURATION, "Kingman's estimate of the mean wait, with no bound."
        ),
        Quantity(
            "mean_idle_period", Kind.DURATION, "Mean time that the server rests at a stretch."
        ),
        Quantity("departure_cv", Kind.NUMBER, "The cv of the gaps between departures."),
        r.METHOD.but(help="The method that was used; chain under a `delay_bound`."),
        r.STABLE,
        r.SOJOURN_PERCENTILE,
    ),
    compute=compute,
    required=("load", "service_time"),
    traffic=p.FORMS,
    check=check,
    options=(
        views.wait_distribution(wait),
        views.sojourn_distribution(sojourn),
        views.distribution("state", "The number of customers in the system.", state),
        views.distribution("idle", "The length of an idle period.", idle, Kind.DURATION),
        views.distribution("departure", "The gap between departures.", departure, Kind.DURATION),
        surge(system, settled_work),
    ),
    unknowns=("load", "service_time", "delay_bound"),
    span=span,
    exact=lambda case: True,
    tolerance=1e-9,
)
