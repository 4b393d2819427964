"""Among equally good schedules, prefer an even shortage, an even surplus and few kinds of start.

This gets little time, and the schedule stays as it is if no neater one turns up.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from teletraffic.core.arrays import Array, ratio
from teletraffic.scheduling.cover import Cover, Problem
from teletraffic.scheduling.highs import TOLERANCE, Programme, solve
from teletraffic.scheduling.search import Deadline, dive

_SECONDS = 2.0
_SECONDS_IF_SHORT = 5.0


def tidied(problem: Problem, found: Cover, deadline: Deadline) -> Cover:
    """A schedule that is as good and no dearer, but neater."""
    if not found.people.any() or not deadline.left:
        return found
    kinds = problem.patterns.kinds
    reached = np.flatnonzero(problem.patterns.cover.sum(axis=1) > 0)
    cover, need = problem.patterns.cover[reached], found.need[reached]

    def faults(people: Array) -> tuple[float, float]:
        """The worst shortage comes first: an interval without anybody answers no calls."""
        surplus = cover @ people - need
        kinds_used = len(np.unique(kinds[people > 0]))
        shortage = round(max(ratio(-surplus, need).max(), 0.0), 6)
        return shortage, kinds_used + surplus.max() / np.sqrt(1 + need.max())

    if faults(found.people)[0]:
        evenly = _with_worst(found, cover, need, low=need)
        x = solve(evenly, min(deadline.left, _SECONDS_IF_SHORT), nodes=50).x
    else:
        x = _neater(found, cover, need, kinds, Deadline.after(min(deadline.left, _SECONDS)))
    if x is None:
        return found
    people = x[: len(found.people)]
    cost = float(problem.patterns.costs @ people)
    if cost > found.cost + TOLERANCE or faults(people) >= faults(found.people):
        return found
    return replace(found, people=people, cost=cost)


def _with_worst(found: Cover, cover: sparse.csr_array, scale: Array, **limit: Array) -> Programme:
    """Without more cost, the least w that keeps cover @ people + w scale within a limit."""
    costs = found.programme.costs
    others = sparse.csr_array((len(scale), len(costs) - len(found.people)))
    return (
        replace(found.programme, costs=np.zeros_like(costs))
        .with_rows(costs[None], high=found.cost + TOLERANCE)
        .with_variables(np.ones(1))
        .with_rows(cover, others, scale[:, None], **limit)
    )


def _neater(
    found: Cover, cover: sparse.csr_array, need: Array, kinds: Array, deadline: Deadline
) -> Array | None:
    """Cap the surplus near the least that fractions of people allow, and solve again.

    A kind of start costs a trifle more the fewer people it has, which draws them to the others.
    """
    evenly = _with_worst(found, cover, -np.ones(len(need)), high=need)
    if (relaxed := solve(evenly.relaxed(), deadline.left).x) is None:
        return None
    cap = np.ceil(relaxed[-1] - 1e-4) + 2 * (relaxed[-1] // 10)
    costs, count = found.programme.costs.copy(), len(kinds)
    costs[:count] += 1e-3 * costs.max() / (0.5 + np.bincount(kinds, relaxed[:count])[kinds])
    capped = replace(found.programme, costs=costs).with_rows(cover, high=need + cap)
    start = solve(capped.relaxed(), deadline.left).x
    return None if start is None else dive(capped, start, deadline)
