"""Linear programmes with whole variables, and one run of the solver HiGHS on them."""

from dataclasses import dataclass, replace
from enum import Enum
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from teletraffic.core.arrays import Array
from teletraffic.scheduling.solver_process import ask

TOLERANCE = 1e-6


@dataclass(frozen=True)
class Programme:
    """Minimise costs @ x, with row_low <= matrix @ x <= row_high and low <= x <= high."""

    costs: Array
    whole: Array
    low: Array
    high: Array
    matrix: Any
    row_low: Array
    row_high: Array

    @classmethod
    def of_counts(cls, costs: Array) -> "Programme":
        """Whole variables from 0 up, without constraints."""
        count, no_rows = len(costs), np.zeros(0)
        whole, low, high = np.full(count, True), np.zeros(count), np.full(count, np.inf)
        return cls(costs, whole, low, high, sparse.csr_array((0, count)), no_rows, no_rows)

    def with_variables(self, costs: Array, high: Any = np.inf, whole: bool = False) -> "Programme":
        """More variables, from 0 up, after those that it has."""
        count = len(costs)
        return replace(
            self,
            costs=np.append(self.costs, costs),
            whole=np.append(self.whole, np.full(count, whole)),
            low=np.append(self.low, np.zeros(count)),
            high=np.append(self.high, np.broadcast_to(high, count)),
            matrix=_widened(self.matrix, len(self.costs) + count),
        )

    def with_rows(self, *blocks: Any, low: Any = -np.inf, high: Any = np.inf) -> "Programme":
        """More constraints, from blocks that stand side by side. Later variables get 0."""
        parts = [sparse.csr_array(block) for block in blocks]
        rows = parts[0] if len(parts) == 1 else sparse.hstack(parts, format="csr")
        return replace(
            self,
            matrix=_stacked(self.matrix, rows),
            row_low=np.append(self.row_low, np.broadcast_to(low, rows.shape[0])),
            row_high=np.append(self.row_high, np.broadcast_to(high, rows.shape[0])),
        )

    def relaxed(self) -> "Programme":
        return replace(self, whole=np.zeros_like(self.whole))

    def allows(self, x: Array) -> bool:
        rows = self.matrix @ x
        within = (rows >= self.row_low - TOLERANCE) & (rows <= self.row_high + TOLERANCE)
        return bool(within.all() and (x <= self.high + TOLERANCE).all())


def _widened(matrix: Any, width: int) -> Any:
    return sparse.csr_array((matrix.data, matrix.indices, matrix.indptr), (matrix.shape[0], width))


def _stacked(upper: Any, lower: Any) -> Any:
    """As `sparse.vstack`, but several times as fast for small matrices, and as wide as `upper`."""
    values = np.append(upper.data, lower.data)
    columns = np.append(upper.indices, lower.indices)
    row_starts = np.append(upper.indptr, lower.indptr[1:] + upper.indptr[-1])
    return sparse.csr_array((values, columns, row_starts), (len(row_starts) - 1, upper.shape[1]))


class Status(Enum):
    """Numbered as by `scipy.optimize.milp`."""

    OPTIMAL = 0
    STOPPED = 1
    INFEASIBLE = 2
    UNBOUNDED = 3
    FAILED = 4


class Answer(NamedTuple):
    status: Status
    x: Array | None
    bound: float
    """No solution costs less."""


def solve(
    programme: Programme, seconds: float, gap: float = 0.0, nodes: int | None = None
) -> Answer:
    """Stops after so many seconds or nodes, or within a relative `gap` of the bound."""
    options = {"time_limit": max(seconds, 0.01), "mip_rel_gap": gap, "node_limit": nodes}
    options["presolve"] = bool(programme.whole.any())  # a relaxation is quicker without
    number, x, bound = ask(
        c=programme.costs,
        integrality=programme.whole,
        bounds=(programme.low, programme.high),
        constraints=(programme.matrix, programme.row_low, programme.row_high),
        options=options,
    )
    if x is not None:
        x = np.where(programme.whole, np.round(x), x) + 0.0
    if not programme.whole.any() and Status(number) is Status.OPTIMAL:
        bound = programme.costs @ x
    return Answer(Status(number), x, -np.inf if bound is None else float(bound))
