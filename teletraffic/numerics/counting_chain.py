"""Markov chains whose states are a few counts, such as the calls in each cell.

A chain with a narrow band is solved by elimination, which keeps the digits of tiny probabilities.
Any other is solved by BiCGSTAB (van der Vorst, 1992), to 1e-11 of the whole.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from teletraffic.core import notes
from teletraffic.core.arrays import Array
from teletraffic.core.errors import NumericalError
from teletraffic.numerics import markov

_QUICK_ELIMINATION = 5e8  # states times the squared band


class Counts:
    """All states in which each count is at most its `most`, and their sum at most `total`."""

    def __init__(self, most: Sequence[int], total: float = math.inf) -> None:
        self._strides = np.array(
            [math.prod(n + 1 for n in most[k + 1 :]) for k in range(len(most))]
        )
        states = np.zeros((1, 0), dtype=int)
        for limit in most:
            choices = np.minimum(limit, total - states.sum(axis=1)).astype(int) + 1
            last = np.arange(choices.sum()) - np.repeat(np.cumsum(choices) - choices, choices)
            states = np.column_stack([np.repeat(states, choices, axis=0), last])
        self.states: Array = states
        """A row for each, in lexical order."""
        self._codes = states @ self._strides

    def __len__(self) -> int:
        return len(self.states)

    def rates(self, moves: Iterable[tuple[Mapping[int, int], Array]]) -> Any:
        """A sparse matrix from moves: the change of some counts, and the rate in each state."""
        from scipy import sparse

        total = sparse.csr_array((len(self), len(self)))
        for change, rate in moves:
            rows = np.flatnonzero(rate)
            shift = sum(self._strides[count] * by for count, by in change.items())
            columns = np.searchsorted(self._codes, self._codes[rows] + shift)
            total += sparse.csr_array(
                (rate[rows].astype(float), (rows, columns)), shape=total.shape
            )
        return total


def elimination_work(states: float, longest: float) -> float:
    """The steps of elimination for so many states, whose longest count has `longest` values."""
    return states * (states / longest) ** 2


def stationary(counts: Counts, rates: Any) -> Array:
    """The distribution of a chain in which every state leads to the one with all counts 0."""
    from scipy import sparse

    if elimination_work(len(counts), counts.states.max() + 1) <= _QUICK_ELIMINATION:
        return markov.stationary(rates)
    # In the flows y = π leaving, the balance is y = y P. A last term makes them add up to 1.
    leaving = np.asarray(rates.sum(axis=1)).ravel()
    jumps = (sparse.diags_array(1 / leaving) @ rates).T.tocsr()
    flows = np.full(len(counts), 1 / len(counts))
    for _ in range(100):
        flows = (flows + jumps @ flows) / 2
    guess = flows
    flows = np.maximum(solve(lambda y: y - jumps @ y + guess * y.sum(), guess, guess), 0.0)
    for _ in range(50):  # these steps add positive terms only, and mend the unlikely states
        flows = (flows + jumps @ flows) / 2
    return flows / leaving / (flows / leaving).sum()


def solve(product: Any, right: Array, start: Array) -> Array:
    """The x with product(x) = right. It is corrected until a correction changes next to nothing."""
    from scipy.sparse.linalg import LinearOperator, bicgstab

    def counted(x: Array) -> Array:
        notes.progress("solving the chain", 0, 1)
        return product(x)

    system, x = LinearOperator((len(right), len(right)), counted, dtype=float), start
    for _ in range(12):
        residual = right - product(x)
        if not (size := np.linalg.norm(residual)):
            return x
        tolerance = min(max(1e-14 * np.linalg.norm(right) / size, 1e-7), 1e-2)
        change, failed = bicgstab(system, residual / size, rtol=tolerance, maxiter=2000)
        x = x + size * change
        if not failed and size * abs(change).sum() <= 1e-11 * abs(x).sum():
            return x
    raise NumericalError("the chain is too ill-conditioned to solve to 1e-9")
