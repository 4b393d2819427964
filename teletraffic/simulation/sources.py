"""Callers who come back: few sources that rest between calls, and retries after blocking."""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from heapq import heappop, heappush, heapreplace

import numpy as np

from teletraffic.core import limits
from teletraffic.numerics.distributions import Distribution
from teletraffic.simulation.counts import BLOCKED, Counts, Watch, draws, over, tally, uniforms


@dataclass(frozen=True)
class Callers:
    servers: int
    sources: int | None
    """None for an endless population, whose first attempts are `rests` apart."""
    rests: Distribution
    service: Distribution
    room: float = 0
    persistence: float = 0.0
    retries: Distribution | None = None


def run(callers: Callers, watch: Watch, rng: np.random.Generator, size: int) -> Iterator[Counts]:
    """A stretch is `size` first attempts. An event is an attempt's time and if it is a retry."""
    limits.SIMULATED_BACKLOG.check(max(callers.servers, callers.sources or 0))
    rest, service, luck = draws(callers.rests, rng), draws(callers.service, rng), uniforms(rng)
    pause = draws(callers.retries or callers.rests, rng)
    finite = callers.sources is not None
    # Random phases keep sources with constant times from moving in step.
    phases = callers.rests.sample(rng, callers.sources or 1) + callers.rests.mean * rng.random(
        callers.sources or 1
    )
    events = [(time, False) for time in np.sort(phases).tolist()]
    free = [0.0] * callers.servers or [math.inf]
    waiting: deque[float] = deque()
    now = 0.0
    while True:
        waits: list[float] = []
        began, works, fates = now, [], bytearray()
        attempts = given_up = 0
        orbited = retried_work = 0.0
        while len(waits) < size and attempts < 200 * size:
            now, retry = heappop(events)
            attempts += 1
            if not finite and not retry:
                heappush(events, (now + next(rest), False))
            while waiting and waiting[0] <= now:
                waiting.popleft()
            wait, work, back = max(free[0] - now, 0.0), 0.0, now
            blocked = wait > 0 and len(waiting) >= callers.room
            if not blocked:
                work = next(service)
                back = now + wait + work
                heapreplace(free, back)
                if wait:
                    waiting.append(now + wait)
            if retry:
                retried_work += work
            else:
                waits.append(0.0 if blocked else wait)
                works.append(work)
                fates.append(BLOCKED * blocked)
            if blocked and next(luck) < callers.persistence:
                orbited += (time := next(pause))
                heappush(events, (now + time, True))
                continue
            given_up += blocked
            if finite:
                heappush(events, (back + next(rest), False))
        limits.SIMULATED_BACKLOG.check(len(events), "the orbit grows without bound")
        counts = tally(watch, np.array(waits), np.array(works), np.array(fates, dtype=np.uint8))
        counts["work"] = counts["work"] + retried_work
        extra = {"attempts": attempts, "given_up": given_up, "orbited": orbited}
        yield over(counts, now - began, callers.servers) | {
            k: np.array([v], dtype=float) for k, v in extra.items()
        }
