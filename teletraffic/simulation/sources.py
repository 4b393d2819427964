"""Few sources, each of which rests between its calls."""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from heapq import heapreplace

import numpy as np

from teletraffic.core import limits
from teletraffic.numerics.distributions import Distribution
from teletraffic.simulation.counts import BLOCKED, Counts, Watch, draws, over, tally


@dataclass(frozen=True)
class Callers:
    servers: int
    sources: int | None
    """None for an endless population, whose first attempts are `rests` apart."""
    rests: Distribution
    service: Distribution

    def first_attempts(self, rng: np.random.Generator) -> list[float]:
        """A heap of times. Random phases keep sources with constant times from moving in step."""
        count = self.sources or 1
        limits.SIMULATED_BACKLOG.check(max(self.servers, count))
        return np.sort(self.rests.sample(rng, count) + self.rests.mean * rng.random(count)).tolist()


def run(
    callers: Callers, room: float, watch: Watch, rng: np.random.Generator, size: int
) -> Iterator[Counts]:
    """A stretch is `size` calls. `waiting` holds the times at which places fall free."""
    rest, service = draws(callers.rests, rng), draws(callers.service, rng)
    calls = callers.first_attempts(rng)
    free = [0.0] * callers.servers or [math.inf]
    waiting: deque[float] = deque()
    now = 0.0
    while True:
        began, waits, works, fates = now, [0.0] * size, [0.0] * size, bytearray(size)
        for index in range(size):
            now = back = calls[0]
            while waiting and waiting[0] <= now:
                waiting.popleft()
            wait = max(free[0] - now, 0.0)
            if wait and len(waiting) >= room:
                fates[index] = BLOCKED
            else:
                waits[index], works[index] = wait, next(service)
                back = now + wait + works[index]
                heapreplace(free, back)
                if wait:
                    waiting.append(now + wait)
            heapreplace(calls, back + next(rest))
        counts = tally(watch, np.array(waits), np.array(works), np.frombuffer(fates, np.uint8))
        yield over(counts, now - began, callers.servers)
