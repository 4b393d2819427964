"""A server that takes customers in batches and starts at a threshold."""

from typing import Any

import numpy as np

from teletraffic.core import limits
from teletraffic.core import parameters as p
from teletraffic.core import results as r
from teletraffic.core.arrays import Array, padded, ratio
from teletraffic.core.case import Case, Input, or_else
from teletraffic.core.errors import refuse
from teletraffic.core.model import Absent, Group, Model, Results, Span
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.models import _views as views
from teletraffic.models._queues import (
    from_mean_queue,
    futile,
    overloaded,
    threshold_span,
)
from teletraffic.models._shapes import described, shape, shape_results
from teletraffic.numerics import bulk_service
from teletraffic.numerics.bulk_wait import BulkWait


class Inputs(Case):
    traffic = tuple(quantity.but(opposed=("mean_batch",)) for quantity in p.TRAFFIC)
    service_dist = Input(p.SERVICE_DIST)
    service_cv = Input(p.SERVICE_CV)
    batch_size = Input(
        Quantity(
            "batch_size",
            Kind.COUNT,
            "Places in the server.",
            low=1,
            limit=limits.DENSE_STATES,
            prefer="least",
        )
    )
    threshold = Input(p.THRESHOLD)
    waiting_room = Input(p.WAITING_ROOM.but(low=1, limit=limits.DENSE_STATES))
    within = Input(p.WITHIN)
    percentile = Input(p.PERCENTILE)


def _cycle(case: Inputs) -> bulk_service.Cycle:
    service, size = shape(case, "service"), int(case.batch_size)
    if not case.load:
        return bulk_service.Cycle(padded(np.ones(1), size), 0.0, 0.0, 0.0)
    if case.waiting_room is None:
        return bulk_service.unlimited(service, case.load, size)
    return bulk_service.limited(service, case.load, size, int(case.waiting_room))[0]


def _idle(cycle: bulk_service.Cycle, threshold: float) -> Array:
    """How many arrivals of a cycle find the server idle, with 0 to threshold - 1 waiting."""
    return np.cumsum(cycle.ends[: int(threshold)])


def _best_threshold(case: Inputs, cycle: bulk_service.Cycle) -> float:
    idle = _idle(cycle, min(case.batch_size, or_else(case.waiting_room, np.inf)))
    queue_seen = np.cumsum(idle * np.arange(len(idle))) + cycle.queue_seen
    return 1.0 + float(np.argmin(queue_seen / (np.cumsum(idle) + cycle.admitted)))


def _stable(case: Inputs) -> bool:
    return case.waiting_room is not None or case.load < case.batch_size


def _found_busy(case: Inputs) -> Array:
    """How many arrivals of a cycle find the server busy, with each length of the queue."""
    system = shape(case, "service"), case.load, int(case.batch_size)
    if case.waiting_room is None:
        return bulk_service.found_if_unlimited(*system)
    return bulk_service.limited(*system, int(case.waiting_room))[1]


def _spread(case: Inputs, idle: Array, admitted: float) -> dict[str, Any]:
    """A full room could turn away the arrivals that a batch lacks, and no formula covers that."""
    limited = case.waiting_room is not None
    if shape(case, "service").name != "exp" or (limited and case.threshold > 1):
        reason = (
            "it is known for exponential service, and with a `waiting_room` only without a "
            "`threshold`; teletraffic simulate batch estimates it"
        )
        return dict.fromkeys(("service_level", "wait_percentile"), Absent(reason))

    def wait() -> BulkWait:
        busy = _found_busy(case) if case.load else np.zeros(1)
        return BulkWait.of(case.load, int(case.batch_size), idle, busy[:-1] if limited else busy)

    return {
        "service_level": lambda: admitted * (1 - wait().tail(case.within / case.service_time)),
        "wait_percentile": lambda: wait().quantile(case.percentile) * case.service_time,
    }


def compute(case: Inputs) -> Results:
    common = described(case, "service") | {"blocking": Absent("add `waiting_room`")}
    if not _stable(case):
        full = dict.fromkeys(("mean_batch", "carried"), case.batch_size)
        return overloaded() | common | full | {"best_threshold": 1.0}
    # Poisson arrivals see the time averages, so shares of time are shares of a cycle's arrivals.
    cycle = _cycle(case)
    idle = _idle(cycle, case.threshold if case.load else 1)
    admitted = idle.sum() + cycle.admitted
    offered = admitted + cycle.lost
    carried, occupancy = case.load * admitted / offered, (cycle.admitted + cycle.lost) / offered
    means = from_mean_queue(
        case,
        carried=carried,
        servers=1.0,
        delayed=(idle[:-1].sum() + cycle.admitted) / admitted,
        mean_queue=(idle @ np.arange(len(idle)) + cycle.queue_seen) / offered,
    )
    if case.waiting_room is not None:
        common["blocking"] = cycle.lost / offered
    return {
        **means,
        **common,
        **_spread(case, idle, admitted / offered),
        "occupancy": occupancy,
        "mean_batch": ratio(carried, occupancy, case.threshold),
        "best_threshold": lambda: _best_threshold(case, cycle),
        "stable": True,
    }


def check(case: Inputs) -> None:
    shape(case, "service")
    for name in ("batch_size", "waiting_room"):
        refuse(case.threshold > case.get(name, np.inf), f"`threshold` must be at most `{name}`")


def span(case: Inputs, unknown: str) -> Span:
    if unknown == "threshold":
        return Span(
            high=np.minimum(case.batch_size, or_else(case.waiting_room, np.inf)), uneven=True
        )
    if unknown == "batch_size":
        return Span(guess=case.load, low=case.threshold)
    if unknown == "waiting_room":
        most = np.where(
            futile(case, case.load / case.batch_size), 500 + 2 * case.batch_size, np.inf
        )
        return Span(low=case.threshold, high=most)
    guess = 0.7 * case.batch_size if unknown == "load" else None
    return threshold_span(case, unknown)._replace(guess=guess)


def state(case: Inputs) -> Results:
    views.need_stable(_stable(case))
    refuse(not case.load, "the distribution needs arrivals; give a load above 0")
    busy = _found_busy(case)
    found = busy + padded(_idle(_cycle(case), case.threshold), len(busy))
    probability = found / found.sum()
    return views.discrete(views.trimmed(probability) if case.waiting_room is None else probability)


MODEL = Model(
    name="batch",
    group=Group.PACKETS,
    rank=3,
    summary="A server that takes several customers at once.",
    about="M/G/1 with batch service. The server takes up to `batch_size` from the queue for one "
    "service time, whatever their number, and starts only when `threshold` are waiting. A low "
    "threshold wastes places and a high one keeps customers waiting, so the wait has a minimum.",
    examples=(
        "batch --arrival-rate 3/s --service-time 1s --batch-size 4 --threshold 3 --waiting-room 8",
        "dimension batch --load 24 --service-time 1s --batch-size 32 --waiting-room 64 "
        "--max-occupancy 85% --solve threshold",
    ),
    case_type=Inputs,
    results=(
        p.LOAD,
        *shape_results("service"),
        r.BLOCKING,
        *(
            m.but(help="Share of time that the server works.") if m is r.OCCUPANCY else m
            for m in r.MEANS
        ),
        Quantity("mean_batch", Kind.NUMBER, "Mean customers in a batch.", goal="min"),
        Quantity("best_threshold", Kind.COUNT, "The threshold with the shortest mean wait."),
        r.STABLE,
        r.SERVICE_LEVEL,
        r.WAIT_PERCENTILE,
    ),
    compute=compute,
    required=("load", "batch_size"),
    traffic=p.FORMS,
    check=check,
    options=(views.distribution("state", "The number of customers waiting.", state),),
    unknowns=("load", "batch_size", "service_time", "waiting_room"),
    span=span,
    tolerance=1e-10,
)
