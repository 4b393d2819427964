"""Given calls through a queue whose servers change from one interval to the next.

When staff drops, the calls that arrived last lose their server and go back to the head of the
queue, as in the chain of `carry_over`. With no waiting room they are left to finish.
"""

import math
from collections import deque
from dataclasses import dataclass
from heapq import heapify, heappop, heappush

import numpy as np

from teletraffic.core import notes
from teletraffic.core.arrays import Array
from teletraffic.simulation.counts import ABANDONED, BLOCKED, SERVED, Counts, Watch, tally


@dataclass(frozen=True)
class Shifts:
    """A value for each interval. Service and patience run at each interval's own mean."""

    ends: Array
    servers: Array
    room: Array
    service_time: Array
    patience: Array
    hard_closing: bool = False
    """Whoever waits at the end is lost. Otherwise the last servers stay until nobody waits."""


class _Floor:
    """The calls in progress and the queue. Work and patience are in units of their means."""

    def __init__(self, arrivals: Array, work: Array, patience: Array) -> None:
        self.arrivals, self.work, self.patience = (
            arrivals.tolist(),
            work.tolist(),
            patience.tolist(),
        )
        self.since = list(self.arrivals)
        self.waits = [math.inf] * len(arrivals)
        self.fates = bytearray([ABANDONED]) * len(arrivals)
        self.busy: list[tuple[float, int]] = []
        self.queue: deque[int] = deque()
        self.service_time = self.mean_patience = 1.0
        self.started = 0.0

    def stays(self, call: int, now: float) -> bool:
        """Whether a queued call is still there; one that is not is booked as abandoned."""
        left = self.patience[call] - (now - self.since[call]) / self.mean_patience
        if left < 0 and self.fates[call] != SERVED:
            self.waits[call] = now + left * self.mean_patience - self.arrivals[call]
        self.patience[call], self.since[call] = left, now
        return left >= 0

    def serve(self, call: int, now: float) -> None:
        if self.fates[call] != SERVED:
            self.waits[call], self.fates[call] = now - self.arrivals[call], SERVED
        self.started += (time := self.work[call] * self.service_time)
        heappush(self.busy, (now + time, call))

    def fill(self, now: float, servers: float) -> None:
        while self.queue and len(self.busy) < servers:
            if self.stays(call := self.queue.popleft(), now):
                self.serve(call, now)

    def advance(self, until: float, servers: float) -> None:
        while self.busy and self.busy[0][0] <= until:
            self.fill(heappop(self.busy)[0], servers)

    def thin(self, now: float) -> None:
        self.queue = deque(call for call in self.queue if self.stays(call, now))

    def change(
        self, now: float, servers: float, service_time: float, patience: float, keep: bool
    ) -> None:
        self.thin(now)
        held = sorted(call for _, call in self.busy)
        for end, call in self.busy:
            self.work[call], self.since[call] = (end - now) / self.service_time, now
        self.service_time, self.mean_patience, self.started = service_time, patience, 0.0
        self.busy = []
        kept = len(held) if keep else int(servers)
        self.queue.extendleft(reversed(held[kept:]))
        for call in held[:kept]:
            self.serve(call, now)
        heapify(self.busy)
        self.fill(now, servers)


def run(
    shifts: Shifts,
    start: float,
    arrivals: Array,
    work: Array,
    patience: Array,
    watch: Watch,
    initial: int = 0,
) -> Counts:
    """Counts by the interval of arrival.

    The first `initial` of the calls are there at the start, and are not counted.
    """
    floor, count = _Floor(arrivals, work, patience), len(shifts.ends)
    firsts = np.append(initial, np.searchsorted(arrivals, shifts.ends)).tolist()
    floor.queue.extend(range(initial))
    busy, began = np.zeros(count), start
    rows = zip(
        *(
            v.tolist()
            for v in (
                shifts.ends,
                shifts.servers,
                shifts.room,
                shifts.service_time,
                shifts.patience,
            )
        )
    )
    for index, (end, servers, room, service_time, mean_patience) in enumerate(rows):
        floor.change(began, servers, service_time, mean_patience, keep=not room)
        for call in range(firsts[index], firsts[index + 1]):
            now = floor.arrivals[call]
            floor.advance(now, servers)
            if len(floor.busy) < servers:
                floor.serve(call, now)
                continue
            if 0 < room <= len(floor.queue):
                floor.thin(now)
            if len(floor.queue) < room:
                floor.queue.append(call)
            else:
                floor.waits[call], floor.fates[call] = 0.0, BLOCKED
        floor.advance(end, servers)
        busy[index] = floor.started - sum(time - end for time, _ in floor.busy)
        began = end
        if len(arrivals) > 500_000:
            notes.progress("simulating", firsts[index + 1], len(arrivals))
    if not shifts.hard_closing:
        floor.advance(math.inf, servers)
    closing = began if shifts.hard_closing else math.inf
    for call in floor.queue:  # nobody is left to serve them
        if floor.fates[call] != SERVED:
            gives_up = floor.since[call] + floor.patience[call] * floor.mean_patience
            floor.waits[call] = min(gives_up, closing) - floor.arrivals[call]
    row = np.repeat(np.arange(count), np.diff(firsts))
    watch = (
        watch
        if not isinstance(watch.within, np.ndarray)
        else watch._replace(within=watch.within[row])
    )
    fates = np.frombuffer(floor.fates, dtype=np.uint8)[initial:]
    waits = np.array(floor.waits[initial:])
    counts = tally(watch, waits, work[initial:] * shifts.service_time[row], fates, row, count)
    capacity = shifts.servers * np.diff(shifts.ends, prepend=start)
    del counts["stayed"], counts["present"]
    return counts | {"busy": np.clip(busy, 0, capacity), "capacity": capacity}
