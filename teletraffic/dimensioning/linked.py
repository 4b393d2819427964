"""Servers for intervals that depend on one another, as with `carry_over`.

Every interval meets its targets, and none can lose a server without some interval missing one.
A first pass gives each interval in turn the fewest servers that it needs. A second takes away
those that the servers of later intervals have made needless.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from teletraffic.core import notes
from teletraffic.core.arrays import Array, ratio
from teletraffic.core.case import SOLVED, Case
from teletraffic.core.model import Model
from teletraffic.core.runs import each_run, in_row_order, solve_run
from teletraffic.dimensioning.cases import derive
from teletraffic.dimensioning.evaluate import Outcome, staff_column
from teletraffic.dimensioning.question import Question
from teletraffic.dimensioning.reasons import EXPLAINED, unreachable
from teletraffic.dimensioning.run import Rows, blanked, guarded, run
from teletraffic.dimensioning.search import whole_search
from teletraffic.dimensioning.targets import ROUNDING, Target

_LABEL = "staffing the intervals"  # it has three passes: adding, trimming and all results
_LOOK_AHEAD = 2  # later intervals that are checked at once when a server is taken away


class Stretch:
    """Consecutive intervals and their targets, to be judged under any servers.

    It remembers its recent solutions, so a trial costs only the intervals that it changes.
    """

    def __init__(self, model: Model, case: Case, targets: list[Target]) -> None:
        assert model.timeline
        self.model, self.case, self.targets = model, case, targets
        self.derived = derive(model, case)
        self.timeline = model.timeline(self.derived)
        self._wanted = [target.result.name for target in targets]
        self._reach = np.zeros(case.count)

    def results(self, index: int, servers: Array) -> dict[str, float]:
        """At least the results that the targets are about."""
        results = self.timeline.results(index, servers, self._wanted)
        self._reach[index] = max(self._reach[index], results["reach"])
        return results

    def excess(self, index: int, servers: Array) -> Array:
        """One interval's excess over each target."""
        results, case = self.results(index, servers), self.case.take(slice(index, index + 1))
        rows = Rows({name: np.array([results[name]]) for name in self._wanted})
        return np.concatenate([target.excess(self.model, case, rows) for target in self.targets])

    def meets(self, index: int, servers: Array) -> bool:
        return bool(self.excess(index, servers).max() <= ROUNDING)

    def waiting_in(self, index: int) -> list[int]:
        """The earlier intervals whose callers may still be waiting in this one."""
        return np.flatnonzero(self._reach[:index] >= index).tolist()


def _lagged_load(case: Case) -> Array:
    """The mean number busy in each interval with unlimited servers (Eick, Massey, Whitt 1993)."""
    services = ratio(case.interval, case.service_time, np.inf)
    lagged, busy = np.empty(case.count), 0.0
    for index, (load, count) in enumerate(zip(case.load, services)):
        lagged[index] = load - (busy - load) * math.expm1(-count) / count
        busy = load + (busy - load) * math.exp(-count)
    return lagged


class _Plan:
    """The servers of one stretch."""

    def __init__(self, stretch: Stretch) -> None:
        count = stretch.case.count
        self.stretch = stretch
        self.unit = stretch.case.get("multiple_of", np.ones(count))
        self.servers = np.zeros(count)
        self.binding = np.zeros(count, dtype=int)
        self._lagged = _lagged_load(stretch.derived)
        self._gain = 0.0  # by how much one server lowered the excess of the last interval staffed

    def add(self, index: int) -> bool:
        """Staff the next interval, as if its servers stayed, without spoiling earlier ones."""
        servers, unit = self.servers[: index + 1], self.unit[index]
        tried: dict[float, float] = {}

        def excess(units: Array, _: object = None) -> Array:
            if units[0] not in tried:
                servers[index] = units[0] * unit
                tried[units[0]] = self.stretch.excess(index, servers).max()
            return np.array([tried[units[0]]])

        load, root = self._lagged[index], math.sqrt(self._lagged[index])
        spare = servers[index - 1] - self._lagged[index - 1] if index else root
        guess = np.array([(load + np.clip(spare, 0, 3 * root)) // unit])
        if 0 < self._gain < math.inf:  # one step of Newton's method
            guess = np.ceil(guess + np.clip(excess(guess) / self._gain, -root, root) / unit)
        initial = self.stretch.case.get("initial", np.zeros(1))[0]
        most = np.ceil((4 * self.stretch.derived.load[: index + 1].max() + initial + 200) / unit)
        found = whole_search(excess, guess, np.zeros(1), np.array([most]), True)[0]
        servers[index] = (most if np.isnan(found) else found) * unit
        if np.isnan(found):
            self.binding[index] = np.argmax(self.stretch.excess(index, servers))
            return False
        self._gain = (tried[found - 1] - tried[found]) / unit if found else 0.0
        for earlier in self.stretch.waiting_in(index):
            self._repair(earlier, index)
        return True

    def _repair(self, earlier: int, index: int) -> None:
        """Add servers to the interval that now misses or to the new one, whichever takes fewer."""
        servers, extra, meets = self.servers[: index + 1], 1, self.stretch.meets
        while not meets(earlier, servers):
            for raised in (earlier, index, slice(earlier, index + 1)):
                trial = servers.copy()
                trial[raised] += extra * self.unit[raised]
                if (extra > 16 or not isinstance(raised, slice)) and meets(earlier, trial):
                    servers[:] = trial
                    return
            extra *= 2

    def trim(self) -> None:
        """Take servers off each interval in turn, for as long as all still meet their targets.

        A removal is checked only a few intervals ahead. If the pass comes to an interval that
        misses after all, it undoes its last removals until that one meets, and goes on from there.
        """
        count = len(self.servers)
        removed: list[int] = []
        index = checked_to = 0
        while index < count:
            notes.progress(_LABEL, count + index, 3 * count)
            if removed and not self.stretch.meets(index, self.servers):
                checked_to = max(checked_to, index)
                index = self._undo(removed, missing=index)
            else:
                last = min(max(index + _LOOK_AHEAD, checked_to), count - 1)
                while self.servers[index] > 0 and self._remove(index, last):
                    removed.append(index)
            index += 1

    def _remove(self, index: int, last: int) -> bool:
        """Take one server off, unless an interval up to `last` would then miss."""
        trial = self.servers.copy()
        trial[index] -= self.unit[index]
        for other in (index, *self.stretch.waiting_in(index), *range(index + 1, last + 1)):
            if (excess := self.stretch.excess(other, trial)).max() > ROUNDING:
                self.binding[index] = np.argmax(excess)
                return False
        self.servers = trial
        return True

    def _undo(self, removed: list[int], missing: int) -> int:
        """Put servers back until an interval meets its targets; returns where the last one went."""
        index = missing
        while removed and (excess := self.stretch.excess(missing, self.servers)).max() > ROUNDING:
            index = removed.pop()
            self.servers[index] += self.unit[index]
            self.binding[index] = np.argmax(excess)
        return index

    def settle(self) -> int | None:
        """The interval that cannot be staffed, if there is one."""
        count = len(self.servers)
        for index in range(count):
            notes.progress(_LABEL, index, 3 * count)
            if not self.add(index):
                return index
        self.trim()
        return None


class _Staffed(NamedTuple):
    """The answer for one run."""

    servers: Array
    binding: Array
    solved: Array
    cause: int | None
    """The interval that cannot be staffed, if there is one."""


def _staff(question: Question, rows: Array) -> _Staffed:
    """The search ends with all results of its plan, while it still holds the solutions."""
    stretch = Stretch(question.model, question.case.take(rows), question.targets)
    plan = _Plan(stretch)
    if (cause := plan.settle()) is not None:
        plan.servers[cause:], plan.binding[:] = plan.servers[cause], plan.binding[cause]

    def solve(_: Case) -> Array:
        return solve_run(stretch.timeline, plan.servers, _LABEL, done_before=2 * len(rows))

    solved = guarded(question.model, solve, stretch.case, rows)
    return _Staffed(plan.servers, plan.binding, solved, cause)


def dimension_linked(question: Question) -> Outcome:
    model, runs = question.model, question.case.runs()
    plans = each_run(partial(_staff, question), question.case, _LABEL)
    servers = in_row_order([plan.servers for plan in plans], runs)
    binding = in_row_order([plan.binding for plan in plans], runs)
    solved = in_row_order([plan.solved for plan in plans], runs)
    failed, causes = np.zeros(len(servers), dtype=bool), []
    for run_rows, plan in zip(runs, plans):
        if plan.cause is not None:
            failed[run_rows] = True
            causes.append(int(run_rows[plan.cause]))
    case = question.case.but(servers=servers)
    rows = run(model, case.but(**{SOLVED: solved}))
    reasons = {
        row: unreachable(question, case, rows, row, question.targets[binding[row]])
        for row in causes[:EXPLAINED]
    }
    columns = staff_column(case, rows, fractional=False) | rows.columns | {"servers": servers}
    columns = blanked(columns, failed, {"load"})
    names = np.array([target.result.name for target in question.targets], dtype=object)
    columns["limited_by"] = names[binding]
    answered = case.but(servers=columns["servers"])
    return Outcome(model, answered, Rows(columns), failed, "servers", reasons)
