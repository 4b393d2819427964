"""A wait that is a random number of exponential stages of mean 1.

Element k of `waiting` is the probability of k + 1 stages; with what is left over there is no wait.
"""

import numpy as np

from teletraffic.core.arrays import Array, sums_from
from teletraffic.numerics import sojourn
from teletraffic.numerics.roots import root_above
from teletraffic.numerics.special import log_poisson


def tail(waiting: Array, time: float) -> float:
    """P(wait > t) = Σ Poisson(k; t) P(more than k stages): fewer are done than are needed."""
    if not len(waiting):
        return 0.0
    return float(sums_from(waiting) @ np.exp(log_poisson(np.arange(len(waiting)), time)))


def quantile(waiting: Array, share: float) -> float:
    if waiting.sum() <= 1 - share:
        return 0.0
    mean = waiting @ np.arange(1, len(waiting) + 1) / waiting.sum()
    return root_above(lambda t: np.log(np.divide(1 - share, tail(waiting, t))), 0.0, mean, 1e-13)


def sojourn_quantile(waiting: Array, servers: float, share: float) -> float:
    """Of the wait plus a service that takes `servers` times as long as a stage, in services."""
    counts = np.arange(1, len(waiting) + 1)

    def surplus(time: float) -> float:
        served = waiting @ sojourn.in_service(counts, servers, time)
        left = (1 - waiting.sum()) * np.exp(-time) + tail(waiting, servers * time) + served
        return float(np.log(np.divide(1 - share, left)))

    return root_above(surplus, 0.0, 1 + float(waiting @ counts) / servers, 1e-13) if share else 0.0
