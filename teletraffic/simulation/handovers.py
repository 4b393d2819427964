"""Calls that move from cell to cell."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from heapq import heapify, heappop, heappush

import numpy as np

from teletraffic.core.arrays import Array
from teletraffic.numerics.distributions import Distribution
from teletraffic.simulation.counts import Counts, draws, over, uniforms
from teletraffic.simulation.stations import thresholds


@dataclass(frozen=True)
class Cells:
    """`gaps` and `service` have a mean of 1, and are scaled for each cell."""

    servers: Array
    arrival_rate: Array
    service_time: Array
    routes: Array
    gaps: Distribution
    service: Distribution

    def first_arrivals(self, gap: Iterator[float]) -> list[tuple[float, int]]:
        return [(next(gap) / rate, i) for i, rate in enumerate(self.arrival_rate.tolist()) if rate]


def run(cells: Cells, moving: Array, rng: np.random.Generator, size: int) -> Iterator[Counts]:
    """A stretch is `size` new calls. `moving` is each cell's rate of handovers per call.

    An event is a new call, or else the end of a stay, with the work left and the cell of origin.
    """
    gap, service, uniform = draws(cells.gaps, rng), draws(cells.service, rng), uniforms(rng)
    dwell = iter(lambda: float(rng.standard_exponential()), None)
    count, onward = len(cells.servers), thresholds(cells.routes)
    times, rates = cells.service_time.tolist(), cells.arrival_rate.tolist()
    free, moves = cells.servers.tolist(), moving.tolist()
    events = [(time, i, 0.0, -1) for time, i in cells.first_arrivals(gap)]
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
                if not left or (here := bisect_right(onward[here], next(uniform))) == count:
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
        yield over(counts, now - began, cells.servers)
