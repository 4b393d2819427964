"""The number of servers that costs least, among those that meet the targets.

The cost is that of the servers plus a penalty for waits and losses, which falls as servers are
added. So between two numbers nothing costs less than the servers of the lower plus the penalty of
the higher. Ranges are halved until that bound rules them out (branch and bound), which finds the
least cost even where the curve has several dips.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from teletraffic.core import budget, notes
from teletraffic.core import parameters as p
from teletraffic.core import results as r
from teletraffic.core.arrays import Array
from teletraffic.core.case import Case, or_else
from teletraffic.core.prices import COST, SERVER_COST
from teletraffic.core.units import readable
from teletraffic.dimensioning.cases import derive
from teletraffic.dimensioning.evaluate import Outcome, staff_column
from teletraffic.dimensioning.question import Question
from teletraffic.dimensioning.reasons import EXPLAINED
from teletraffic.dimensioning.run import blanked, run
from teletraffic.dimensioning.targets import ROUNDING, Target, excess, run_for

_TIE = 1e-12  # costs this close are equal, and the fewer servers are taken


class _Search:
    """Numbers of servers are in steps of `unit`. It keeps the best so far of each case."""

    def __init__(self, question: Question, targets: list[Target]) -> None:
        self.model, self.case, self.targets = question.model, question.case, targets
        self.unit = np.broadcast_to(or_else(self.case.multiple_of, 1.0), self.case.count)
        self.price = self.case[SERVER_COST.name] * self.unit
        self.best = np.full(self.case.count, np.inf)
        self.least = np.full(self.case.count, np.inf)

    def penalty(self, rows: Array, steps: Array) -> Array:
        """The cost of waits and losses. It is infinite where the queue is not stable."""
        budget.check()
        case = self.case.take(rows).but(servers=steps * self.unit[rows])
        found = run_for(self.model, case, [*self.targets, Target("", COST)])
        cost = found.columns[COST.name]
        if r.STABLE.name in found.columns:
            cost = np.where(found.columns[r.STABLE.name], cost, np.inf)
        cost = found.worst(cost)
        meets = np.ones(len(rows), dtype=bool)
        if self.targets:
            meets = found.worst(excess(self.model, case, found, self.targets)) <= ROUNDING
        self._keep(rows[meets], steps[meets], cost[meets])
        return cost - self.price[rows] * steps

    def _keep(self, rows: Array, steps: Array, cost: Array) -> None:
        before = self.least.copy()
        np.minimum.at(self.least, rows, cost)
        self.best[self.least < before * (1 - _TIE)] = np.inf
        ties = (cost <= self.least[rows] * (1 + _TIE)) & (cost < np.inf)
        np.minimum.at(self.best, rows[ties], steps[ties])

    def run(self, rows: Array, fewest: Array, guess: Array) -> None:
        high, step = np.maximum(fewest, guess), 1.0
        penalty = self.penalty(rows, high)
        self.penalty(rows, fewest)
        # Go up until the servers alone cost more than the best so far.
        most = p.SERVERS.largest // self.unit[rows]
        while len(
            left := np.flatnonzero((self.price[rows] * high < self.least[rows]) & (high < most))
        ):
            high[left] = np.minimum(
                high[left] + step * np.ceil(np.sqrt(high[left] + 1)), most[left]
            )
            penalty[left], step = self.penalty(rows[left], high[left]), 2 * step
        low = fewest
        while True:
            bound = self.price[rows] * (low + 1) + penalty
            open_ = (high - low > 1) & (bound <= self.least[rows] * (1 + _TIE))
            if not open_.any():
                return
            rows, low, high, penalty = rows[open_], low[open_], high[open_], penalty[open_]
            middle = (low + high) // 2
            penalty = np.append(self.penalty(rows, middle), penalty)
            rows, low, high = np.tile(rows, 2), np.append(low, middle), np.append(middle, high)


def cheapest(question: Question, dimension: Callable[[Question], Outcome]) -> Outcome:
    """`dimension` finds the fewest servers that meet the targets, from which the search starts."""
    model, case, count = question.model, question.case, question.case.count
    targets = [target for target in question.targets if target.result.name != COST.name]
    ceilings = [target for target in targets if target.result.name in question.unknown.opposed]
    fewest, limited_by = np.zeros(count), np.full(count, COST.name, dtype=object)
    reasons: dict[int, str] = {}
    if len(targets) > len(ceilings):
        first = dimension(replace(question, targets=targets, cheapest=False))
        fewest, reasons = first.case.servers, first.reasons
        limited_by[first.rows.spread(np.arange(count))] = first.rows.columns[r.LIMITED_BY.name]
    search, rows = _Search(question, targets), np.flatnonzero(~np.isnan(fewest))
    load = np.broadcast_to(or_else(derive(model, case).load, 0.0), count)
    guess = np.ceil(load / search.unit)
    with notes.muted():
        if len(rows):
            search.run(rows, (fewest / search.unit)[rows], guess[rows])
    servers = np.where(search.best < np.inf, search.best * search.unit, np.nan)
    limited_by[servers > fewest] = COST.name
    most = case.goal(COST)
    if most is not None:
        dear = (search.least > most * (1 + ROUNDING)) & (servers >= 0)
        for row in np.flatnonzero(dear)[:EXPLAINED].tolist():
            least = readable(COST.kind, search.least[row])
            reasons[row] = f"no value of servers meets `max_cost`: the least cost is {least}"
        servers[dear], limited_by[dear] = np.nan, COST.name
    return _outcome(question, servers, np.ceil(load + 1), limited_by, reasons)


def _outcome(
    question: Question, servers: Array, stand_in: Array, limited_by: Array, reasons: dict[int, str]
) -> Outcome:
    """`stand_in` are servers with which the model can be run where there is no answer."""
    model, failed = question.model, np.isnan(servers)
    case: Case = question.case.but(servers=np.where(failed, stand_in, servers))
    rows = run(model, case, forgiving=True)
    columns = staff_column(case, rows, fractional=False) | rows.columns
    columns = blanked(columns, rows.spread(failed), {"name", *derive(model, question.case)})
    columns |= {"servers": rows.spread(servers), r.LIMITED_BY.name: rows.spread(limited_by)}
    answered, shown = case.but(servers=servers), replace(rows, columns=columns)
    return Outcome(model, answered, shown, rows.spread(failed), "servers", reasons)
