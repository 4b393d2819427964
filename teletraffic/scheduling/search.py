"""The cheapest solution of a programme that can be found in a given time, and a bound on it.

The linear relaxation gives a bound. Rounding it up a few variables at a time, and solving it again
after each step, gives a solution that is nearly the best. Then HiGHS keeps the whole part of the
relaxation and chooses the rest, and last it gets the full problem. The search ends as soon as a
solution reaches the bound.
"""

import math
import time
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import count
from typing import NamedTuple

import numpy as np

from teletraffic.core.arrays import Array
from teletraffic.core.errors import LimitError
from teletraffic.scheduling.highs import TOLERANCE, Programme, Status, solve

_GRACE = 120.0  # seconds for a step without which there would be no solution at all


@dataclass(frozen=True)
class Deadline:
    at: float

    @classmethod
    def after(cls, seconds: float) -> "Deadline":
        return cls(time.monotonic() + seconds)

    @property
    def left(self) -> float:
        return max(self.at - time.monotonic(), 0.0)

    def share(self, share: float) -> "Deadline":
        """An earlier deadline, after this share of the time that is left."""
        return Deadline.after(share * self.left)


class Solution(NamedTuple):
    x: Array
    cost: float
    bound: float

    @property
    def proven(self) -> bool:
        return self.cost <= self.bound + TOLERANCE * max(abs(self.bound) * 1e-3, 1.0)


def minimise(
    programme: Programme, deadline: Deadline, known: Array | None = None
) -> Solution | None:
    """None if there is no solution. `known` is one that is there already."""
    relaxed = solve(programme.relaxed(), deadline.left + _GRACE)
    if relaxed.status is Status.INFEASIBLE and known is None:
        return None
    if relaxed.x is None or relaxed.status is not Status.OPTIMAL:
        raise _too_hard()
    best = _Best(programme, relaxed.bound)
    best.offer(known)
    best.offer(_rounded_up(programme, relaxed.x))
    if not best.proven:
        best.offer(dive(programme, relaxed.x, deadline))
    if not best.proven and deadline.left:
        kept = np.where(programme.whole, np.floor(relaxed.x + TOLERANCE), programme.low)
        best.offer(solve(replace(programme, low=kept), deadline.left / 3, nodes=500).x)
    if not best.proven and deadline.left:
        full = solve(programme, deadline.left)
        best.offer(full.x)
        best.bound = max(best.bound, full.bound if full.x is not None else -np.inf)
    if best.x is None:
        first = solve(programme, _GRACE, gap=1.0)
        if first.status is Status.INFEASIBLE:
            return None
        best.offer(first.x)
    return best.solution()


def _too_hard() -> LimitError:
    return LimitError(
        "the solver found no schedule in time; allow fewer starts or places for breaks"
    )


class _Best:
    def __init__(self, programme: Programme, bound: float) -> None:
        self.programme, self.bound, self.cost = programme, bound, math.inf
        self.x: Array | None = None
        self._step = _cost_step(programme)

    def offer(self, x: Array | None) -> None:
        if x is not None and (cost := float(self.programme.costs @ x)) < self.cost:
            self.x, self.cost = x, cost

    @property
    def proven(self) -> bool:
        return self.x is not None and self.solution().proven

    def solution(self) -> Solution:
        if self.x is None:
            raise _too_hard()
        bound = self.bound
        if self._step:
            bound = max(self._step * math.ceil(bound / self._step * (1 - 1e-8) - 1e-5), bound)
        return Solution(self.x, self.cost, min(bound, self.cost))


def _cost_step(programme: Programme) -> float:
    """The amount of which every solution's cost is a multiple, or 0 if there is none."""
    if programme.costs[~programme.whole].any():
        return 0.0
    costs = np.unique(programme.costs)
    exact = [Fraction(cost).limit_denominator(10_000) for cost in costs]
    if not np.allclose([float(cost) for cost in exact], costs, rtol=1e-13, atol=0):
        return 0.0
    scale = math.lcm(*(cost.denominator for cost in exact))
    return math.gcd(*(int(cost * scale) for cost in exact)) / scale


def dive(programme: Programme, x: Array, deadline: Deadline) -> Array | None:
    """Round up the tenth of the fractions that are nearest to 1, solve again, and repeat.

    If time runs short, it rounds up more at once.
    """
    low, seconds_a_step = programme.low, 0.0
    for step in count():
        whole_part = np.where(programme.whole, np.floor(x + TOLERANCE), 0.0)
        fractions = np.where(programme.whole, x - whole_part, 0.0)
        open_count = np.count_nonzero(fractions > TOLERANCE)
        if not open_count or not (left := deadline.left):
            break
        # At first two people of each tour stay free to move; holding the rest saves time.
        low = np.maximum(low, whole_part - (2 if step < 4 else 0))
        share = min(max(0.1, 2 * seconds_a_step / left), 1.0)
        raised = np.argsort(-fractions)[: max(int(share * open_count), 1)]
        low[raised] = whole_part[raised] + 1
        answer = solve(replace(programme.relaxed(), low=low), deadline.left)
        if answer.x is None or answer.status is not Status.OPTIMAL:
            break
        x, seconds_a_step = answer.x, left - deadline.left
    return _rounded_up(programme, x)


def _rounded_up(programme: Programme, relaxed: Array) -> Array | None:
    """The relaxation rounded up, less what can then be spared; None if that passes a limit."""
    x = np.where(programme.whole, np.ceil(relaxed - TOLERANCE) + 0.0, relaxed)
    if not programme.allows(x):
        return None
    columns, spare = programme.matrix.tocsc(), programme.matrix @ x - programme.row_low
    used = np.flatnonzero(programme.whole & (x > 0))
    for variable in used[np.argsort((relaxed - x)[used])]:
        entries = slice(columns.indptr[variable], columns.indptr[variable + 1])
        rows, values = columns.indices[entries], columns.data[entries]
        while x[variable] > 0 and (spare[rows] >= values - 1e-9).all():
            x[variable] -= 1
            spare[rows] -= values
    return x
