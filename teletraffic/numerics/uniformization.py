"""Transient solutions of Markov chains by uniformization, which adds positive terms only."""

import math
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from teletraffic.core import limits, notes
from teletraffic.core.arrays import Array, sums_from

_TABLE = 4096  # most calls need no more factorials than these, and share one table


def jumps_within(mean: float) -> int:
    """A number of Poisson events that is exceeded with a probability below 1e-17."""
    return math.ceil(mean + 8.6 * math.sqrt(mean) + 22)


def _log_factorials(count: int) -> Array:
    from scipy.special import gammaln

    return gammaln(np.arange(count) + 1.0)


@cache
def _table() -> Array:
    return _log_factorials(_TABLE)


def poisson_weights(means: Array, count: int) -> Array:
    """A row of the probabilities of 0 to count - 1 events for each mean."""
    logs = np.arange(count, dtype=float) * np.log(np.maximum(means, 1e-300))[:, None]
    logs -= _log_factorials(count) if count > _TABLE else _table()[:count]
    logs -= means[:, None]
    negligible = logs <= -200
    weights = np.exp(np.maximum(logs, -200.0, out=logs), out=logs)
    weights[negligible] = 0.0
    weights /= weights.sum(axis=1, keepdims=True)
    return weights


def evolve(
    rates: Any,
    leaving: Array,
    start: Array,
    times: Sequence[float],
    spans: Sequence[float] = (),
    stride: int = 1,
) -> Array:
    """The vector at each of the times, then its integral from 0 to each of the spans.

    `rates` is sparse with an empty diagonal, and `leaving` is minus that diagonal. With a `stride`
    (a power of 2, for a narrow band), that many jumps are taken by one product, and the jumps in
    between are made up at the end by Horner's rule.
    """
    from scipy import sparse

    pace = max(float(leaving.max()), 1e-3 / max(*times, *spans, 1e-300))
    means = pace * np.array([*times, *spans])
    limits.WORK.check(means.max() * max(len(start), 2000 / stride), "take a shorter time")
    strides = -(-jumps_within(means.max()) // stride)
    weights = poisson_weights(means, strides * stride + 1)
    weights[len(times) :, :-1] = sums_from(weights[len(times) :])[:, 1:] / pace
    weights = weights[:, :-1].reshape(len(means), strides, stride).transpose(2, 0, 1)
    weights = weights.reshape(stride * len(means), strides)
    leap = step = sparse.csr_array((rates / pace + sparse.diags_array(1 - leaving / pace)).T)
    for _ in range(stride.bit_length() - 1):
        leap = leap @ leap
    sums, vector = np.zeros((len(weights), len(start))), start
    batch = max(min(4_000_000 // len(start), 512), 1)
    for first in range(0, strides, batch):
        vectors = np.empty((min(batch, strides - first), len(start)))
        for index, row in enumerate(vectors):
            row[:] = vector
            vector = leap @ vector
            if index % 4 == 0:
                vector[vector < 1e-100] = 0.0  # subnormal numbers are very slow
        sums += weights[:, first : first + batch] @ vectors
        notes.progress("following the chain", first, strides - batch)
    total = np.zeros((len(start), len(means)))
    for part in sums.reshape(stride, len(means), -1)[::-1]:
        total = step @ total + part.T
    return total.T


def power(matrix: Array, start: Array, steps: int) -> Array:
    """A distribution after any number of steps of a small chain, by repeated squaring."""
    while steps:
        start = start @ matrix if steps % 2 else start
        matrix, steps = matrix @ matrix, steps // 2
        matrix[matrix < 1e-150] = 0.0
        matrix /= matrix.sum(axis=1, keepdims=True)
    return start


def at_time(rates: Any, start: Array, time: float) -> Array:
    """The distribution of a continuous-time chain. A small one may be as stiff as it likes."""
    leaving = np.asarray(rates.sum(axis=1)).ravel()
    jumps = float(leaving.max()) * time
    if len(start) > 1500 or jumps < 10 * len(start) or not jumps:
        return evolve(rates, leaving, start, [time])[0]
    step = (rates.toarray() + np.diag(leaving.max() - leaving)) / leaving.max()
    steps = math.ceil(jumps)
    matrix = np.zeros_like(step)
    for weight in poisson_weights(np.array([jumps / steps]), 24)[0, ::-1]:
        matrix = matrix @ step + weight * np.eye(len(start))
    return power(matrix, start, steps)
