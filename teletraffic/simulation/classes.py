"""Customers that are not served in their order of arrival: priorities, LIFO, sharing, sizes."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from heapq import heapify, heappop, heappush

import numpy as np

from teletraffic.core import limits
from teletraffic.numerics.distributions import Distribution
from teletraffic.simulation.counts import BLOCKED, SERVED, Counts, Watch, over, tally
from teletraffic.simulation.groups import Gaps

Job = list[float]
"""When it ends, if it is in service, or else the work left; class; arrival; whole work."""


@dataclass(frozen=True)
class Streams:
    """A renewal stream of arrivals for each class."""

    gaps: Sequence[Gaps]
    service: list[Distribution]

    def blocks(
        self, rng: np.random.Generator, size: int
    ) -> Iterator[tuple[list[float], list[int], list[float], float]]:
        """Arrival times, classes and service times of about `size` customers, and their span."""
        span = size / sum(1 / gaps.mean for gaps in self.gaps)
        pending = [gaps.sample(rng, 1) for gaps in self.gaps]
        end = 0.0
        while True:
            end += span
            times = []
            for index, gaps in enumerate(self.gaps):
                while pending[index][-1] < end:
                    more = np.cumsum(gaps.sample(rng, math.ceil(span / gaps.mean) + 8))
                    pending[index] = np.append(pending[index], pending[index][-1] + more)
                due, pending[index] = np.split(
                    pending[index], [np.searchsorted(pending[index], end)]
                )
                times.append(due)
            classes = np.repeat(np.arange(len(times)), list(map(len, times)))
            work = np.concatenate([s.sample(rng, len(t)) for s, t in zip(self.service, times)])
            order = np.argsort(merged := np.concatenate(times), kind="stable")
            yield merged[order].tolist(), classes[order].tolist(), work[order].tolist(), span


def _counts(watch: Watch, done: list[tuple[float, float, int, float]], classes: int) -> Counts:
    """From the wait, work, fate and class of those who have left."""
    wait, work, fate, row = np.array(done).reshape(-1, 4).T
    return tally(watch, np.maximum(wait, 0), work, fate, row.astype(int), classes)


@dataclass(frozen=True)
class Station:
    servers: int = 1
    room: float = math.inf
    preemptive: bool = False
    """A higher class ousts a lower one, which waits again or, with no room, is lost."""
    last_first: bool = False
    threshold: int = 1


def ordered(
    station: Station, streams: Streams, watch: Watch, rng: np.random.Generator, size: int
) -> Iterator[Counts]:
    """The lowest class number is served first."""
    busy: list[Job] = []
    queues: list[deque[Job]] = [deque() for _ in streams.gaps]
    waiting = 0

    def start_next(now: float) -> None:
        queue = next(queue for queue in queues if queue)
        job = queue.pop() if station.last_first else queue.popleft()
        job[0] += now
        heappush(busy, job)

    for times, classes, works, span in streams.blocks(rng, size):
        done: list[tuple[float, float, int, float]] = []
        unfinished = np.zeros(len(queues))
        for now, rank, work in zip(times, classes, works):
            while busy and busy[0][0] <= now:
                end, own, arrival, whole = heappop(busy)
                done.append((end - arrival - whole, whole, SERVED, own))
                if waiting:
                    start_next(end)
                    waiting -= 1
            if station.preemptive and len(busy) == station.servers > 0:
                ousted = max(busy, key=lambda job: (job[1], job[2]))
                if ousted[1] > rank:
                    busy.remove(ousted)
                    heapify(busy)
                    ousted[0] -= now
                    if station.room:
                        queues[int(ousted[1])].appendleft(ousted)
                        waiting += 1
                    else:
                        done.append((0.0, 0.0, BLOCKED, ousted[1]))
                        unfinished[int(ousted[1])] += ousted[3] - ousted[0]
                    heappush(busy, [now + work, rank, now, work])
                    continue
            if len(busy) + waiting >= station.servers + station.room:
                done.append((0.0, 0.0, BLOCKED, rank))
                continue
            queues[rank].append([work, rank, now, work])
            waiting += 1
            if len(busy) < station.servers and (busy or waiting >= station.threshold):
                start_next(now)
                waiting -= 1
        limits.SIMULATED_BACKLOG.check(waiting, "the queue is overloaded")
        counts = _counts(watch, done, len(queues))
        counts["work"] = counts["work"] + unfinished
        yield over(counts, span, station.servers, counts["work"].sum())


def sharing(
    room: float, streams: Streams, watch: Watch, rng: np.random.Generator, size: int
) -> Iterator[Counts]:
    """Processor sharing: every job present has received the same service since any moment."""
    jobs: list[tuple[float, float, float]] = []
    clock = received = 0.0
    for times, _, works, span in streams.blocks(rng, size):
        done: list[tuple[float, float, int, float]] = []
        for now, work in zip(times, works):
            while jobs and (end := clock + (jobs[0][0] - received) * len(jobs)) <= now:
                received, arrival, whole = heappop(jobs)
                clock = end
                done.append((end - arrival - whole, whole, SERVED, 0))
            received = received + (now - clock) / len(jobs) if jobs else 0.0
            clock = now
            if len(jobs) > room:
                done.append((0.0, 0.0, BLOCKED, 0))
            else:
                heappush(jobs, (received + work, now, work))
        limits.SIMULATED_BACKLOG.check(len(jobs), "the queue is overloaded")
        yield without_start(over(_counts(watch, done, 1), span, 1))


def interrupting(
    room: float, streams: Streams, watch: Watch, rng: np.random.Generator, size: int
) -> Iterator[Counts]:
    """Preemptive LIFO: a stack of jobs, of which the top one is served."""
    stack: list[Job] = []
    clock = 0.0
    for times, _, works, span in streams.blocks(rng, size):
        done: list[tuple[float, float, int, float]] = []
        for now, work in zip(times, works):
            while stack and clock + stack[-1][0] <= now:
                left, _class, arrival, whole = stack.pop()
                clock += left
                done.append((clock - arrival - whole, whole, SERVED, 0))
            if stack:
                stack[-1][0] -= now - clock
            clock = now
            if len(stack) > room:
                done.append((0.0, 0.0, BLOCKED, 0))
            else:
                stack.append([work, 0, now, work])
        limits.SIMULATED_BACKLOG.check(len(stack), "the queue is overloaded")
        yield without_start(over(_counts(watch, done, 1), span, 1))


def without_start(counts: Counts) -> Counts:
    """Where nobody waits to start, only the time lost to others has a meaning."""
    return {k: v for k, v in counts.items() if k not in ("delayed", "answered", "wait_bins")}


def sized(
    capacity: float,
    sizes: list[float],
    streams: Streams,
    watch: Watch,
    rng: np.random.Generator,
    size: int,
) -> Iterator[Counts]:
    """Calls that each take some units of a link, or are lost."""
    calls: list[tuple[float, float]] = []
    free = capacity
    for times, classes, works, span in streams.blocks(rng, size):
        fates = bytearray(len(times))
        for index, (now, rank, work) in enumerate(zip(times, classes, works)):
            while calls and calls[0][0] <= now:
                free += heappop(calls)[1]
            if sizes[rank] <= free:
                free -= sizes[rank]
                heappush(calls, (now + work, sizes[rank]))
            else:
                fates[index] = BLOCKED
        fate, row = np.frombuffer(fates, dtype=np.uint8), np.array(classes, dtype=int)
        counts = tally(watch, np.zeros(len(times)), np.array(works), fate, row, len(sizes))
        yield over(counts, span, capacity, counts["work"] @ sizes)
