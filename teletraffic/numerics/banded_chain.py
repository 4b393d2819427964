"""Uniformization of a chain that moves only between nearby states, many jumps at a time.

The state after a time t is Σ Poisson(k; pace t) v Pᵏ, with P = I + Q / pace (Jensen 1953). Only
every `stride`-th of the vectors v Pᵏ is computed, with the band matrix of that many jumps. Those in
between are made up at the end by Horner's rule, as Paterson and Stockmeyer (1973) do for any
polynomial of a matrix. All terms are positive, so small probabilities keep their digits.

A band has a column for each state j. With 2h + 1 rows, row d holds what state j gets from the
state j + d - h.
"""

from collections.abc import Iterator

import numpy as np

from teletraffic.core import limits, notes
from teletraffic.core.arrays import Array, sums_from
from teletraffic.numerics.uniformization import jumps_within, poisson_weights

# Products of this size stay in the cache, and are too small for BLAS to start its threads.
_NUMBERS_AT_ONCE = 16_000
_ROWS_AT_ONCE = 9


class BandedChain:
    """`entering` is the band of the rates, and `leaving` the total rate out of each state.

    `horizon` is the longest time that will be asked for.
    """

    def __init__(self, entering: Array, leaving: Array, horizon: float) -> None:
        self._pace = max(float(leaving.max()), 1e-3 / horizon)
        jumps = self._pace * horizon
        self._stride = 16 if jumps > 400 else 8
        work = jumps * max(len(leaving), 2000 / self._stride)
        limits.WORK.check(work, "take a shorter time")
        self._step = entering / self._pace
        self._step[len(entering) // 2] = 1 - leaving / self._pace
        leap = self._step
        for _ in range(self._stride.bit_length() - 1):
            leap = _squared(leap)
        self._leap = np.ascontiguousarray(leap.T)

    def evolve(self, start: Array, time: float) -> tuple[Array, Array]:
        """The vector at a time, and its integral up to then."""
        weights = self._weights(np.array([time])).reshape(2, -1, self._stride)
        parts = np.zeros((2, self._stride, len(start)))
        for leaps, vectors in self._leaps(start, weights.shape[1]):
            parts += weights[:, leaps].transpose(0, 2, 1) @ vectors
        total, neighbours = _with_neighbours(2, self._step.shape)
        for jump in reversed(range(self._stride)):
            np.add(np.einsum("dj,rdj->rj", self._step, neighbours), parts[:, jump], out=total)
        return total[0], total[1]

    def at_times(self, start: Array, times: Array) -> tuple[Array, Array]:
        """A row for the vector at each of many rising times, and its integral up to the last.

        With many results, it is quicker to fill in the vectors between the leaps.
        """
        weights = self._weights(times).reshape(len(times) + 1, -1, self._stride)
        total = np.zeros((len(weights), len(start)))
        for leaps, vectors in self._leaps(start, weights.shape[1]):
            filled, neighbours = _with_neighbours(len(vectors), self._step.shape)
            filled[:] = vectors
            for jump in range(self._stride):
                if jump:
                    filled[:] = np.einsum("dj,rdj->rj", self._step, neighbours)
                total += np.ascontiguousarray(weights[:, leaps, jump]) @ filled
        return total[:-1], total[-1]

    def _weights(self, times: Array) -> Array:
        """The weight of each jump: a row for each time, then one for the integral to the last."""
        leaps = -(-jumps_within(self._pace * times[-1]) // self._stride)
        weights = poisson_weights(self._pace * times, leaps * self._stride + 1)
        return np.vstack([weights[:, :-1], sums_from(weights[-1])[1:] / self._pace])

    def _leaps(self, start: Array, leaps: int) -> Iterator[tuple[slice, Array]]:
        """The vectors after 0, 1, 2, ... leaps, a batch at a time, and which these are."""
        batch = min(leaps, max(_NUMBERS_AT_ONCE // len(start), 8))
        vectors, neighbours = _with_neighbours(batch + 1, self._leap.T.shape)
        vectors[0], neighbours = start, neighbours.transpose(0, 2, 1)
        for first in range(0, leaps, batch):
            count = min(batch, leaps - first)
            for k in range(count):
                vector = np.vecdot(self._leap, neighbours[k], out=vectors[k + 1])
                if k % 8 == 0:
                    vector[vector < 1e-100] = 0.0  # subnormal numbers are very slow
            yield slice(first, first + count), vectors[:count]
            vectors[0] = vectors[count]
            if leaps > 200 * batch:
                notes.progress("following the chain", first + count, leaps)


def _with_neighbours(count: int, band: tuple[int, ...]) -> tuple[Array, Array]:
    """So many vectors of zeros, and a view of each that lines up with a band of this shape."""
    width, states = band
    store = np.zeros((count, states + width - 1))
    row, cell = store.strides
    neighbours = np.ndarray((count, width, states), float, store, strides=(row, cell, cell))
    return store[:, width // 2 : width // 2 + states], neighbours


def _squared(band: Array) -> Array:
    """The band of two steps: row e is the sum of band[d, j] band[e - d, j + d - h] over d.

    A few rows are made at a time, each few from only the d that put e - d within the band.
    """
    width, states = band.shape
    margin = min(_ROWS_AT_ONCE, width) - 1
    store = np.zeros((width + 2 * margin, states + width - 1))
    store[margin : margin + width, width // 2 : width // 2 + states] = band
    row, cell = store.strides
    square = np.empty((2 * width - 1, states))
    for e in range(0, len(square), _ROWS_AT_ONCE):
        rows, d = square[e : e + _ROWS_AT_ONCE], max(e - width + 1, 0)
        factors, offset = band[d : e + len(rows)], (margin + e - d) * row + d * cell
        shape = (len(factors), len(rows), states)
        earlier = np.ndarray(shape, float, store, offset, (cell - row, row, cell))
        np.einsum("dj,dej->ej", factors, earlier, out=rows)
    return square
