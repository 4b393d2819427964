"""M/G/1 with batch service, seen at the ends of services. Time is in mean service times.

If a service ends with Q waiting, the next one leaves W = max(Q - size, 0) behind, whatever the
start threshold, and ends with W + A waiting, where A arrive during it (Bailey 1954; Neuts 1967).
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from teletraffic.core import limits
from teletraffic.core.arrays import Array, convolve
from teletraffic.numerics import lindley, markov
from teletraffic.numerics.distributions import Distribution
from teletraffic.numerics.embedded import Arrivals, arrivals_during

_NEGLIGIBLE = 1e-18


class Cycle(NamedTuple):
    """Means over the time from the end of one service to the end of the next."""

    ends: Array
    """P(Q = k), at least for each k below the batch size that the room allows."""
    admitted: float
    """Arrivals during the service that find a place."""
    lost: float
    queue_seen: float
    """The sum of the queue lengths that all arrivals during the service find."""


@lru_cache(maxsize=16)
def limited(service: Distribution, load: float, size: int, room: int) -> tuple[Cycle, Array]:
    """The cycle, and how many arrivals during a service find each length of the queue."""
    limits.WORK.check(room**2 * (100 + min(size, room) / 4), "use a smaller `waiting_room`")
    arrivals = arrivals_during(service, load, room)
    behind = np.maximum(np.arange(room + 1) - size, 0)
    chain = np.zeros((room + 1, room + 1))
    exactly = np.where(arrivals.exactly > 1e-120, arrivals.exactly, 0.0)
    exactly[0] = max(exactly[0], 1e-120)  # so that every state leads to the empty queue
    for state, left in enumerate(behind.tolist()):
        chain[state, left:room] = exactly[: room - left]
        chain[state, room] = arrivals.above[room - left - 1] if left < room else 1.0
    ends = markov.stationary(chain)
    starts = np.bincount(behind, ends, room + 1)
    found = np.convolve(starts, arrivals.above)[: room + 1]
    found[room] = starts @ arrivals.excess[::-1]
    return Cycle(ends, found[:-1].sum(), found[-1], float(found @ np.arange(room + 1))), found


def _left_behind(arrivals: Arrivals, size: int) -> tuple[lindley.Lattice, Array]:
    """W by Lindley's equation, with A cut off at its last value; and that A."""
    negligible = np.flatnonzero(arrivals.above < _NEGLIGIBLE)
    last = int(negligible[0]) if len(negligible) else len(arrivals.above) - 1
    cut = arrivals.exactly[: last + 1].copy()
    cut[last] += arrivals.above[last]
    served = np.append(np.zeros(size), 1.0)
    return lindley.stationary_wait(served, cut, "auto")[0], cut


@lru_cache(maxsize=16)
def unlimited(service: Distribution, load: float, size: int) -> Cycle:
    """For a load below the batch size, which may have a heavy tail of service times.

    Once A is cut off far enough out, the places I = max(size - Q, 0) that a batch leaves empty
    have the right distribution up to a factor, which E[I] = size - load fixes. The mean of W is
    then corrected by 2 (size - load) E[W] = E[(A - size)²] - E[I²] (Kingman 1962).
    """
    spare, pairs = size - load, load**2 * (1 + service.cv**2)  # E[A (A - 1)]
    last, before = 64 + 4 * size, np.inf
    while True:
        limits.SLOTS.check(last, "give a `waiting_room`")
        arrivals = arrivals_during(service, load, last)
        behind, cut = _left_behind(arrivals, size)
        mean = behind.moment(1)
        ends = np.convolve(behind.first(size), cut[:size])[:size]
        if arrivals.above[-1] >= _NEGLIGIBLE:
            cut_spare = spare + arrivals.excess[-1]
            cut_square = cut @ (np.arange(len(cut)) - size) ** 2
            mean += (pairs + load - load**2 + spare**2) / spare / 2 - cut_square / cut_spare / 2
            ends *= spare / cut_spare
            if abs(mean - before) > 1e-10 * (mean + size):
                last, before = 2 * last, mean
                continue
        return Cycle(ends, load, 0.0, max(mean, 0.0) * load + pairs / 2)


def found_if_unlimited(service: Distribution, load: float, size: int) -> Array:
    """How many arrivals during a service find each length of a queue without a limit."""
    last = 64 + 4 * size
    while (arrivals := arrivals_during(service, load, last)).excess[-1] > 1e-14 * load:
        last *= 4
        limits.WAITING_ROOM.check(last, "the queue is too long to list; give a `waiting_room`")
    behind = _left_behind(arrivals, size)[0]
    count = int(behind.quantile(1 - 1e-15)) + 1
    limits.ROWS.check(count)
    return convolve(behind.first(count), arrivals.above)
