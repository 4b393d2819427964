"""The stationary distribution of the retrial queue: i busy servers and j callers in the orbit.

The orbit grows only when all servers are busy. So the balance across a level gives the probability
of its full state from the level above, and its other states follow from one tridiagonal system.
That is linear in the number of states, and nothing is subtracted. With p(i, j) the probabilities, n
servers, a retry rate r and a persistence θ, the balance across a level is

    θ fresh(n, j) p(n, j) = (j + 1) r (Σ p(i, j + 1) over i < n + (1 - θ) p(n, j + 1)).

The model is that of Tran-Gia and Hoßfeld (2021), chapter 4.
"""

import math
from dataclasses import dataclass

import numpy as np

from teletraffic.core import limits, notes
from teletraffic.core.arrays import Array
from teletraffic.numerics.erlang import erlang_b

_CUT = 1e-15


@dataclass(frozen=True)
class System:
    """Rates are per service time. With `sources` None, `rate` is that of a Poisson stream."""

    servers: int
    sources: int | None
    rate: float
    retry: float
    persistence: float

    def fresh(self, busy: Array | int, orbit: Array | int) -> Array:
        """The rate of first attempts."""
        active = np.add(busy, orbit)
        if self.sources is None:
            return np.full(np.shape(active), self.rate)
        return self.rate * (self.sources - active)


@dataclass(frozen=True)
class Solution:
    """Probabilities by the size of the orbit, and by the number of busy servers."""

    full: Array
    free: Array
    free_busy: Array
    """For each orbit size, the mean of the busy servers over the states with one free."""
    busy: Array
    joint: Array | None


def solve(system: System, joint: bool = False) -> Solution:
    """The orbit is cut where the mass above it, continued geometrically, is negligible."""
    whole = math.inf if system.sources is None else system.sources - system.servers
    if system.servers == 0 and system.persistence == 1:  # every source ends up in the orbit
        limits.ORBIT.check(whole)
        full = np.append(np.zeros(int(whole)), 1.0)
        return Solution(full, 0 * full, 0 * full, np.ones(1), full[:, None])
    top = 0 if system.persistence < 1e-30 else min(_first_cut(system), whole)
    while True:
        limits.ORBIT.check(top)
        limits.RETRIAL_STATES.check((top + 1) * (system.servers + 1))
        if joint:
            limits.ROWS.check((top + 1) * (system.servers + 1))
        solution = _levels(system, int(top), joint)
        mass = solution.full + solution.free
        if top in (0, whole) or mass[-1] < 1e-300:
            return solution
        ratio = mass[-2] / mass[-3]
        if ratio < 1 and top * mass[-1] / (1 - ratio) < _CUT * mass[1:].sum():
            return solution
        top = min(2 * top, whole)


def _first_cut(system: System) -> int:
    """Past the orbit that balances the flows in overload, by some standard deviations."""
    surplus = max(float(system.fresh(system.servers, 0)) - system.servers, 0.0)
    drain = (1 - system.persistence) * system.retry
    drain += 0.0 if system.sources is None else system.rate * system.persistence
    mean = system.persistence * surplus / drain if surplus else 0.0
    if system.sources is None:
        # At least the calls that Erlang B blocks are in the orbit, which is slow to empty.
        blocked = system.rate * erlang_b(system.servers, system.rate)[0]
        mean = max(mean, system.persistence * blocked / system.retry)
        if system.persistence == 1:
            mean += 20 * system.rate / (system.servers - system.rate)
    return 32 + math.ceil(mean + 12 * math.sqrt(mean))


def _levels(system: System, top: int, joint: bool) -> Solution:
    from scipy.linalg.blas import dtbsv

    n, again = system.servers, system.persistence
    busy = np.arange(n + 1.0)
    sums, logs = np.zeros((top + 1, 3)), np.zeros(top + 1)
    by_busy, by_busy_log = np.zeros(n + 1), -math.inf
    levels = []
    above, log = np.zeros(n + 1), 0.0
    lower, upper = np.ones((2, n), order="F"), np.ones((2, n), order="F")
    upper[0] = -busy[:n]
    chunk = max(2_000_000 // (n + 1), 256)
    for last in range(top, -1, -chunk):
        orbits = np.arange(last, max(last - chunk, -1), -1)
        fresh = system.fresh(busy[None, :], orbits[:, None])
        pivots = _pivots(fresh, orbits * system.retry)
        for row, orbit in enumerate(orbits.tolist()):
            level = np.zeros(n + 1)
            if orbit < top:
                falling = (orbit + 1) * system.retry
                flow = falling * (above[:n].sum() + (1 - again) * above[n])
                full = flow / (again * fresh[row, n])
                level[1:] = above[:n] * (falling / full)
                log += math.log(full)
            if n:
                level[n - 1] += n
                lower[1, :-1], upper[1] = -fresh[row, : n - 1] / pivots[row, :-1], pivots[row]
                level[:n] = dtbsv(1, upper, dtbsv(1, lower, level[:n], lower=1, diag=1))
            level[n] = 1.0
            total = level.sum()
            above, log = level / total, log + math.log(total)
            sums[orbit], logs[orbit] = (above[n], above[:n].sum(), above[:n] @ busy[:n]), log
            if log > by_busy_log:
                by_busy, by_busy_log = by_busy * math.exp(by_busy_log - log), log
            by_busy += above * math.exp(log - by_busy_log)
            if joint:
                levels.append(above)
        notes.progress("solving the chain", top - orbits[-1], top)
    weights = np.exp(logs - logs.max())
    weights /= weights.sum()
    table = np.array(levels[::-1]) * weights[:, None] if joint else None
    full, free, free_busy = sums.T * weights
    return Solution(full, free, free_busy, by_busy / by_busy.sum(), table)


def _pivots(fresh: Array, retrying: Array) -> Array:
    """The pivots of each level's system, as sums of rates out of the states eliminated so far."""
    pivots = fresh[:, :-1].T.copy()
    leaving = retrying
    for busy, row in enumerate(pivots):
        row += leaving
        leaving = retrying + (busy + 1) * leaving / row
    return pivots.T.copy()
