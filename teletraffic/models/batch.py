"""A server that takes customers in batches and starts at a threshold."""

from functools import lru_cache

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
    with_enough_room,
)
from teletraffic.models._shapes import described, shape, shape_results
from teletraffic.numerics import markov
from teletraffic.numerics.distributions import Distribution
from teletraffic.numerics.embedded import arrivals_during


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


@lru_cache(maxsize=16)
def _cycle(service: Distribution, load: float, size: int, room: int) -> Array:
    """By queue length: how often a service leaves it, and how many find it during a service.

    A batch leaves nobody behind whenever it starts late, so neither depends on the threshold.
    """
    arrivals = arrivals_during(service, load, room)
    behind = np.maximum(np.arange(room + 1) - size, 0)
    chain = np.zeros((room + 1, room + 1))
    exactly = np.where(arrivals.exactly > 1e-120, arrivals.exactly, 0.0)
    exactly[0] = max(exactly[0], 1e-120)
    for state, left in enumerate(behind.tolist()):
        chain[state, left:room] = exactly[: room - left]
        chain[state, room] = arrivals.above[room - left - 1] if left < room else 1.0
    ends = markov.stationary(chain)
    starts = np.bincount(behind, ends, room + 1)
    found = np.convolve(starts, arrivals.above)[: room + 1]
    found[room] = starts @ arrivals.excess[::-1]
    return np.column_stack([ends, found])


def _solved(case: Inputs) -> Array:
    def cycle(room: int) -> Array:
        return _cycle(shape(case, "service"), case.load, int(case.batch_size), room)

    if case.waiting_room is not None:
        return cycle(int(case.waiting_room))
    limits.DENSE_STATES.check(case.batch_size)
    start = min(64 + 3 * int(case.batch_size), limits.DENSE_STATES.most)
    return with_enough_room(cycle, start, limits.DENSE_STATES)


def _queue(cycle: Array, threshold: int) -> tuple[Array, Array]:
    """The shares of time with each queue length and the server idle, and busy."""
    idle = padded(np.cumsum(cycle[:threshold, 0]), len(cycle))
    total = idle.sum() + cycle[:, 1].sum()
    return idle / total, cycle[:, 1] / total


def _best_threshold(cycle: Array, size: int) -> float:
    lengths = np.arange(len(cycle))
    idle = np.cumsum(cycle[: min(size, len(cycle) - 1), 0])
    waiting = np.cumsum(idle * lengths[: len(idle)]) + cycle[:, 1] @ lengths
    return 1.0 + float(np.argmin(waiting / (np.cumsum(idle) + cycle[:-1, 1].sum())))


def _stable(case: Inputs) -> bool:
    return case.waiting_room is not None or case.load < case.batch_size


def compute(case: Inputs) -> Results:
    common = described(case, "service") | {"blocking": Absent("add `waiting_room`")}
    if not _stable(case):
        full = dict.fromkeys(("mean_batch", "carried"), case.batch_size)
        return overloaded() | common | full | {"best_threshold": 1.0}
    threshold = int(case.threshold)
    cycle = _solved(case) if case.load else np.array([[1.0, 0.0]] + [[0.0, 0.0]] * threshold)
    idle, busy = _queue(cycle, threshold)
    admitted = idle.sum() + busy[:-1].sum()
    carried = case.load * admitted
    means = from_mean_queue(
        case,
        carried=carried,
        servers=1.0,
        delayed=(idle[: threshold - 1].sum() + busy[:-1].sum()) / admitted * (case.load > 0),
        mean_queue=(idle + busy) @ np.arange(len(cycle)) * (case.load > 0),
    )
    return means | common | ({"blocking": busy[-1]} if case.waiting_room is not None else {}) | {
        "occupancy": busy.sum(),
        "mean_batch": ratio(carried, busy.sum(), case.threshold),
        "best_threshold": lambda: _best_threshold(cycle, int(case.batch_size)),
        "stable": True,
    }  # fmt: skip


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
    probability = np.add(*_queue(_solved(case), int(case.threshold)))
    return views.discrete(
        probability if case.waiting_room is not None else views.trimmed(probability)
    )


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
