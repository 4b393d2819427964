"""Many servers and one queue, first come, first served."""

import math
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from heapq import heappop, heappush, heapreplace

import numpy as np

from teletraffic.core import limits
from teletraffic.core.arrays import Array
from teletraffic.numerics.distributions import Distribution
from teletraffic.simulation.counts import ABANDONED, BLOCKED, SERVED, Counts, Watch, over, tally
from teletraffic.simulation.groups import Gaps


@dataclass(frozen=True)
class Queue:
    servers: int
    gaps: Gaps
    service: Distribution
    room: float = math.inf
    patience: Distribution | None = None
    bound: float = math.inf
    """A customer who would wait this long is refused."""


def _patient(free: list[float], arrivals: Array, services: Array) -> Array:
    """The waits when each customer takes the server that is free first."""
    freed = [
        heapreplace(free, (free[0] if free[0] > arrival else arrival) + service)
        for arrival, service in zip(arrivals.data, services.data)
    ]
    # `struct` reads a list of floats faster than NumPy does.
    return np.maximum(np.frombuffer(struct.pack(f"{len(freed)}d", *freed)) - arrivals, 0.0)


def _with_losses(
    queue: Queue, free: list[float], waiting: list[float], arrivals: list[float],
    services: list[float], patiences: list[float],
) -> tuple[Array, Array]:  # fmt: skip
    """The same with refusals and hang-ups; `waiting` holds the times at which places fall free.

    The wait of one who hangs up is the one that they would have had.
    """
    room, bound, rounding = queue.room, queue.bound, 1e-7 * queue.service.mean
    waits, fates = [0.0] * len(arrivals), bytearray(len(arrivals))
    for index, (arrival, service, patience) in enumerate(zip(arrivals, services, patiences)):
        wait = free[0] - arrival
        if wait <= rounding:
            heapreplace(free, arrival + service)
            continue
        while waiting and waiting[0] <= arrival + rounding:
            heappop(waiting)
        if len(waiting) >= room or (wait >= bound - rounding and bound < math.inf):
            fates[index] = BLOCKED
            continue
        waits[index] = wait
        if wait > patience:
            wait, fates[index] = patience, ABANDONED
        else:
            heapreplace(free, free[0] + service)
        if room < math.inf:
            heappush(waiting, arrival + wait)
    return np.array(waits), np.frombuffer(fates, dtype=np.uint8)


def run(queue: Queue, watch: Watch, rng: np.random.Generator, size: int) -> Iterator[Counts]:
    limits.SIMULATED_BACKLOG.check(queue.servers)
    free = [0.0] * queue.servers or [math.inf]
    waiting: list[float] = []
    plain = queue.room == queue.bound == math.inf and queue.patience is None
    clock, since = 0.0, 0
    while True:
        arrivals = clock + np.cumsum(queue.gaps.sample(rng, size))
        work = queue.service.sample(rng, size)
        if plain:
            counts = tally(watch, _patient(free, arrivals, work), work)
        else:
            patiences = (
                queue.patience.sample(rng, size) if queue.patience else np.full(size, np.inf)
            )
            offered, fates = _with_losses(
                queue, free, waiting, arrivals.tolist(), work.tolist(), patiences.tolist()
            )
            counts = tally(watch, np.minimum(offered, patiences), work, fates)
            if watch.level_of == "virtual" and watch.within is not None:
                held_on = tally(watch, offered, work, np.where(fates == BLOCKED, BLOCKED, SERVED))
                counts |= {name: held_on[name] for name in ("answered", "late")}
        span, clock, since = float(arrivals[-1]) - clock, float(arrivals[-1]), since + size
        if since >= queue.servers:  # the clock starts again, to keep its resolution in a long run
            free, waiting = [t - clock for t in free], [t - clock for t in waiting]
            clock, since = 0.0, 0
        yield over(counts, span, queue.servers)
