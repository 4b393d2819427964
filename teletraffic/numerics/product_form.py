"""Networks with open and closed classes (Baskett, Chandy, Muntz and Palacios, 1975).

A station with c servers holds n closed customers of each class with a weight of
E(m) m! Π D^n / n!, where m is their sum and D a class's demand: visits times service time. The
open load a is summed out in E(m) = F⁽ᵐ⁾(a) / m!, with F(y) = Σ y^j / Π min(i, c) over i up to j.

The stations' weights are convolved over all populations (Reiser and Kobayashi, 1975). That is done
in logarithms and with positive terms only, so it neither overflows nor cancels.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from teletraffic.core import limits
from teletraffic.core.arrays import Array, ratio
from teletraffic.core.errors import NumericalError
from teletraffic.numerics.erlang import erlang_c

_MOST_TERMS = 4e7  # about a second
_TERMS_A_CALL = 300  # what one call of NumPy costs


class Solution(NamedTuple):
    throughput: Array
    """Of each closed class."""
    stretch: Array
    """For each station and closed class: the time of a visit over its service time."""
    open_stretch: Array
    """The same for each station and any open class."""
    exact: bool


def solve(demands: Array, population: Array, servers: Array, open_load: Array) -> Solution:
    """`demands` has a row a station and a column a closed class. No station is overloaded."""
    if not len(population):
        return Solution(population, demands, 1 + _waits(servers, open_load), True)
    network = _Network(demands, population.astype(int), servers, open_load)
    if network.terms > _MOST_TERMS:
        return summation(demands, population, servers, open_load)
    limits.WORK.check(50 * network.terms)
    with np.errstate(divide="ignore"):  # a weight of 0 has the logarithm -inf
        return network.solution()


def _waits(servers: Array, load: Array) -> Array:
    """The mean wait of M/M/n in service times; 0 at a pure delay."""
    queues = (servers < np.inf) & (load > 0)
    waits = np.zeros(len(load))
    waits[queues] = erlang_c(servers[queues], load[queues])[0] / (servers - load)[queues]
    return waits


def _log_coefficients(servers: float, load: float, count: int) -> Array:
    """log E(m) for m below `count`, from the terms of F below c and those from c on."""
    from scipy.special import gammaincc, gammaln, xlogy

    m, c, share = np.arange(count), servers, load / servers
    few = m[m <= c]
    binomial = xlogy(c - few, share) + few * math.log1p(-share)
    binomial += gammaln(c + 1) - gammaln(few + 1) - gammaln(c - few + 1)
    summed = np.pad(np.logaddexp.accumulate(binomial), (0, count - len(few)))
    queued = (c - m) * math.log(c) - gammaln(c + 1) - (m + 1) * math.log1p(-share) + summed
    free = np.where(m < c, gammaincc(np.maximum(c - m, 1), load), 0.0)
    return np.logaddexp(queued, load + np.log(free) - gammaln(m + 1))


@dataclass(frozen=True)
class _Network:
    demands: Array
    population: Array
    servers: Array
    open_load: Array

    @cached_property
    def _queues(self) -> list[int]:
        """The stations at which a closed customer may have to wait."""
        visitors = (self.demands > 0) @ self.population
        crowded = (self.servers < visitors) | ((self.open_load > 0) & (self.servers < np.inf))
        return np.flatnonzero(crowded & (visitors > 0)).tolist()

    @property
    def terms(self) -> float:
        """An estimate of the additions that the exact solution takes."""
        size, total = np.prod(self.population + 1.0), self.population.sum()
        sweeps = np.minimum(self.servers[self._queues], total).sum() + 2 * len(self._queues) + 1
        calls = total * len(self._queues) + sweeps
        rounds = math.log2(len(self._queues) + 1) + 1
        return float(len(self.population) * rounds * (size * sweeps + _TERMS_A_CALL * calls))

    @cached_property
    def _counts(self) -> tuple[Array, ...]:
        """The customers of each class, as axes of the array of all populations."""
        return np.ix_(*(np.arange(n + 1) for n in self.population))

    @cached_property
    def _total(self) -> Array:
        return reduce(np.add, self._counts)

    @cached_property
    def _levels(self) -> list[tuple[Array, Array]]:
        """The flat places with 1, 2, ... customers, and those with one fewer of each class.

        Where a class has nobody, the place with one fewer is -1.
        """
        shape, total = self._total.shape, self._total.ravel()
        places = np.argsort(total, kind="stable")
        strides = np.array([math.prod(shape[axis + 1 :]) for axis in range(len(shape))])
        fewer = np.where(
            np.array(np.unravel_index(places, shape)) > 0, places - strides[:, None], -1
        )
        ends = np.cumsum(np.bincount(total))
        return [(places[a:b], fewer[:, a:b]) for a, b in pairwise(ends)]

    def _unqueued(self, demands: Array) -> Array:
        """The log weights of a pure delay: Π D^n / n!."""
        from scipy.special import gammaln, xlogy

        return reduce(np.add, (xlogy(n, d) - gammaln(n + 1) for n, d in zip(self._counts, demands)))

    def _coefficients(self, station: int) -> Array:
        count = int(self.population.sum()) + 2
        return _log_coefficients(self.servers[station], self.open_load[station], count)

    def _with_station(self, others: Array, station: int) -> Array:
        """The convolution with a station: Σ E(m) y^m by Horner's rule, where y adds one customer.

        From m = c - 1 on, E(m) falls by the factor 1 / (c - a), and that part is one recursion.
        """
        logs, coefficients = np.log(self.demands[station]), self._coefficients(station)
        spare = self.servers[station] - self.open_load[station]
        last = int(min(self.servers[station] - 1, self.population.sum()))
        flat, factors = np.append(others.ravel(), -np.inf), (logs - math.log(spare))[:, None]
        for places, fewer in self._levels:
            flat[places] = np.logaddexp(flat[places], np.logaddexp.reduce(flat[fewer] + factors))
        total = flat[:-1].reshape(others.shape) + coefficients[last]
        for coefficient in coefficients[:last][::-1]:
            higher, total = total, others + coefficient
            for axis, log in enumerate(logs):
                more, fewer = np.moveaxis(total, axis, 0)[1:], np.moveaxis(higher, axis, 0)[:-1]
                np.logaddexp(more, fewer + log, out=more)
        return total

    def _leaving_one_out(self, rest: Array, stations: list[int]) -> Iterator[tuple[int, Array]]:
        """Each of the stations, with the convolution of the rest and all the others."""
        if len(stations) == 1:
            yield stations[0], rest
        elif stations:
            first, second = stations[: len(stations) // 2], stations[len(stations) // 2 :]
            for own, others in ((first, second), (second, first)):
                yield from self._leaving_one_out(reduce(self._with_station, others, rest), own)

    def solution(self) -> Solution:
        from scipy.special import gammaln

        delays = np.delete(self.demands, self._queues, axis=0).sum(axis=0)
        whole = self._unqueued(delays)
        present, open_stretch = (
            np.zeros(self.demands.shape),
            1 + _waits(self.servers, self.open_load),
        )
        for station, others in self._leaving_one_out(whole, self._queues):
            logs, m = self._coefficients(station), self._total
            weights = self._unqueued(self.demands[station]) + gammaln(m + 1) + logs[m]
            weights += np.flip(others)
            chance = np.exp(weights - weights.max())
            chance /= chance.sum()
            present[station] = [(chance * count).sum() for count in self._counts]
            open_stretch[station] = (chance * (m + 1) * np.exp(np.diff(logs))[m]).sum()
            if station == self._queues[-1]:
                whole = self._with_station(others, station)
        one_fewer = self.population - np.eye(len(self.population), dtype=int)
        throughput = np.exp(whole[tuple(one_fewer.T)] - whole.flat[-1])
        stretch = np.maximum(ratio(present, self.demands * throughput), 1.0)
        return Solution(throughput, stretch, np.maximum(open_stretch, 1.0), True)


def summation(demands: Array, population: Array, servers: Array, open_load: Array) -> Solution:
    """The summation method (Bolch, Fleischmann and Schreppel, 1987), an approximation.

    Each station waits as M/M/n does under the load that an arrival sees: the open load, and
    (N - 1) / N of that of its N closed visitors. The throughputs are those at which each class's
    customers add up to its population. They minimise a convex function, so Newton's steps are
    halved until they go downhill.
    """
    seen = 1 - 1 / np.maximum((demands > 0) @ population, 1)

    def load_at(throughput: Array) -> Array:
        return open_load + seen * (demands @ throughput)

    def possible(throughput: Array) -> bool:
        return bool((throughput > 0).all() and (load_at(throughput) < servers).all())

    def excess(throughput: Array) -> Array:
        """The time of a round by the stations, less that by Little's law."""
        return (1 + _waits(servers, load_at(throughput))) @ demands - population / throughput

    throughput = population / demands.sum(axis=0)
    while not possible(throughput):
        throughput = throughput / 2
    for _ in range(500):
        load, surplus = load_at(throughput), excess(throughput)
        waits = _waits(servers, load)
        if (abs(surplus) * throughput <= 1e-9 * population).all():
            return Solution(
                throughput, np.outer(1 + waits, np.ones(len(population))), 1 + waits, False
            )
        nudge = 1e-4 * np.minimum(servers - load, 1.0)
        slopes = seen * (_waits(servers, load + nudge) - waits) / nudge
        jacobian = (demands.T * slopes) @ demands + np.diag(population / throughput**2)
        move = -np.linalg.solve(jacobian, surplus)
        for _ in range(100):
            if (
                possible(throughput + move)
                and excess(throughput + move) @ move <= -0.1 * surplus @ move
            ):
                break
            move /= 2
        throughput = throughput + move
    raise NumericalError("the approximation for this network did not converge")
