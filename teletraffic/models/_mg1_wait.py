"""The spread and the distribution of the wait in `mg1`, by whichever method fits the case."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from teletraffic.core.arrays import Array
from teletraffic.core.model import Absent
from teletraffic.models import _views as views
from teletraffic.models._mg1_inputs import Inputs
from teletraffic.models._shapes import shape
from teletraffic.numerics import birth_death, lifo, pollaczek, stages
from teletraffic.numerics.room_wait import RoomWait, off_moments

SHARED = Absent("under processor sharing every job is slowed, and none waits to start")
_UNKNOWN = Absent(
    "under `discipline` lifo it is known only without a `threshold` or `waiting_room`; "
    "teletraffic simulate mg1 estimates it"
)
_NO_MOMENT = Absent("it is not known for this discipline, threshold or waiting room")


class Wait(NamedTuple):
    """The wait of admitted customers, in service times."""

    tails: Callable[[Array], Array]
    """At one time, or at evenly spaced times from 0."""
    quantile: Callable[[float], float]
    reach: Callable[[], float]
    """How far its table goes. A heavy tail is cut short, or the first step would hold it all."""
    slow_far_out: bool = False

    def tail(self, time: float) -> float:
        for earlier in (100.0, 1000.0) * self.slow_far_out:
            if 4 * earlier < time and self.tails(np.full(1, earlier))[0] < 1e-10:
                return 0.0
        return float(self.tails(np.full(1, time))[0])


def _each(tail: Callable[[float], float]) -> Callable[[Array], Array]:
    return lambda times: np.array([tail(time) for time in times.tolist()])


def _plain(case: Inputs) -> bool:
    return case.threshold == 1 and case.waiting_room is None


def _in_room(case: Inputs) -> RoomWait:
    room = int(case.waiting_room) if case.waiting_room is not None else None
    return RoomWait(shape(case, "service"), case.load, room, int(case.threshold))


def distribution(case: Inputs, delayed: float) -> Wait | Absent:
    """`delayed` is the share of the admitted who wait at all."""
    service, load = shape(case, "service"), case.load
    if case.discipline == "ps":
        return SHARED
    if not delayed:
        return Wait(np.zeros_like, lambda _: 0.0, lambda: 0.0)
    if case.discipline == "lifo":
        if not _plain(case):
            return _UNKNOWN
        quantile = partial(lifo.quantile, service, load)
        reach = partial(lifo.time_beyond, service, load, 1e-2)
        return Wait(_each(partial(lifo.tail, service, load)), quantile, reach, slow_far_out=True)
    if _plain(case):
        beyond = partial(pollaczek.time_beyond, service, load)
        return Wait(
            lambda t: pollaczek.wait_tails(service, load, t[-1], max(len(t) - 1, 1))[-len(t) :],
            partial(pollaczek.wait_quantile, service, load),
            lambda: min(beyond(1e-10), 8 * beyond(1e-2)),
        )
    if case.threshold == 1 and service.name == "exp":  # a stage for each customer ahead
        found = birth_death.stationary(np.full(int(case.waiting_room), load))[0]
        quantile = partial(stages.quantile, found[1:])
        return Wait(
            _each(partial(stages.tail, found[1:])), quantile, partial(quantile, views.HORIZON)
        )
    wait = _in_room(case)
    near, far = (1 - max(delayed * share, 1e-10) for share in (1e-2, 1e-6))
    return Wait(
        wait.tails,
        lambda share: wait.quantile(share) if delayed > 1 - share else 0.0,
        lambda: wait.rough_quantile(far, 3 * wait.rough_quantile(near) or 1.0),
        slow_far_out=True,
    )


def _takacs(case: Inputs) -> list[float]:
    """The first three moments of the plain queue's wait, by Takács' recursion."""
    service, moments = shape(case, "service"), [1.0]
    for k in (1, 2, 3):
        terms = (
            math.comb(k, i) * service.moment(i + 1) / (i + 1) * moments[k - i]
            for i in range(1, k + 1)
        )
        moments.append(case.load / (1 - case.load) * sum(terms) if case.load else 0.0)
    return moments[1:]


def _with_threshold(case: Inputs) -> tuple[float, float]:
    """One who finds the server on waits as in a queue that starts with the work of N services."""
    service, load, n = shape(case, "service"), case.load, case.threshold
    (first, second, _), off = _takacs(case), off_moments(service, load, int(n))
    b2, b3 = service.moment(2), service.moment(3)
    rest = (b2 + n - 1) / 2, (b3 + 3 * (n - 1) * b2 + (n - 1) * (n - 2)) / 3
    return (
        (1 - load) * off[0] + load * (first + rest[0]),
        (1 - load) * off[1] + load * (second + 2 * first * rest[0] + rest[1]),
    )


def deviation(case: Inputs) -> float | Absent:
    if case.discipline == "ps" or (case.discipline == "lifo" and not _plain(case)):
        return _NO_MOMENT
    if not case.load:
        return 0.0 if case.threshold == 1 else _NO_MOMENT
    if case.waiting_room is not None:
        first, second = _in_room(case).moments()
    elif case.threshold > 1:
        first, second = _with_threshold(case)
    else:
        first, second, _ = _takacs(case)
        second /= 1 - case.load if case.discipline == "lifo" else 1
    return math.sqrt(max(second - first**2, 0.0)) * case.service_time


def skewness(case: Inputs) -> float | Absent:
    if case.discipline != "fifo" or not _plain(case):
        return _NO_MOMENT
    first, second, third = _takacs(case)
    if third == math.inf or not case.load:
        return third
    return (third - 3 * first * second + 2 * first**3) / (second - first**2) ** 1.5
