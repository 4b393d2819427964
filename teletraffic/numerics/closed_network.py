"""Gordon-Newell networks with many-server stations, at any population.

A station with the demand D and c servers holds k customers with the weight D^k / Π min(i, c), and
the network's state has the product of these weights (Gordon and Newell, 1967). The other stations
are summed out by convolution (Buzen, 1973).

Multi-server mean value analysis subtracts nearly equal numbers. Convolution does not, and it cannot
overflow if every station's weights are first tilted into a distribution such that the means add up
to the population.
"""

import numpy as np

from teletraffic.core import limits
from teletraffic.core.arrays import Array, padded
from teletraffic.numerics import birth_death
from teletraffic.numerics.roots import root_above


def _convolve(first: Array, second: Array) -> Array:
    """Up to the population, over the parts of each that are not zero."""
    out = np.zeros(len(first))
    x, y = np.flatnonzero(first), np.flatnonzero(second)
    if len(x) and len(y):
        product = np.convolve(first[x[0] : x[-1] + 1], second[y[0] : y[-1] + 1])
        part = out[x[0] + y[0] : x[0] + y[0] + len(product)]
        part[:] = product[: len(part)]
    return np.where(out > 1e-150, out, 0.0)


def marginals(demands: Array, servers: Array, population: int) -> tuple[Array, Array]:
    """Each station's queue-length distribution, at a random time and as an arrival finds it."""
    limits.WORK.check(1000 * len(demands) * population, "use fewer stations or customers")
    counts = np.arange(population + 1)
    ratios = demands[:, None] / np.minimum(counts[1:], servers[:, None])
    ratios /= ratios[:, -1].max()

    def surplus(tilt: float) -> float:
        return (
            float(birth_death.stationary(tilt * ratios)[0].sum(axis=0) @ counts) - population + 0.5
        )

    own = birth_death.stationary(root_above(surplus, 0.0, 1.0, 0.1 / population) * ratios)[0]
    own[own < 1e-150] = 0.0
    before = [padded(np.ones(1), population + 1)]
    for weights in own[:-1]:
        before.append(_convolve(before[-1], weights))
    others, after = np.empty(own.shape), before[0]
    for station in reversed(range(len(own))):
        others[station] = _convolve(before[station], after)
        after = _convolve(after, own[station]) if station else after
    at_random, on_arrival = own * others[:, ::-1], own[:, :-1] * others[:, -2::-1]
    return (
        at_random / at_random.sum(axis=1, keepdims=True),
        on_arrival / on_arrival.sum(axis=1, keepdims=True),
    )
