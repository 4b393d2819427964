"""One interval of the time-varying queue: constant rates and servers, from a given start.

Only the window of states that has any mass is solved. It is widened if mass reaches its edge.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np

from teletraffic.core import limits
from teletraffic.core.arrays import Array, sums_from
from teletraffic.numerics.banded_chain import BandedChain
from teletraffic.numerics.waiting_line import WaitingLine

_TAIL = 1e-16  # the mass that is dropped at each end of a distribution
_AT_EDGE = 1e-12  # the most customers that an edge of the window may turn back


@dataclass(frozen=True, eq=False)
class Window:
    """Values for the states from `first` on, along the last axis. All others have 0."""

    first: int
    values: Array

    @property
    def stop(self) -> int:
        return self.first + self.values.shape[-1]

    @property
    def states(self) -> Array:
        return np.arange(self.first, self.stop)

    def below(self, state: int) -> float:
        return float(self.values[..., : max(state - self.first, 0)].sum())

    def since(self, state: int) -> Array:
        """The values from this state on."""
        if state >= self.first:
            return self.values[..., state - self.first :]
        zeros = np.zeros((*self.values.shape[:-1], self.first - state))
        return np.concatenate([zeros, self.values], axis=-1)


@dataclass(frozen=True)
class Period:
    """What is given for an interval, but for its servers. Rates are per second."""

    kinks: tuple[float, ...]
    """The times of arrival whose deadline is the end of a later interval."""
    length: float
    arrival_rate: float
    service_rate: float
    theta: float
    waiting_room: float
    within: float

    def line(self, servers: int) -> WaitingLine:
        return WaitingLine(servers * self.service_rate, self.theta)


@dataclass(frozen=True)
class Deadlines:
    """An interval's arrivals and their deadlines, as shares of all that it is offered."""

    answered: float
    """Served in time before the interval ends."""
    waiting: Window
    """Still waiting then, by the number ahead: a row for each Gauss point of the arrival time."""
    allowed: Array
    """For each row, the time left until its deadline."""


@lru_cache(maxsize=256)
def _gauss(count: int) -> tuple[Array, Array]:
    """Gauss and Legendre's points and weights on the range from 0 to 1."""
    points, weights = np.polynomial.legendre.leggauss(count)
    return (1 + points) / 2, weights / 2


class Interval:
    """`average` and `end` are distributions of the number in the system."""

    def __init__(self, period: Period, servers: int, start: Window) -> None:
        self.period, self.servers = period, servers
        self._early = max(period.length - period.within, 0.0)
        self._late_times, self._late_weights = self._late_arrivals()
        first, stop = self._likely_window(start)
        while True:
            limits.QUEUE_STATES.check(stop - first, "the queue is too long to follow")
            too_low, too_high = self._solve(start, first, stop)
            if max(too_low, too_high) < _AT_EDGE:
                return
            more = (stop - first) // 4 + 1
            first = first if too_low < _AT_EDGE else max(first - more, 0)
            stop = stop if too_high < _AT_EDGE else stop + more

    def _likely_window(self, start: Window) -> tuple[int, int]:
        period, n = self.period, self.servers
        rate, capacity = period.arrival_rate, n * period.service_rate
        load, queue = rate / period.service_rate, max(start.stop - n, 0)
        spread = 8 * math.sqrt((rate + capacity) * period.length)
        longest = math.hypot(queue, spread) + max(rate - capacity, 0) * period.length
        if rate < capacity:
            longest = min(longest, 36 / math.log(capacity / rate) if rate else 0)
        if period.theta:
            surplus = max(rate - capacity, 0) / period.theta
            longest = min(longest, surplus + 8.5 * math.sqrt(rate / period.theta))
        busiest = load + 9 * math.sqrt(load)
        top = busiest if n > busiest else n + min(longest, period.waiting_room)
        busy = min(load, n)
        first = min(start.first - 8, math.floor(busy - 8 * math.sqrt(busy)))
        return max(first, 0), max(start.stop, math.ceil(top)) + 24

    def _late_arrivals(self) -> tuple[Array, Array]:
        """Gauss points for the arrivals whose deadline lies past the end, counted from `_early`."""
        period = self.period
        pace = max(self.servers * period.service_rate, period.arrival_rate) + period.theta
        times, weights = [np.zeros(0)], [np.zeros(0)]
        for low, high in pairwise(sorted({self._early, *period.kinks, period.length})):
            points, shares = _gauss(6 + math.ceil(2 * math.sqrt(pace * (high - low))))
            times.append(low - self._early + (high - low) * points)
            weights.append((high - low) * shares)
        return np.concatenate(times), np.concatenate(weights)

    def _solve(self, start: Window, first: int, stop: int) -> tuple[float, float]:
        """Solve on these states; returns how many moves the lower and the upper edge refuse."""
        period, n, states = self.period, self.servers, np.arange(first, stop)
        self.admitted = (states < n + period.waiting_room) * 1.0
        births = period.arrival_rate * self.admitted
        deaths = np.minimum(states, n) * period.service_rate
        deaths += np.maximum(states - n, 0) * period.theta
        down, up = deaths[0], births[-1]
        deaths[0] = births[-1] = 0.0
        self._entering, self._leaving = np.zeros((3, len(states))), births + deaths
        self._entering[0, 1:], self._entering[2, :-1] = births[:-1], deaths[1:]
        chain = BandedChain(self._entering, self._leaving, period.length)
        self._start = np.zeros(len(states))
        self._start[start.first - first : start.stop - first] = start.values

        now, self._spent_early = self._start, np.zeros(len(states))
        if self._early:
            now, self._spent_early = chain.evolve(now, self._early)
        spent, self._found_late = self._spent_early, np.zeros((0, len(states)))
        if self._early < period.length:
            times = np.append(self._late_times, period.length - self._early)
            found, spent_late = chain.at_times(now, times)
            now, self._found_late, spent = found[-1], found[:-1], spent + spent_late
        self.average = Window(first, spent / spent.sum())
        kept = np.flatnonzero((np.cumsum(now) > _TAIL) & (sums_from(now) > _TAIL))
        now = now[kept[0] : kept[-1] + 1]
        self.end = Window(first + int(kept[0]), now / now.sum())
        return spent[0] * down, spent[-1] * up

    @cached_property
    def deadlines(self) -> Deadlines:
        period, n, line = self.period, self.servers, self.period.line(self.servers)
        rows = np.vstack([self._spent_early, self._found_late * self._late_weights[:, None]])
        arrivals = Window(self.average.first, rows * (self.admitted / period.length))
        left = period.length - self._early - self._late_times
        waiting = arrivals.since(n)
        answered = arrivals.below(n) + line.answered(waiting, np.append(period.within, left))
        return Deadlines(answered, Window(n, line.after(waiting[1:], left)), period.within - left)

    @property
    def early_still_waiting(self) -> float:
        """The share of all arrivals whose deadline passes within the interval while they wait."""
        period, n = self.period, self.servers
        early = self._spent_early * self.admitted / period.length
        waiting = Window(self.average.first, early[None]).since(n)
        if not self._early:
            return 0.0
        return float(period.line(n).after(waiting, np.array([period.within])).sum())

    @cached_property
    def cohort(self) -> tuple[float, Window]:
        """For each offered call: the time waited until the end, and who still waits then.

        The interval's own waiting arrivals, by the number ahead, are a second chain that the first
        feeds. Its states alternate with those of the first, so that the band stays narrow.
        """
        period, size = self.period, len(self._start)
        waits = self.average.states >= self.servers
        if not waits.any():
            return 0.0, Window(self.servers, np.zeros(0))
        ahead = self.average.states - self.servers
        moving = waits * (self.servers * period.service_rate + ahead * period.theta)
        entering, leaving, start = np.zeros((5, size, 2)), np.zeros((size, 2)), np.zeros((size, 2))
        entering[::2, :, 0], leaving[:, 0], start[:, 0] = self._entering, self._leaving, self._start
        entering[1, :, 1] = waits * self.admitted / period.length
        entering[4, :-1, 1] = waits[:-1] * moving[1:]
        leaving[:, 1] = moving + waits * period.theta
        chain = BandedChain(entering.reshape(5, -1), leaving.ravel(), period.length)
        end, spent = chain.evolve(start.ravel(), period.length)
        return float(spent[1::2].sum()), Window(self.average.first, end[1::2])
