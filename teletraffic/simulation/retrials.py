"""A loss system whose blocked callers wait in an orbit and try again."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from heapq import heappop, heappush

import numpy as np

from teletraffic.core import limits
from teletraffic.simulation.counts import (
    BLOCKED,
    SERVED,
    Counts,
    Watch,
    draws,
    over,
    tally,
    uniforms,
)
from teletraffic.simulation.sources import Callers


@dataclass(frozen=True)
class Retries:
    persistence: float
    pause: float
    """The mean of the exponential time until a retry."""


def run(
    callers: Callers, retries: Retries, watch: Watch, rng: np.random.Generator, size: int
) -> Iterator[Counts]:
    """A stretch is `size` first attempts.

    Pauses are exponential, so the orbit is just a count. A retry that is blocked and will be
    repeated changes nothing; such retries are counted at their mean rate and not simulated, so
    that the run takes no longer if retries are quick.
    """
    rest, service, uniform = draws(callers.rests, rng), draws(callers.service, rng), uniforms(rng)
    servers, finite, again = callers.servers, callers.sources is not None, retries.persistence
    arrivals = callers.first_attempts(rng)
    ends: list[float] = []
    now, orbit = 0.0, 0
    while True:
        began, fates = now, bytearray()
        attempts = given_up = orbited = work = 0.0
        while len(fates) < size:
            full = len(ends) == servers
            rate = orbit / retries.pause * (1 - again if full else 1)
            retry = now - math.log(1 - next(uniform)) / rate if rate else math.inf
            arrival, end = arrivals[0] if arrivals else math.inf, ends[0] if ends else math.inf
            if (event := min(arrival, end, retry)) == math.inf:
                break  # every source is in the orbit for good
            orbited += orbit * (event - now)
            if full:
                attempts += orbit * (event - now) * again / retries.pause
            now = event
            if event == end:
                heappop(ends)
                continue
            attempts += 1
            if event == retry:
                orbit -= 1
            else:
                heappop(arrivals)
                fates.append(BLOCKED if full else SERVED)
                if not finite:
                    heappush(arrivals, now + next(rest))
                if full and next(uniform) < again:
                    orbit += 1
                    continue
            held = 0.0
            if full:
                given_up += 1
            else:
                held = next(service)
                work += held
                heappush(ends, now + held)
            if finite:
                heappush(arrivals, now + held + next(rest))
        limits.SIMULATED_BACKLOG.check(orbit, "the orbit grows without bound")
        nothing = np.zeros(len(fates))
        counts = tally(watch, nothing, nothing, np.array(fates, dtype=np.uint8))
        totals = {"work": work, "attempts": attempts, "given_up": given_up, "orbited": orbited}
        counts |= {name: np.array([total]) for name, total in totals.items()}
        yield over(counts, now - began, servers)
