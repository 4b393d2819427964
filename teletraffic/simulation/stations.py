"""Jobs that move from station to station, in one class or several."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from heapq import heappop, heappush, heapreplace
from itertools import count
from typing import Any

import numpy as np

from teletraffic.core import limits
from teletraffic.core.arrays import Array
from teletraffic.models._network_inputs import Flow
from teletraffic.numerics.distributions import Distribution
from teletraffic.simulation.counts import Counts, Watch, draws, over, tally, uniforms

_FROM_OUTSIDE, _MOVING_ON, _SHARED_ENDS = range(3)
_JOB = "job_"
"""Starts the names of the counts about whole jobs, which have an element for each class."""


@dataclass(frozen=True)
class Network:
    """`gaps` and `service` have a mean of 1, and are scaled for each class and station."""

    servers: Array
    flows: list[Flow]
    gaps: Distribution
    service: Distribution


@dataclass(slots=True)
class _Job:
    kind: int
    ahead: list[int]
    """If its class has visits: the stations still to visit, the next one last."""
    wait: float = 0.0
    work: float = 0.0


def thresholds(routes: Array) -> list[list[float]]:
    """A uniform number falls before the threshold of the next station, or past all to leave."""
    sums = np.cumsum(routes, axis=1)
    return np.where(sums > 1 - 1e-9, 1.0, sums).tolist()


class _Shared:
    """Servers that all present share: each job has received the same service since any moment."""

    def __init__(self, servers: float) -> None:
        self.servers, self.clock, self.received = servers, 0.0, 0.0
        self.jobs: list[tuple[float, int, float, float, _Job]] = []
        self.due = -1
        """The number of the event that ends the next job. Any earlier one is void."""

    def advance(self, now: float) -> None:
        if self.jobs:
            self.received += (now - self.clock) * min(self.servers / len(self.jobs), 1.0)
        self.clock = now

    def next_end(self) -> float:
        left = max(self.jobs[0][0] - self.received, 0.0)
        return self.clock + left * max(len(self.jobs) / self.servers, 1.0)


class _Run:
    """An event is its time, a number that breaks ties, its kind, a station, and a job or class."""

    def __init__(self, network: Network, rng: np.random.Generator) -> None:
        flows, servers = network.flows, network.servers
        limits.SIMULATED_BACKLOG.check(servers[servers < np.inf].sum())
        self.flows, self.numbers, self.now = flows, count(), 0.0
        self.gap, self.service = draws(network.gaps, rng), draws(network.service, rng)
        self.uniform = uniforms(rng)
        self.times = [flow.service_time.tolist() for flow in flows]
        self.routes = [None if f.routes is None else thresholds(f.routes) for f in flows]
        self.thinking = [flow.thinking(servers).tolist() for flow in flows]
        self.entries = [int(np.argmax(flow.entry)) for flow in flows]
        self.free = [[0.0] * int(n) if n < np.inf else None for n in servers]
        self.shared = {
            station: _Shared(n)
            for station, n in enumerate(servers.tolist())
            if n < np.inf and len({t[station] for t in self.times} - {0.0}) > 1
        }
        self.events: list[tuple[float, int, int, int, Any]] = []
        self.visits: list[tuple[float, float, int]] = []
        self.finished: list[tuple[float, float, int]] = []
        for kind, flow in enumerate(flows):
            for station in np.flatnonzero(flow.entry * flow.rate).tolist():
                self._await_arrival(kind, station)
            for _ in range(flow.population):
                self._start(kind, self.entries[kind])

    def _await_arrival(self, kind: int, station: int) -> None:
        flow = self.flows[kind]
        time = self.now + next(self.gap) / (flow.rate * flow.entry.item(station))
        heappush(self.events, (time, next(self.numbers), _FROM_OUTSIDE, station, kind))

    def _itinerary(self, flow: Flow) -> list[int]:
        """Round and round the stations in their order. A part of a visit is its probability."""
        counts = [int(visits + next(self.uniform)) for visits in flow.visits.tolist()]
        rounds = range(max(counts))
        return [s for turn in rounds for s, visits in enumerate(counts) if visits > turn][::-1]

    def _start(self, kind: int, station: int) -> None:
        flow = self.flows[kind]
        if flow.routes is not None:
            self._visit(_Job(kind, []), station)
            return
        while not (ahead := self._itinerary(flow)):  # a job without visits takes no time
            self.finished.append((0.0, 0.0, kind))
            if not flow.population:
                return
        self._visit(_Job(kind, ahead), ahead.pop())

    def _visit(self, job: _Job, station: int) -> None:
        now, work = self.now, next(self.service) * self.times[job.kind][station]
        if (shared := self.shared.get(station)) is not None:
            shared.advance(now)
            heappush(shared.jobs, (shared.received + work, next(self.numbers), now, work, job))
            self._await_shared(station)
            return
        start = now
        if free := self.free[station]:
            start = max(free[0], now)
            heapreplace(free, start + work)
        self._count(job, station, start - now, work)
        heappush(self.events, (start + work, next(self.numbers), _MOVING_ON, station, job))

    def _await_shared(self, station: int) -> None:
        shared = self.shared[station]
        shared.due = next(self.numbers)
        if shared.jobs:
            heappush(self.events, (shared.next_end(), shared.due, _SHARED_ENDS, station, None))

    def _count(self, job: _Job, station: int, wait: float, work: float) -> None:
        self.visits.append((wait, work, station * len(self.flows) + job.kind))
        if not self.thinking[job.kind][station]:
            job.wait += wait
            job.work += work

    def _move_on(self, job: _Job, station: int) -> None:
        closed, routes = self.flows[job.kind].population, self.routes[job.kind]
        if routes is not None:
            there = bisect_right(routes[station], next(self.uniform))
            if there < len(routes) and not (closed and there == self.entries[job.kind]):
                self._visit(job, there)
                return
        elif job.ahead:
            self._visit(job, job.ahead.pop())
            return
        self.finished.append((job.wait, job.work, job.kind))
        if closed:
            self._start(job.kind, self.entries[job.kind])

    def proceed(self, visits: int) -> None:
        self.visits, self.finished = [], []
        while len(self.visits) < visits:
            self.now, number, event, station, subject = heappop(self.events)
            if event == _MOVING_ON:
                self._move_on(subject, station)
            elif event == _FROM_OUTSIDE:
                self._await_arrival(subject, station)
                self._start(subject, station)
            elif (shared := self.shared[station]).due == number:
                shared.advance(self.now)
                _, _, arrival, work, job = heappop(shared.jobs)
                self._await_shared(station)
                self._count(job, station, max(self.now - arrival - work, 0.0), work)
                self._move_on(job, station)
        present = len(self.events) + sum(len(shared.jobs) for shared in self.shared.values())
        limits.SIMULATED_BACKLOG.check(present, "the network is overloaded")


def _tallied(watch: Watch, done: list[tuple[float, float, int]], rows: int) -> Counts:
    wait, work, row = np.array(done).reshape(-1, 3).T
    return tally(watch, wait, work, None, row.astype(int), rows)


def run(network: Network, watch: Watch, rng: np.random.Generator, size: int) -> Iterator[Counts]:
    """A stretch is `size` visits. The counts have an element for each station and class."""
    state, classes = _Run(network, rng), len(network.flows)
    while True:
        began = state.now
        state.proceed(size)
        counts = _tallied(watch, state.visits, len(network.servers) * classes)
        busy = np.repeat(counts["work"].reshape(-1, classes).sum(axis=1), classes)
        jobs = _tallied(watch, state.finished, classes)
        jobs["present"] = counts["stayed"].reshape(-1, classes).sum(axis=0)
        jobs["time"] = np.full(classes, state.now - began)
        counts = over(counts, state.now - began, np.repeat(network.servers, classes), busy)
        yield counts | {_JOB + name: values for name, values in jobs.items()}


def whole_jobs(counts: Counts) -> Counts:
    """The counts of a run from end to end, with an element for each class."""
    return {name.removeprefix(_JOB): v for name, v in counts.items() if name.startswith(_JOB)}
