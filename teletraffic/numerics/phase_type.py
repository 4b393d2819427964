"""The time until a Markov chain is left, such as the stay of one tagged customer.

By uniformization (Jensen, 1953), P(time > t) = Σ Poisson(k; Λ t) s(k), where Λ is the highest rate
out of any state and s(k) is the chance to be still inside after k jumps at that rate.
"""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np

from teletraffic.core import limits
from teletraffic.core.arrays import Array
from teletraffic.numerics.roots import root_above
from teletraffic.numerics.special import log_poisson
from teletraffic.numerics.uniformization import jumps_within

Moves: TypeAlias = Callable[[Any], Iterable[tuple[Hashable | None, float]]]
"""From a state to the next states, each with its rate. None stands for leaving the chain."""


class PhaseType:
    """`start` gives the probability of each first state. With what is left over the time is 0."""

    def __init__(self, start: Mapping[Any, float], moves: Moves, advice: str) -> None:
        from scipy import sparse

        states, entries, leaving = list(start), [], []
        index = {state: place for place, state in enumerate(states)}
        for place, state in enumerate(states):
            limits.TAGGED_STATES.check(len(states), advice)
            found = [(other, rate) for other, rate in moves(state) if rate > 0]
            leaving.append(sum(rate for _, rate in found))
            for other, rate in found:
                if other is None:
                    continue
                if other not in index:
                    index[other] = len(states)
                    states.append(other)
                entries.append((index[other], place, rate))
        to, source, rates = np.array(entries).reshape(-1, 3).T
        places = to.astype(int), source.astype(int)
        inflow = sparse.csr_array((rates, places), shape=(len(states), len(states)))
        self._generator = inflow - sparse.diags_array(np.array(leaving, dtype=float))
        self._pace, self._advice = max(leaving, default=1.0), advice
        self._jump = (sparse.eye_array(len(states)) + self._generator / self._pace).tocsr()
        self._start = np.pad(list(start.values()), (0, len(states) - len(start)))
        self._inside, self._surviving = self._start, [float(self._start.sum())]

    def moments(self) -> tuple[float, float]:
        """The first two: the kth is k! start (-Q)^-k 1 (Neuts, 1981)."""
        from scipy.sparse.linalg import splu

        solve = splu((-self._generator).tocsc()).solve
        once = solve(self._start)
        return float(once.sum()), 2 * float(solve(once).sum())

    def tail(self, time: float) -> float:
        count = jumps_within(self._pace * time)
        while len(self._surviving) < count and self._surviving[-1] > 1e-25:
            work = len(self._surviving) * (5 * len(self._inside) + 10_000)
            limits.PERCENTILE_WORK.check(work, self._advice)
            self._inside = self._jump @ self._inside
            self._inside[self._inside < 1e-100] = 0.0  # subnormal numbers are very slow
            self._surviving.append(float(self._inside.sum()))
        surviving: Array = np.array(self._surviving[:count])
        return float(surviving @ np.exp(log_poisson(np.arange(len(surviving)), self._pace * time)))

    def quantile(self, share: float) -> float:
        if self._surviving[0] <= 1 - share or not share:
            return 0.0

        def surplus(time: float) -> float:
            return math.log((1 - share) / max(self.tail(time), 1e-300))

        low, high = 0.0, 1 / self._pace
        while surplus(high) <= 0:  # in short strides, as each jump past the answer is wasted
            low, high = high, 1.5 * high
        return root_above(surplus, low, high, 1e-12)
