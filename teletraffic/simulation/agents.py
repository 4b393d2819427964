"""Agents who do more than one thing: several chats at once, or background work between calls."""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from heapq import heappop, heappush, heapreplace
from itertools import repeat

import numpy as np

from teletraffic.core import limits
from teletraffic.simulation.counts import ABANDONED, SERVED, Counts, Watch, draws, over, tally
from teletraffic.simulation.queue import Queue


def _patiences(queue: Queue, rng: np.random.Generator) -> Iterator[float]:
    return draws(queue.patience, rng) if queue.patience else repeat(math.inf)


def blended(
    queue: Queue, reserve: int, watch: Watch, rng: np.random.Generator, size: int
) -> Iterator[Counts]:
    """An agent who ends a job starts background work if more than `reserve` would be free."""
    limits.SIMULATED_BACKLOG.check(queue.servers)
    jobs, patiences = draws(queue.service, rng), _patiences(queue, rng)
    fewest = max(queue.servers - reserve, 0)
    busy = sorted(
        next(jobs) for _ in range(fewest)
    )  # until when, with the calls that wait for them
    clock = 0.0
    while True:
        arrivals = clock + np.cumsum(queue.gaps.sample(rng, size))
        work = queue.service.sample(rng, size)
        waits, fates, background = np.zeros(size), np.full(size, SERVED), 0
        for call, (now, service) in enumerate(zip(arrivals.tolist(), work.tolist())):
            while busy and busy[0] <= now:
                ended = heappop(busy)
                if len(busy) < fewest:
                    heappush(busy, ended + next(jobs))
                    background += 1
            if len(busy) < queue.servers:
                heappush(busy, now + service)
            elif (wait := busy[0] - now) > (patience := next(patiences)):
                waits[call], fates[call] = patience, ABANDONED
            else:
                waits[call] = wait
                heapreplace(busy, busy[0] + service)
        counts = tally(watch, waits, work, fates) | {"background": np.array([float(background)])}
        span, clock = float(arrivals[-1]) - clock, float(arrivals[-1])
        yield over(counts, span, queue.servers)


@dataclass
class _Agent:
    chats: list[tuple[float, float, float]]
    """A heap of the progress at which each chat ends, with its start and its wait."""
    progress: float = 0.0
    """The work that a chat would have got by `since`, had it been here from the start."""
    since: float = 0.0
    ending: float = math.inf


class _Team:
    def __init__(self, agents: int, concurrency: int, slowdown: float) -> None:
        self.agents = [_Agent([]) for _ in range(agents)]
        self.holding: list[set[int]] = [set(range(agents)), *(set() for _ in range(concurrency))]
        self.stretch = [1 + slowdown * max(chats - 1, 0) for chats in range(concurrency + 1)]
        self.endings: list[tuple[float, int]] = []

    def least_busy(self) -> int | None:
        """An agent with the fewest chats, unless all are full."""
        group = next((group for group in self.holding[:-1] if group), None)
        return None if group is None else next(iter(group))

    def start(self, index: int, now: float, work: float, wait: float) -> None:
        agent = self._caught_up(index, now)
        heappush(agent.chats, (agent.progress + work, now, wait))
        self._plan(index)

    def end_before(self, time: float) -> tuple[int, float, float, float] | None:
        """Ends the next chat, if that is before the time: its agent, end, wait and length."""
        while self.endings and self.endings[0][0] <= time:
            now, index = heappop(self.endings)
            if self.agents[index].ending == now:  # else the agent's pace has changed since
                _, started, wait = heappop(self._caught_up(index, now).chats)
                self._plan(index)
                return index, now, wait, now - started
        return None

    def _caught_up(self, index: int, now: float) -> _Agent:
        agent = self.agents[index]
        agent.progress += (now - agent.since) / self.stretch[len(agent.chats)]
        agent.since = now
        self.holding[len(agent.chats)].remove(index)
        return agent

    def _plan(self, index: int) -> None:
        agent = self.agents[index]
        self.holding[len(agent.chats)].add(index)
        agent.ending = math.inf
        if agent.chats:
            left = max(agent.chats[0][0] - agent.progress, 0.0)
            agent.ending = agent.since + left * self.stretch[len(agent.chats)]
            heappush(self.endings, (agent.ending, index))


def chats(
    queue: Queue, concurrency: int, slowdown: float, watch: Watch, rng: np.random.Generator,
    size: int,
) -> Iterator[Counts]:  # fmt: skip
    """Each chat needs some work, and gets it more slowly the more chats its agent holds."""
    limits.SIMULATED_BACKLOG.check(queue.servers * concurrency)
    team, now = _Team(queue.servers, concurrency, slowdown), 0.0
    work, patiences = draws(queue.service, rng), _patiences(queue, rng)
    waiting: deque[tuple[float, float]] = deque()
    while True:
        began = now
        gone: list[tuple[float, float, int]] = []
        for gap in queue.gaps.sample(rng, size).tolist():
            now += gap
            while ended := team.end_before(now):
                index, time, wait, length = ended
                gone.append((wait, length, SERVED))
                while waiting and time - waiting[0][0] > waiting[0][1]:
                    gone.append((waiting.popleft()[1], 0.0, ABANDONED))
                if waiting:
                    team.start(index, time, next(work), time - waiting.popleft()[0])
            if (free := team.least_busy()) is None:
                waiting.append((now, next(patiences)))
            else:
                team.start(free, now, next(work), 0.0)
        limits.SIMULATED_BACKLOG.check(len(waiting))
        waits, lengths, fates = np.array(gone).reshape(-1, 3).T
        yield over(tally(watch, waits, lengths, fates), now - began, queue.servers * concurrency)
