"""The many-server queue whose load and servers change from one interval to the next.

The chain of the number in the system is solved through time. Beside it runs the cohort: the
interval's own arrivals that are still waiting, by the number of customers ahead of them. The cohort
is followed into later intervals, under their servers, so its waits are exact.
"""

import math
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from teletraffic.core.arrays import Array, padded, sums_from
from teletraffic.numerics.uniformization import evolve, jumps_within, poisson_weights

_NOBODY = 1e-13


@dataclass(frozen=True, eq=False)
class _Interval:
    """One interval, solved for given servers and a given start. Vectors go by the number ahead."""

    servers: int
    end: Array
    average: Array
    admitted: Array
    """1 for the states in which an arrival gets in."""
    cohort: Array
    waited: float
    """Per offered call: who still waits at the end, and the time waited until then."""
    arrivals: Array
    left: Array
    """Quadrature over the time of arrival: weighted states, and the time left in the interval."""


@dataclass
class Day:
    """Consecutive intervals; the system is empty at the start. Each field has a value for each."""

    length: Array
    arrival_rate: Array
    service_time: Array
    patience: Array | None
    waiting_room: Array | None
    within: Array | None
    _solved: list[_Interval] = field(default_factory=list)
    _recent: dict[tuple[int, int, "_Interval | None"], _Interval] = field(default_factory=dict)

    def __post_init__(self) -> None:
        # An interval without calls has no service time, and works off its backlog at the last one.
        known = np.where(self.service_time > 0, np.arange(len(self.length)), 0)
        times = self.service_time[np.maximum.accumulate(known)]
        self._mu = 1 / np.where(times > 0, times, 1.0)
        self._theta = np.zeros(len(times)) if self.patience is None else 1 / self.patience
        self._staff = np.zeros(len(times))

    def results(self, index: int, servers: Array) -> dict[str, float]:
        interval = self._interval(index, servers)
        n, states = interval.servers, np.arange(len(interval.average))
        found = interval.average * interval.admitted
        called = self.arrival_rate[index] > 0
        waited, abandoned, reach = 0.0, 0.0, index
        if called:
            waited, abandoned, reach = self._follow_cohort(index, interval, servers)
        admitted, delayed = found.sum(), found[n:].sum() * called
        busy = float(interval.average @ np.minimum(states, n))
        results = {
            "wait_probability": delayed / admitted if admitted else 0.0,
            "mean_wait": waited / admitted if admitted else 0.0,
            "mean_wait_delayed": waited / delayed if delayed else 0.0,
            "blocking": float(interval.average @ (1 - interval.admitted)) * called,
            "abandonment": abandoned,
            "occupancy": busy / n if n else float(called),
            "mean_queue": float(interval.average @ np.maximum(states - n, 0)),
            "mean_in_system": float(interval.average @ states),
            "backlog": float(interval.end @ np.maximum(np.arange(len(interval.end)) - n, 0)),
            "left": float(interval.end @ np.arange(len(interval.end))),
            "reach": reach,
        }
        if self.within is not None:
            results["service_level"] = self._answered(index, interval, servers) if called else 1.0
        return results

    def _interval(self, index: int, servers: Array) -> _Interval:
        known = min(len(self._solved), index + 1)
        if len(changed := np.flatnonzero(self._staff[:known] != servers[:known])):
            del self._solved[changed[0] :]
        for i in range(len(self._solved), index + 1):
            key = (i, int(servers[i]), self._solved[-1] if i else None)
            known_already = key in self._recent
            self._recent[key] = self._recent.pop(key) if known_already else self._solve(*key)
            if len(self._recent) > 400:
                del self._recent[next(iter(self._recent))]
            self._solved.append(self._recent[key])
            self._staff[i] = servers[i]
        return self._solved[index]

    def _solve(self, i: int, n: int, before: _Interval | None) -> _Interval:
        start = before.end if before else np.ones(1)
        rate, length, capacity = self.arrival_rate[i], self.length[i], n * self._mu[i]
        load = rate / self._mu[i]
        growth = max(rate - capacity, 0) * length + 8 * math.sqrt((rate + capacity) * length)
        if rate < capacity:
            growth = min(growth, 34 / math.log(capacity / rate) if rate else 0)
        if self._theta[i]:
            surplus = max(rate - capacity, 0) / self._theta[i]
            growth = min(growth, surplus + 8 * math.sqrt(rate / self._theta[i]))
        busiest = load + 9 * math.sqrt(load)
        size = max(len(start), math.ceil(busiest if n > busiest else n + growth)) + 24
        while True:
            interval = self._truncated(i, n, padded(start, size))
            if (
                max(interval.average[-1], interval.arrivals[:, -1].max(initial=0)) * rate * length
                < 1e-12
            ):
                return interval
            size += size // 3

    def _queue_rates(self, i: int, n: int, size: int) -> Array:
        """The rate at which the number in the system falls from each state."""
        k = np.arange(size)
        return np.minimum(k, n) * self._mu[i] + np.maximum(k - n, 0) * self._theta[i]

    def _truncated(self, i: int, n: int, start: Array) -> _Interval:
        from scipy import sparse

        size, length = len(start), float(self.length[i])
        k, waiting = np.arange(size), np.arange(min(n, size), size)
        admitted = (k < n + (np.inf if self.waiting_room is None else self.waiting_room[i])) * 1.0
        births, deaths = self.arrival_rate[i] * admitted, self._queue_rates(i, n, size)
        births[-1] = 0.0
        own = size + np.arange(len(waiting))
        moves = (
            (k[:-1], k[1:], births[:-1]),
            (k[1:], k[:-1], deaths[1:]),
            (waiting, own, admitted[waiting] / length),
            (own[1:], own[:-1], deaths[waiting[1:]]),
        )
        rows, columns, values = map(np.concatenate, zip(*moves))
        total = size + len(waiting)
        rates = sparse.csr_array((values, (rows, columns)), shape=(total, total))
        leaving = np.append(births + deaths, deaths[waiting] + self._theta[i])
        early, times, weights = self._arrival_times(i, n)
        stride = 16 if leaving.max() * length > 600 else 4
        solved = evolve(
            rates, leaving, padded(start, total), [length, *times], [early, length], stride
        )
        end = solved[0, :size]
        end = end[: max(int((sums_from(end) > 1e-16).sum()), 1)]
        arrivals = np.vstack([solved[1:-2, :size] * weights[:, None], solved[-2, :size]]) / length
        return _Interval(
            servers=n,
            end=end / end.sum(),
            average=solved[-1, :size] / solved[-1, :size].sum(),
            admitted=admitted,
            cohort=np.append(np.zeros(size - len(waiting)), solved[0, size:]),
            waited=float(solved[-1, size:].sum()),
            arrivals=arrivals * admitted,
            left=np.append(length - times, np.inf),
        )

    def _arrival_times(self, i: int, n: int) -> tuple[float, Array, Array]:
        """Until when an arrival's deadline falls in this interval; Gauss points for later ones."""
        length = float(self.length[i])
        within = 0.0 if self.within is None else float(self.within[i])
        early = max(length - within, 0.0)
        later = np.cumsum(self.length[i + 1 : i + 50]) + length - within
        edges = np.unique([early, *later[(later > early) & (later < length)], length])
        times, weights = [np.zeros(0)], [np.zeros(0)]
        for low, high in pairwise(edges):
            events = (max(n * self._mu[i], self.arrival_rate[i]) + self._theta[i]) * (high - low)
            points, shares = np.polynomial.legendre.leggauss(6 + 2 * math.ceil(math.sqrt(events)))
            times.append(low + (high - low) * (1 + points) / 2)
            weights.append((high - low) * shares / 2)
        return early, np.concatenate(times), np.concatenate(weights)

    def _follow_cohort(
        self, index: int, interval: _Interval, servers: Array
    ) -> tuple[float, float, int]:
        """Time waited and calls abandoned per offered call, and the last interval that matters."""
        from scipy import sparse

        waited, cohort, i = interval.waited, interval.cohort.copy(), index
        abandoned = waited * self._theta[index]
        negligible = _NOBODY * interval.average[interval.servers :].sum()
        while cohort.sum() > negligible:
            i += 1
            now = min(i, len(servers) - 1)
            n = int(servers[now])
            cohort[:n] = 0.0
            cohort = cohort[: int((sums_from(cohort) > negligible).sum())]
            if len(cohort) <= n:
                break
            falling = self._queue_rates(now, n, len(cohort))[n:]
            leaving = falling + self._theta[now]
            done = leaving[0] * self.length[now]
            if i >= len(servers) or done - 8 * math.sqrt(done) - 20 > len(falling):
                # The servers stay until the last of the cohort has left the queue.
                with np.errstate(divide="ignore"):
                    each = np.arange(1, len(falling) + 1) / leaving
                more = float(cohort[n:] @ each) if leaving[0] else math.inf
                cohort[:] = 0.0
            else:
                rates = sparse.diags_array(falling[1:], offsets=-1, shape=(len(falling),) * 2)
                length = [float(self.length[i])]
                cohort[n:], spent = evolve(rates, leaving, cohort[n:].copy(), length, length, 4)
                more = float(spent.sum())
            waited += more
            abandoned += more * self._theta[now] if self._theta[now] else 0.0
        return waited, abandoned, i

    def _answered(self, index: int, interval: _Interval, servers: Array) -> float:
        """The share of arrivals whose service starts in time, under the servers of that time."""
        assert self.within is not None
        waiting, left = interval.arrivals.copy(), interval.left
        allowed = np.full(len(left), float(self.within[index]))
        answered = 0.0
        for i in range(index, len(servers)):
            n = int(servers[i])
            answered += float(waiting[:, :n].sum())
            waiting[:, :n] = 0.0
            left = left if i == index else np.full(len(allowed), self.length[i])
            spans = allowed if i == len(servers) - 1 else np.minimum(allowed, left)
            if n < waiting.shape[1]:
                answered += self._drain(waiting[:, n:], spans, i, n)
            going = allowed > spans
            waiting, allowed = waiting[going], (allowed - spans)[going]
            if waiting.sum() <= _NOBODY:
                break
        return answered

    def _drain(self, waiting: Array, spans: Array, i: int, n: int) -> float:
        """Move each row of waiting customers on by its span; returns how many are answered."""
        falling = self._queue_rates(i, n, n + waiting.shape[1])[n:]
        pace = falling[-1] + self._theta[i]
        if not pace:
            return 0.0
        count = jumps_within(pace * spans.max())
        weights = poisson_weights(pace * spans, count)
        later = sums_from(weights) - weights
        moving, staying = falling / pace, 1 - (falling + self._theta[i]) / pace
        vectors, answered = waiting.copy(), 0.0
        waiting[:] = 0.0
        for jump in range(count):
            waiting += weights[:, jump, None] * vectors
            moved = vectors * moving
            answered += float(later[:, jump] @ moved[:, 0])
            vectors *= staying
            vectors[:, :-1] += moved[:, 1:]
            if jump % 32 == 31 and vectors.sum() < _NOBODY / 1000:
                break
        return answered
