"""The distributions of the wait and the response time in `mg1`, by whichever method fits."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from teletraffic.core import limits
from teletraffic.core.arrays import Array
from teletraffic.core.model import Absent
from teletraffic.models import _groups, _mg1_tagged
from teletraffic.models import _views as views
from teletraffic.models._mg1_inputs import Inputs
from teletraffic.models._mg1_state import in_system
from teletraffic.models._shapes import shape
from teletraffic.numerics import birth_death, grids, grouped, lifo, pollaczek, stages
from teletraffic.numerics.busy_period import BusyPeriod
from teletraffic.numerics.grid_wait import ADVICE, GridWait
from teletraffic.numerics.phase_type import PhaseType
from teletraffic.numerics.room_wait import RoomWait, off_moments

NO_WAIT = Absent("under this `discipline` every job starts at once, and is then slowed by others")
_ONLY_EXPONENTIAL = Absent(
    "under `discipline` ps, and under lifo with a `threshold` or `waiting_room`, it is known only "
    "for exponential service; teletraffic simulate mg1 estimates it"
)
_ONLY_FIFO = Absent(
    "with `arrival_batch` it is known only under fifo with unlimited room; "
    "teletraffic simulate mg1 estimates it"
)
_NO_MOMENT = Absent("it is not known for this discipline, threshold, batch or waiting room")


class Time(NamedTuple):
    """The wait or the response time of admitted customers, in service times."""

    tails: Callable[[Array], Array]
    """At one time, or at evenly spaced times from 0."""
    quantile: Callable[[float], float]
    reach: Callable[[], float]
    """How far its table goes. A heavy tail is cut short, or the first step would hold it all."""
    slow_far_out: bool = False

    def tail(self, time: float) -> float:
        if self.slow_far_out:  # a tail that is already negligible much earlier need not be found
            for earlier in (100.0, 1000.0):
                if 4 * earlier < time and self.tails(np.full(1, earlier))[0] < 1e-10:
                    return 0.0
        return float(self.tails(np.full(1, time))[0])


def _each(tail: Callable[[float], float]) -> Callable[[Array], Array]:
    return lambda times: np.array([tail(time) for time in times.tolist()])


def _in_room(case: Inputs) -> RoomWait:
    room = int(case.waiting_room) if case.waiting_room is not None else None
    return RoomWait(shape(case, "service"), case.load, room, int(case.threshold))


def _first_come(case: Inputs, sojourn: bool) -> Time:
    service, load = shape(case, "service"), case.load

    def tails(times: Array) -> Array:
        points = max(len(times) - 1, 1)
        return pollaczek.wait_tails(service, load, times[-1], points, sojourn)[-len(times) :]

    beyond = partial(pollaczek.time_beyond, service, load, sojourn=sojourn)
    quantile = partial(pollaczek.wait_quantile, service, load, sojourn=sojourn)
    return Time(tails, quantile, lambda: min(beyond(1e-10), 8 * beyond(1e-2)))


def _in_stages(waiting: Array) -> Time:
    quantile = partial(stages.quantile, waiting)
    return Time(_each(partial(stages.tail, waiting)), quantile, partial(quantile, views.HORIZON))


def _on_grids(wait: GridWait, positive: float, far: float = 1e-6) -> Time:
    """`positive` is the share whose time is above 0. The table leaves the part `far` of them."""
    near_share, far_share = (1 - max(positive * part, 1e-10) for part in (1e-2, far))
    return Time(
        wait.tails,
        lambda share: wait.quantile(share) if positive > 1 - share else 0.0,
        lambda: wait.rough_quantile(far_share, 3 * wait.rough_quantile(near_share) or 1.0),
        slow_far_out=True,
    )


def _one_by_one(time: PhaseType | BusyPeriod, positive: float) -> Time:
    reach = partial(time.quantile, 1 - max(positive * 1e-3, 1e-6))
    return Time(_each(time.tail), time.quantile, reach)


def _tagged(case: Inputs, sojourn: bool) -> PhaseType | Absent:
    if shape(case, "service").name != "exp":
        return _ONLY_EXPONENTIAL
    room = _mg1_tagged.depth(case) if case.waiting_room is None else case.waiting_room
    limits.TAGGED_STATES.check(room, ADVICE)
    admitted = in_system(case, int(room))[:-1]
    if case.discipline == "ps":
        return _mg1_tagged.sharing(case, admitted / admitted.sum())
    return _mg1_tagged.last_first(case, admitted / admitted.sum(), sojourn)


def _distribution(case: Inputs, positive: float, sojourn: bool) -> Time | Absent:
    service, load = shape(case, "service"), case.load
    if _groups.grouped(case):
        if case.discipline != "fifo" or case.waiting_room is not None:
            return _ONLY_FIFO
        wait = grouped.wait(service, load, _groups.sizes(case))
        return _on_grids(replace(wait, sojourn=sojourn), positive)
    if not load or (case.waiting_room == 0 and sojourn):  # just the service
        return _first_come(case.but(load=0.0), sojourn)
    if case.discipline == "fifo":
        if case.plain:
            return _first_come(case, sojourn)
        if case.threshold == 1 and service.name == "exp":  # a stage for each customer ahead
            found = birth_death.stationary(np.full(int(case.waiting_room), load))[0]
            return _in_stages(found if sojourn else found[1:])
        return _on_grids(replace(_in_room(case).on_grids(), sojourn=sojourn), positive)
    if case.discipline == "ps" or not case.plain:
        chain = _tagged(case, sojourn)
        return chain if isinstance(chain, Absent) else _one_by_one(chain, positive)
    if case.discipline == "lifo-preemptive":  # the job leaves when its own busy period ends
        return _one_by_one(BusyPeriod.of_queue(service, load), positive)
    if sojourn:
        return _on_grids(replace(lifo.on_grids(service, load), sojourn=True), positive, far=1e-2)
    quantile = partial(lifo.quantile, service, load)
    reach = partial(lifo.time_beyond, service, load, 1e-2)
    return Time(_each(partial(lifo.tail, service, load)), quantile, reach, slow_far_out=True)


def wait(case: Inputs, delayed: float) -> Time | Absent:
    """`delayed` is the share of the admitted who wait at all."""
    if case.starts_at_once:
        return NO_WAIT
    if not delayed:
        return Time(np.zeros_like, lambda _: 0.0, lambda: 0.0)
    return _distribution(case, delayed, sojourn=False)


def response(case: Inputs) -> Time | Absent:
    found, service = _distribution(case, 1.0, sojourn=True), shape(case, "service")
    if isinstance(found, Absent):
        return found
    quantile = found.quantile
    return found._replace(quantile=lambda share: grids.on_value(service, quantile(share)))


def _takacs(case: Inputs) -> list[float]:
    """The first three moments of the plain queue's wait, by Takács' recursion (1962):

    w(k) = load / (1 - load) Σ C(k, i) b(i + 1) / (i + 1) w(k - i), over i from 1 to k.
    """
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


def _moments(case: Inputs) -> tuple[float, float] | Absent:
    """The first two moments of the wait."""
    service, load = shape(case, "service"), case.load
    if _groups.grouped(case):
        known = case.discipline == "fifo" and case.waiting_room is None
        return grouped.wait_moments(service, load, _groups.sizes(case)) if known else _NO_MOMENT
    if case.discipline == "ps" or (case.starts_at_once and not case.plain):
        return _NO_MOMENT
    if not load:
        return (0.0, 0.0) if case.threshold == 1 else _NO_MOMENT
    if case.discipline == "lifo-preemptive":  # a busy period for each arrival during the service
        first = load / (1 - load)
        return first, service.moment(2) * (first**2 + load / (1 - load) ** 3)
    if case.plain:
        first, second, _ = _takacs(case)
        return first, second / (1 - load) if case.discipline == "lifo" else second
    if case.discipline == "lifo":
        if case.waiting_room == 0:
            return 0.0, 0.0
        chain = _tagged(case, sojourn=False)
        return chain if isinstance(chain, Absent) else chain.moments()
    return _with_threshold(case) if case.waiting_room is None else _in_room(case).moments()


def deviation(case: Inputs) -> float | Absent:
    if isinstance(moments := _moments(case), Absent):
        return moments
    return math.sqrt(max(moments[1] - moments[0] ** 2, 0.0)) * case.service_time


def skewness(case: Inputs) -> float | Absent:
    if case.discipline != "fifo" or not case.plain:
        return _NO_MOMENT
    first, second, third = _takacs(case)
    if third == math.inf or not case.load:
        return third
    return (third - 3 * first * second + 2 * first**3) / (second - first**2) ** 1.5
