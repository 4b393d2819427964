"""Customers that move: from station to station, and from cell to cell."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from heapq import heapify, heappop, heappush, heapreplace

import numpy as np

from teletraffic.core import limits
from teletraffic.core.arrays import Array
from teletraffic.numerics.distributions import Distribution
from teletraffic.simulation.counts import Counts, Watch, draws, over, tally, uniforms


@dataclass(frozen=True)
class Network:
    """`gaps` and `service` have a mean of 1, and are scaled for each station."""

    servers: Array
    arrival_rate: Array
    service_time: Array
    routes: Array
    gaps: Distribution
    service: Distribution

    def first_arrivals(self, gap: Iterator[float]) -> list[tuple[float, int]]:
        return [(next(gap) / rate, i) for i, rate in enumerate(self.arrival_rate.tolist()) if rate]

    def thresholds(self) -> list[list[float]]:
        """A uniform number falls before the threshold of the next station, or past all to leave."""
        sums = np.cumsum(self.routes, axis=1)
        return np.where(sums > 1 - 1e-9, 1.0, sums).tolist()


def stations(
    network: Network, population: int, watch: Watch, rng: np.random.Generator, size: int
) -> Iterator[Counts]:
    """A stretch is `size` visits. An event is an arrival, its station, and if it is new."""
    gap, service, luck = draws(network.gaps, rng), draws(network.service, rng), uniforms(rng)
    count, thresholds = len(network.servers), network.thresholds()
    times, rates = network.service_time.tolist(), network.arrival_rate.tolist()
    limits.SIMULATED_BACKLOG.check(network.servers[network.servers < np.inf].sum())
    free = [[0.0] * int(n) if n < np.inf else None for n in network.servers]
    events = [(time, i, True) for time, i in network.first_arrivals(gap)] + [
        (0.0, 0, False)
    ] * population
    heapify(events)
    now = 0.0
    while True:
        began, waits, works, rows, entered = now, [], [], [], np.zeros(count)
        for _ in range(size):
            now, here, outside = heappop(events)
            if outside:
                heappush(events, (now + next(gap) / rates[here], here, True))
                entered[here] += 1
            work, servers = next(service) * times[here], free[here]
            start = max(servers[0], now) if servers else now
            if servers:
                heapreplace(servers, start + work)
            waits.append(start - now)
            works.append(work)
            rows.append(here)
            if (there := bisect_right(thresholds[here], next(luck))) < count:
                heappush(events, (start + work, there, False))
        limits.SIMULATED_BACKLOG.check(len(events), "the network is overloaded")
        counts = tally(watch, np.array(waits), np.array(works), None, np.array(rows), count)
        yield over(counts, now - began, network.servers) | {"entered": entered}


def cells(network: Network, moving: Array, rng: np.random.Generator, size: int) -> Iterator[Counts]:
    """A stretch is `size` new calls. `moving` is each cell's rate of handovers per call.

    An event is a new call, or else the end of a stay, with the work left and the cell of origin.
    """
    gap, service, luck = draws(network.gaps, rng), draws(network.service, rng), uniforms(rng)
    dwell = iter(lambda: float(rng.standard_exponential()), None)
    count, thresholds = len(network.servers), network.thresholds()
    times, rates = network.service_time.tolist(), network.arrival_rate.tolist()
    free, moves = network.servers.tolist(), moving.tolist()
    events = [(time, i, 0.0, -1) for time, i in network.first_arrivals(gap)]
    heapify(events)
    now = 0.0
    while True:
        began, calls = now, 0
        offered, blocked, handovers, dropped, cut, work = ([0.0] * count for _ in range(6))
        while calls < size:
            now, here, left, origin = heappop(events)
            if origin < 0:
                heappush(events, (now + next(gap) / rates[here], here, 0.0, -1))
                calls, left, origin = calls + 1, next(service), here
                offered[here] += 1
                if not free[here]:
                    blocked[here] += 1
                    continue
            else:
                free[here] += 1
                if not left or (here := bisect_right(thresholds[here], next(luck))) == count:
                    continue
                handovers[here] += 1
                if not free[here]:
                    dropped[here] += 1
                    cut[origin] += 1
                    continue
            free[here] -= 1
            whole = left * times[here]
            stay = min(next(dwell) / moves[here], whole) if moves[here] else whole
            work[here] += stay
            heappush(events, (now + stay, here, (whole - stay) / times[here], origin))
        names = ("offered", "blocked", "handovers", "dropped", "cut", "work")
        counts = dict(zip(names, np.array([offered, blocked, handovers, dropped, cut, work])))
        counts["admitted"] = counts["offered"] - counts["blocked"]
        yield over(counts, now - began, network.servers)
