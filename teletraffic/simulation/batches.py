"""A server that takes its customers in batches."""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from teletraffic.core import limits
from teletraffic.numerics.distributions import Distribution
from teletraffic.simulation.counts import BLOCKED, SERVED, Counts, Watch, draws, over, tally


@dataclass(frozen=True)
class BatchServer:
    gaps: Distribution
    service: Distribution
    size: int
    threshold: int
    room: float = math.inf


def run(server: BatchServer, watch: Watch, rng: np.random.Generator, size: int) -> Iterator[Counts]:
    """A stretch is `size` arrivals. A customer is counted when its service starts."""
    gap, service = draws(server.gaps, rng), draws(server.service, rng)
    waiting: deque[float] = deque()
    now = free_at = 0.0
    while True:
        began, busy = now, 0.0
        done: list[tuple[float, float, int]] = []
        for _ in range(size):
            now += next(gap)
            while len(waiting) >= server.threshold:
                if (start := max(free_at, waiting[server.threshold - 1])) > now:
                    break
                work = next(service)
                free_at, busy = start + work, busy + work
                taken = min(len(waiting), server.size)
                done += [(start - waiting.popleft(), work, SERVED) for _ in range(taken)]
            if len(waiting) < server.room:
                waiting.append(now)
            else:
                done.append((0.0, 0.0, BLOCKED))
        limits.SIMULATED_BACKLOG.check(len(waiting), "the queue is overloaded")
        waits, works, fates = np.array(done).reshape(-1, 3).T
        yield over(tally(watch, waits, works, fates), now - began, 1, busy)
