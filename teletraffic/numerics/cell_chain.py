"""Cells that hand calls over, as the Markov chain of the calls in each cell."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from teletraffic.core.arrays import Array, ratio
from teletraffic.numerics import counting_chain


@dataclass(frozen=True)
class CellChain:
    servers: Array
    arriving: Array
    leaving: Array
    """The rate at which a call ends, or moves out of the area."""
    handing: Array
    """The rate at which a call moves from the cell of the row to that of the column."""

    @cached_property
    def _counts(self) -> counting_chain.Counts:
        return counting_chain.Counts(self.servers.astype(int).tolist())

    @cached_property
    def _full(self) -> Array:
        return self._counts.states == self.servers

    def _moves(self, calls: Array) -> Iterator[tuple[Mapping[int, int], Array]]:
        """Those of new calls, and of so many calls in progress in each state and cell."""
        for cell, rates in enumerate(self.handing):
            yield {cell: 1}, self.arriving[cell] * ~self._full[:, cell]
            yield {cell: -1}, calls[:, cell] * (self.leaving[cell] + self._full @ rates)
            for other in np.flatnonzero(rates).tolist():
                yield {cell: -1, other: 1}, calls[:, cell] * rates[other] * ~self._full[:, other]

    @cached_property
    def _chance(self) -> Array:
        if not self.arriving[self.servers > 0].any():
            return np.eye(1, len(self._counts))[0]
        rates = self._counts.rates(self._moves(self._counts.states))
        return counting_chain.stationary(self._counts, rates)

    @property
    def carried(self) -> Array:
        return self._chance @ self._counts.states

    @property
    def blocking(self) -> Array:
        return self._chance @ self._full

    @property
    def dropped(self) -> Array:
        """The handovers per time that find each cell full."""
        return self._chance @ (self._counts.states @ self.handing * self._full)

    def cut_off(self) -> Array:
        """For a call admitted in each cell: the chance that one of its handovers fails.

        With the call's own cell added to the state, that chance h obeys
        (rate of all moves) h = rate of its failed handover + Σ rate h(next state).
        """
        from scipy import sparse

        counts, cells = self._counts, range(len(self.servers))
        if not self.handing.any():
            return np.zeros(len(cells))
        blocks = [[counts.rates([]) for _ in cells] for _ in cells]
        present = counts.states > 0
        for cell in cells:
            others = np.maximum(counts.states - np.eye(len(cells), dtype=int)[cell], 0)
            blocks[cell][cell] = counts.rates(self._moves(others))
            for other in np.flatnonzero(self.handing[cell]).tolist():
                rate = self.handing[cell, other] * (present[:, cell] & ~self._full[:, other])
                blocks[cell][other] = counts.rates([({cell: -1, other: 1}, rate)])
        moves = sparse.block_array(blocks, format="csr")
        failing = (self._full @ self.handing.T * present).T.ravel()
        total = (
            np.asarray(moves.sum(axis=1)).ravel() + failing + np.repeat(self.leaving, len(counts))
        )
        chance = counting_chain.solve(lambda h: h - moves @ h / total, failing / total, 0 * total)
        found = np.zeros(len(cells))
        for cell, own in enumerate(np.clip(chance, 0, 1).reshape(len(cells), -1)):
            admitted = counts.rates([({cell: 1}, ~self._full[:, cell])]).T @ self._chance
            found[cell] = ratio(admitted @ own, admitted.sum())
        return found
