"""Customers who arrive in groups, as a stream of gaps most of which are 0."""

import math
from typing import TypeAlias

import numpy as np

from teletraffic.core.arrays import Array
from teletraffic.numerics.distributions import Distribution


class GroupGaps:
    """`between` is the gap between groups, and `sizes` the probability of 0, 1, ... in a group."""

    def __init__(self, between: Distribution, sizes: Array) -> None:
        self._between, self._sizes = between, sizes
        self._mean_size = float(sizes @ np.arange(len(sizes)))
        self._pending = np.zeros(0)
        self.mean = between.mean / self._mean_size

    def sample(self, rng: np.random.Generator, count: int) -> Array:
        """The next gaps. A group that is cut short here goes on in the next call."""
        while len(self._pending) < count:
            groups = math.ceil(count / self._mean_size) + 8
            sizes = rng.choice(len(self._sizes), groups, p=self._sizes)
            gaps = np.zeros(sizes.sum())
            gaps[np.cumsum(sizes) - sizes] = self._between.sample(rng, groups)
            self._pending = np.append(self._pending, gaps)
        taken, self._pending = self._pending[:count], self._pending[count:]
        return taken


Gaps: TypeAlias = Distribution | GroupGaps
