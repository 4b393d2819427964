"""The stationary distribution of birth-death processes, many at a time and of any size.

The flows between neighbours balance, so p(k + 1) = p(k) birth(k) / death(k + 1) (Feller, 1950). The
products are taken in logarithms, and only over the states that are likely enough to count.
"""

from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np

from teletraffic.core import limits
from teletraffic.core.arrays import Array, floats

Weights: TypeAlias = Callable[[Array, Array], Array]
"""Takes states and the indices of the processes that they belong to."""

_NEGLIGIBLE = 45.0  # states this far below the peak, in natural logarithms, do not count
_BLOCK = 1 << 15


def stationary(ratios: Array) -> tuple[Array, Array]:
    """Probabilities along the last axis, and the log of the total weight if the first is 1.

    Element k of `ratios` is the birth rate of state k over the death rate of state k + 1.
    """
    logs = np.zeros((*ratios.shape[:-1], ratios.shape[-1] + 1))
    with np.errstate(divide="ignore"):
        np.cumsum(np.log(ratios), axis=-1, out=logs[..., 1:])
    top = logs.max(axis=-1, keepdims=True)
    logs -= top
    weights = np.exp(logs, out=logs)
    total = weights.sum(axis=-1, keepdims=True)
    weights /= total
    return weights, (top + np.log(total))[..., 0]


def likely_range(log_weight: Weights, peak: Array, last: Array) -> tuple[Array, Array]:
    """The first and last state that count, for weights that fall on both sides of `peak`."""
    everyone = np.arange(len(peak))
    limits.QUEUE_STATES.check(np.sqrt(peak.max()), "the queue is too long to add up")
    floor = log_weight(peak, everyone) - _NEGLIGIBLE
    edges = []
    for end in (np.zeros_like(peak), last):
        edge, rows, reach = peak.copy(), everyone[peak != end], 16.0
        while len(rows):
            limits.QUEUE_STATES.check(reach, "the queue is too long to add up")
            edge[rows] = np.clip(end[rows], peak[rows] - reach, peak[rows] + reach)
            rows = rows[(edge[rows] != end[rows]) & (log_weight(edge[rows], rows) > floor[rows])]
            reach = np.ceil(reach * (1.2 if reach < 200 else 1.5))
        edges.append(edge)
    return edges[0], edges[1]


def blocks(first: Array, last: Array) -> Iterator[tuple[Array, Array]]:
    """Processes of like size, a few at a time: their indices, and a row of states for each."""
    widths = (last - first + 1).astype(int)
    order = np.argsort(-widths, kind="stable")
    done = 0
    while done < len(order):
        width = widths[order[done]]
        rows = order[done : done + max(1, _BLOCK // width)]
        yield rows, first[rows, None] + np.arange(width)
        done += len(rows)


def distribution(ratio: Callable[[Array], Array], peak: float, last: float) -> tuple[Array, Array]:
    """The states and probabilities of one process; `ratio(k)` is p(k + 1) / p(k).

    A small finite process is given whole. Otherwise states are given as far as they count.
    """
    reach = 1024.0
    while True:
        low, high = max(peak - reach, 0.0), min(peak + reach, last)
        limits.ROWS.check(high - low)
        states = np.arange(low, high + 1)
        probability = stationary(floats(ratio(states[:-1]))[0])[0]
        counts = probability > 1e-18 * probability.max()
        if low == 0 and high == last:
            return states, probability
        if (low == 0 or not counts[0]) and (high == last or not counts[-1]):
            kept = np.flatnonzero(counts)
            part = slice(0 if low == 0 else kept[0], kept[-1] + 1)
            return states[part], probability[part]
        reach *= 2
