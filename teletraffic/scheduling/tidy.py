"""Among equally good schedules, prefer an even shortage, few kinds of start and an even surplus.

This is a matter of taste, so it gets little time, and the schedule stays if none better turns up.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from teletraffic.core.arrays import Array
from teletraffic.scheduling.cover import Cover, Problem
from teletraffic.scheduling.highs import TOLERANCE, Programme, solve
from teletraffic.scheduling.search import Deadline, dive

_SECONDS = 1.0
_SECONDS_IF_SHORT = 5.0
_SMALL = 2_000  # entries of the matrix, up to which the solver finds the neatest in that time
_SHORTAGE_WEIGHT = 1000.0  # it matters most: an interval without anybody answers no calls


def tidied(problem: Problem, found: Cover, deadline: Deadline) -> Cover:
    """A schedule that is as good and no dearer, but neater."""
    if not found.people.any() or not deadline.left:
        return found
    faults, short = _Faults(problem, found), problem.short(found)
    deadline = Deadline.after(min(deadline.left, _SECONDS_IF_SHORT if short else _SECONDS))
    if short or problem.patterns.cover.nnz < _SMALL:
        x = solve(faults.programme(), deadline.left, nodes=50).x
    else:
        x = _with_less_surplus(faults, found, deadline)
    if x is None:
        return found
    people = x[: len(found.people)]
    cost = float(problem.patterns.costs @ people)
    better = cost <= found.cost + TOLERANCE and faults.of(people) < faults.of(found.people)
    return replace(found, people=people, cost=cost) if better else found


class _Faults:
    """The worst shortage as a share of its need, the largest surplus, and each kind of start."""

    def __init__(self, problem: Problem, found: Cover) -> None:
        kinds, count = problem.patterns.kinds, len(found.people)
        reached = np.flatnonzero(problem.patterns.cover.sum(axis=1) > 0)
        self.cover, self.need = problem.patterns.cover[reached], found.need[reached]
        self._found = found
        self._by_kind = sparse.csr_array((np.ones(count), (kinds, np.arange(count))))
        self._weights = np.array([_SHORTAGE_WEIGHT, 1 / np.sqrt(1 + self.need.max())])

    def of(self, people: Array) -> float:
        surplus = self.cover @ people - self.need
        shortage = np.where(surplus < -TOLERANCE, -surplus / np.maximum(self.need, TOLERANCE), 0.0)
        worst = [shortage.max(), max(surplus.max(), 0.0)]
        return float(self._weights @ worst + np.count_nonzero(self._by_kind @ people))

    def programme(self, with_kinds: bool = True) -> Programme:
        """Minimise them, as variables that follow those of the schedule's own programme."""
        found, rows, kinds = self._found, len(self.need), self._by_kind.shape[0]
        costs = found.programme.costs

        def skipping(height: int, faults: int) -> sparse.csr_array:
            return sparse.csr_array((height, len(costs) - len(found.people) + faults))

        programme = (
            replace(found.programme, costs=np.zeros_like(costs))
            .with_rows(costs[None], high=found.cost + TOLERANCE)
            .with_variables(self._weights)
            .with_rows(self.cover, skipping(rows, 0), self.need[:, None], low=self.need)
            .with_rows(self.cover, skipping(rows, 1), -np.ones((rows, 1)), high=self.need)
        )
        if not with_kinds:
            return programme
        most = max(2 * (self._by_kind @ found.people).max(), self.need.max())
        programme = programme.with_variables(np.ones(kinds), high=1.0, whole=True)
        in_use = -most * sparse.eye_array(kinds)
        return programme.with_rows(self._by_kind, skipping(kinds, 2), in_use, high=0)


def _with_less_surplus(faults: _Faults, found: Cover, deadline: Deadline) -> Array | None:
    """Find how low the largest surplus could be with fractions of people, and aim near that."""
    relaxed = solve(faults.programme(with_kinds=False).relaxed(), deadline.left).x
    if relaxed is None:
        return None
    capped = found.programme.with_rows(faults.cover, high=faults.need + 1.1 * relaxed[-1] + 2)
    start = solve(capped.relaxed(), deadline.left).x
    return None if start is None else dive(capped, start, deadline)
