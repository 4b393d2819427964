"""Single-server queues with Poisson arrivals, seen at the ends of services.

A departure leaves X' = max(X - 1, 0) + A behind, where A arrive during its service (Kendall, 1951).
Every sum here has positive terms only, so a blocking of 1e-15 keeps its digits.
"""

import math
from dataclasses import dataclass

import numpy as np

from teletraffic.core.arrays import Array, sums_after, sums_from
from teletraffic.numerics.distributions import Distribution
from teletraffic.numerics.erlang import poisson_above
from teletraffic.numerics.special import log_poisson


@dataclass(frozen=True)
class Arrivals:
    """The number A of arrivals during one service, for k from 0 to a last value."""

    exactly: Array
    above: Array
    """P(A > k)."""
    excess: Array
    """E[A - k; A > k]."""


def arrivals_during(service: Distribution, rate: float, last: int, left: float = 0.0) -> Arrivals:
    """P(A = k) = E[Poisson(k; rate service)], summed over the nodes of the service time.

    Only arrivals with more than the time `left` of the service still to go are counted.
    """
    reach = math.sqrt(last) + 8
    breaks = np.concatenate([np.arange(1, reach) ** 2, 2.0 ** np.arange(-30, 0)])
    breaks = np.append(breaks, reach**2 * 2.0 ** np.arange(40))
    values, weights = service.nodes(left + breaks / rate)
    means = np.maximum(values - left, 0.0) * rate
    exactly = np.zeros(last + 1)
    for start in range(0, len(means), 48):
        mean, weight = means[start : start + 48], weights[start : start + 48]
        low = max(math.floor(mean[0] - 38 * math.sqrt(mean[0])), 0)
        high = min(math.ceil(mean[-1] + 38 * math.sqrt(mean[-1]) + 200), last)
        if low <= high:
            k = np.arange(low, high + 1.0)
            anchor = np.maximum(k, 1.0)  # each term is found from that of a mean equal to its count
            gap = mean[:, None] - anchor
            with np.errstate(divide="ignore", invalid="ignore"):
                log = np.where(k > 0, k * np.log(mean[:, None] / anchor), 0.0) - gap
            exactly[low : high + 1] += weight @ np.exp(log + log_poisson(k, anchor))
    beyond = poisson_above(last, means)
    over = np.maximum((means - last) * beyond + means * np.exp(log_poisson(last, means)), 0.0)
    above = sums_after(exactly) + weights @ beyond
    return Arrivals(exactly, above, np.append(sums_from(above[:-1]), 0.0) + weights @ over)


def left_behind(arrivals: Arrivals, threshold: int) -> Array:
    """How many a departure leaves behind, up to a factor, in a system that holds one more.

    An empty system waits for `threshold` customers.
    """
    from_empty = np.concatenate([np.ones(threshold - 1), arrivals.above])
    return balanced_levels(arrivals.above, arrivals.exactly[0], from_empty)


def balanced_levels(above: Array, none: float, from_empty: Array) -> Array:
    """Solve x[n] P(A = 0) = x[0] from_empty[n - 1] + Σ x[i] P(A > n - i), over 0 < i < n.

    The flow down across each level equals the flow up (Tijms, 1994). A is the number of arrivals
    in a service, and from_empty[k] the chance that the first departure after an idle time leaves
    more than k.
    """
    count, none = len(above), max(none, 1e-100)
    backward = np.trim_zeros(np.where(above > 1e-300, above, 0.0), "b")[:0:-1].copy()
    x = np.zeros(count)
    x[0] = 1.0
    for level in range(1, count):
        reach = min(level - 1, len(backward))
        flow = (
            x[0] * from_empty[level - 1]
            + x[level - reach : level] @ backward[len(backward) - reach :]
        )
        x[level] = flow / none if flow > 1e-290 else 0.0
        if x[level] > 1e100:
            x[: level + 1] /= x[level]
            x[:level][x[:level] < 1e-200] = 0.0
    return x


def finite_system(arrivals: Arrivals, threshold: int) -> Array:
    """The time-average distribution of the number in the system; the last entry is blocking."""
    x = left_behind(arrivals, threshold)
    room = len(x) - 1
    starts = np.maximum(np.arange(room + 1), 1)
    starts[0] = threshold
    weights = np.append(x, x @ arrivals.excess[room + 1 - starts])
    return weights / weights.sum()
