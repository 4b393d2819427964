"""MMPP(2)/M/1/K: a single server whose arrivals switch between two rates."""

from typing import Any

import numpy as np

from teletraffic.core import limits
from teletraffic.core import parameters as p
from teletraffic.core import results as r
from teletraffic.core.arrays import Array
from teletraffic.core.case import Case, Input
from teletraffic.core.model import Absent, Group, Model, Results, Span
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.models import _views as views
from teletraffic.models._queues import (
    from_mean_queue,
    futile,
    overloaded,
    staged_wait_table,
    with_enough_room,
)
from teletraffic.numerics import markov, stages


class Inputs(Case):
    low_rate = Input(Quantity("low_rate", Kind.RATE, "Arrival rate in the quiet phase."))
    high_rate = Input(Quantity("high_rate", Kind.RATE, "Arrival rate in a burst.", prefer="most"))
    low_time = Input(
        Quantity(
            "low_time", Kind.DURATION, "Mean length of the quiet phase.", above=True, prefer="least"
        )
    )
    high_time = Input(
        Quantity("high_time", Kind.DURATION, "Mean length of a burst.", above=True, prefer="most")
    )
    service_time = Input(p.SERVICE_TIME.but(above=True))
    waiting_room = Input(p.WAITING_ROOM)
    growth = Input(p.GROWTH)
    within = Input(p.WITHIN)
    percentile = Input(p.PERCENTILE)


def _loads(case: Inputs) -> Array:
    return np.array([case.low_rate, case.high_rate]) * case.scale * case.service_time


def _load(case: Inputs) -> Any:
    low, high = _loads(case)
    return (low * case.low_time + high * case.high_time) / (case.low_time + case.high_time)


def _chain(case: Inputs, room: int) -> Array:
    """The probabilities of the number in the system (rows) and of the two phases (columns).

    Arrivals come at the rate of the phase, services end at rate 1, and the phases switch at one
    over their mean lengths (Fischer and Meier-Hellstern, 1993).
    """
    from scipy import sparse

    levels = room + 2
    switch = case.service_time / np.array([case.low_time, case.high_time])
    diagonals: dict[int, Any] = {
        2: np.tile(_loads(case), levels - 1),
        -2: np.ones(2 * levels - 2),
        1: np.tile([switch[0], 0], levels)[:-1],
        -1: np.tile([switch[1], 0], levels)[:-1],
    }
    rates = sparse.diags_array(list(diagonals.values()), offsets=list(diagonals), format="csr")
    return markov.stationary(rates).reshape(levels, 2)


def _solved(case: Inputs) -> Array:
    if case.waiting_room is not None:
        return _chain(case, int(case.waiting_room))
    views.need_stable(_load(case) < 1)
    return with_enough_room(lambda room: _chain(case, room), 100, limits.WAITING_ROOM)


def _found(case: Inputs, probability: Array) -> Array:
    """The number in the system that an arrival finds."""
    arrivals = probability @ _loads(case)
    return arrivals / arrivals.sum() if arrivals.any() else probability.sum(axis=1)


def compute(case: Inputs) -> Results:
    load, time = _load(case), case.service_time
    common = {"load": load, "blocking": Absent("add `waiting_room`")}
    if case.waiting_room is None and load >= 1:
        return overloaded() | common
    probability = _solved(case)
    found, lengths = _found(case, probability), probability.sum(axis=1)
    admitted = found[:-1].sum()
    ahead = found[:-1] / admitted
    waiting = ahead[1:]
    means = from_mean_queue(
        case,
        carried=lengths[1:].sum(),
        servers=1.0,
        delayed=waiting.sum(),
        mean_queue=lengths[1:] @ np.arange(len(lengths) - 1),
    )
    return means | common | ({"blocking": found[-1]} if case.waiting_room is not None else {}) | {
        "time_congestion": lengths[-1] if case.waiting_room is not None else common["blocking"],
        "service_level": lambda: admitted * (1 - stages.tail(waiting, case.within / time)),
        "wait_percentile": lambda: stages.quantile(waiting, case.percentile) * time,
        "sojourn_percentile": lambda: stages.quantile(ahead, case.percentile) * time,
        "stable": True,
    }  # fmt: skip


def span(case: Inputs, unknown: str) -> Span:
    if unknown != "waiting_room":
        return Span()
    return Span(high=np.where(futile(case, _load(case)), 2000, np.inf))


def state(case: Inputs) -> Results:
    lengths = _solved(case).sum(axis=1)
    return views.discrete(lengths if case.waiting_room is not None else views.trimmed(lengths))


def wait(case: Inputs) -> Results:
    found = _found(case, _solved(case))
    return staged_wait_table(found[1:-1] / found[:-1].sum(), case.service_time)


def sojourn(case: Inputs) -> Results:
    admitted = _found(case, _solved(case))[:-1]
    return staged_wait_table(admitted / admitted.sum(), case.service_time)


MODEL = Model(
    name="mmpp",
    group=Group.PACKETS,
    rank=4,
    summary="A buffer for traffic that comes in bursts.",
    about="MMPP(2)/M/1/K. Arrivals are Poisson at `low_rate` or `high_rate`, and stay in each "
    "phase for an exponential time. One exponential server works first come, first served.",
    examples=(
        "mmpp --low-rate 0.4/s --high-rate 1.5/s --low-time 30s --high-time 10s --service-time 1s "
        "--waiting-room 20",
        "dimension mmpp --low-rate 0.4/s --high-rate 1.5/s --low-time 30s --high-time 10s "
        "--service-time 1s --max-blocking 1e-6",
    ),
    case_type=Inputs,
    results=(
        p.LOAD.but(help="Mean offered traffic."),
        r.BLOCKING,
        r.TIME_CONGESTION.but(help="Share of time that the system is full."),
        *r.QUEUE,
        r.STABLE,
        r.SOJOURN_PERCENTILE,
    ),
    compute=compute,
    required=("low_rate", "high_rate", "low_time", "high_time", "service_time"),
    options=(
        views.wait_distribution(wait),
        views.sojourn_distribution(sojourn),
        views.distribution("state", "The number of customers in the system.", state),
    ),
    unknowns=("service_time", "high_rate", "high_time", "low_time", "waiting_room"),
    span=span,
    tolerance=1e-10,
)
