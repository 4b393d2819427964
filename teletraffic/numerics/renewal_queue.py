"""GI/M/1: independent gaps of any distribution, and exponential service of mean 1.

`gaps` has mean 1 too, and is stretched by 1 / load.
"""

import math
from functools import lru_cache

import numpy as np

from teletraffic.core.arrays import Array, geometric_filter
from teletraffic.numerics import embedded, grids
from teletraffic.numerics.distributions import Distribution
from teletraffic.numerics.roots import find_roots


def root(gaps: Distribution, load: float) -> tuple[float, float]:
    """σ = A*(1 - σ), the share who wait (Kendall, 1953), and 1 - σ; each keeps its own digits."""
    if not 0 < load < 1:
        return (1.0, 0.0) if load else (0.0, 1.0)
    values, weights = gaps.nodes(load * 2.0 ** np.arange(-20, 50, 0.5))
    times = values / load

    def surplus(free: Array, _: Array) -> Array:
        """1 - (1 - A*(s)) / s, which rises from 1 - 1 / load."""
        return np.array([1 + weights @ np.expm1(-free[0] * times) / free[0]])

    free = float(find_roots(surplus, 1e-18, 1.0)[0])
    return (float(weights @ np.exp(-free * times)) if free > 0.5 else 1 - free), free


@lru_cache(maxsize=16)
def served_in_a_stretch(gaps: Distribution, load: float, most: int) -> Array:
    """The mean customers of a busy period that starts once N have come, for N from 1 to `most`.

    What arrivals find is a random walk, which gets back to or below its lowest level so far after
    1 / (1 - σ) arrivals on average. It then lies k lower with the chance g(k) = Σ σ^i d(k + i + 1),
    where d counts the services that fit in a gap (the Wiener-Hopf factors; Feller, 1971). The
    period ends when the drops add up to N - 1, and their mean number is the renewal function of g.
    """
    waiting, free = root(gaps, load)
    drops = np.ones(1)
    if most > 1:
        last = most + min(math.ceil(40 / free), 50_000)
        fitting = embedded.arrivals_during(gaps, 1 / load, last).exactly
        lower = geometric_filter(fitting[:0:-1], waiting)[::-1][:most]
        renewals = grids.sequence(1 / (1 - grids.spectrum(lower)))
        drops = np.append(1.0, np.cumsum(renewals[:-1]))
    return drops / free + np.arange(most)
