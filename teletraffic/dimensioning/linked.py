"""Servers for intervals that depend on one another, as with `carry_over`.

Every interval meets its targets, and none can lose a server without some interval missing one.
"""

import numpy as np

from teletraffic.core import notes
from teletraffic.core.arrays import Array
from teletraffic.core.case import Case
from teletraffic.dimensioning.cases import derive
from teletraffic.dimensioning.evaluate import Outcome, staff_column
from teletraffic.dimensioning.question import Question
from teletraffic.dimensioning.reasons import EXPLAINED, unreachable
from teletraffic.dimensioning.run import Rows, blanked, run
from teletraffic.dimensioning.search import whole_search
from teletraffic.dimensioning.targets import ROUNDING


class _Plan:
    """One stretch of consecutive intervals."""

    def __init__(self, question: Question, case: Case) -> None:
        assert question.model.timeline
        self.question, self.case = question, case
        derived = derive(question.model, case)
        self.load, self.timeline = derived.load, question.model.timeline(derived)
        self.unit = case.get("multiple_of", np.ones(case.count))
        self.servers = np.zeros(case.count)
        self.reach = np.zeros(case.count)
        self.left = np.zeros(case.count)
        self.binding = np.zeros(case.count, dtype=int)

    def excess(self, index: int, servers: Array) -> tuple[Array, dict[str, float]]:
        """One interval's excess over each target, and its results."""
        results = self.timeline.results(index, servers)
        rows = Rows({name: np.array([value]) for name, value in results.items()})
        case, model = self.case.take(slice(index, index + 1)), self.question.model
        return np.concatenate([t.excess(model, case, rows) for t in self.question.targets]), results

    def meets(self, index: int, servers: Array) -> bool:
        excess, results = self.excess(index, servers)
        self.reach[index] = max(self.reach[index], results["reach"])
        return bool(excess.max() <= ROUNDING)

    def affected(self, index: int) -> list[int]:
        """The earlier intervals whose callers may still be waiting in this one."""
        return np.flatnonzero(self.reach[:index] >= index).tolist()

    def add(self, index: int) -> bool:
        """Staff the next interval, as if its servers stayed, without spoiling earlier ones."""
        servers, unit = self.servers[: index + 1], self.unit[index]

        def own(x: Array, _: Array) -> Array:
            servers[index] = x[0] * unit
            return self.excess(index, servers)[0].max(keepdims=True)

        load = self.load[index]
        spare = servers[index - 1] - self.load[index - 1] if index else np.sqrt(load)
        guess = load + np.clip(spare, 0, 3 * np.sqrt(load))
        most = np.ceil((4 * self.load[: index + 1].max() + 200) / unit)
        found = whole_search(own, np.array([guess // unit]), np.zeros(1), np.array([most]), True)[0]
        servers[index] = (most if np.isnan(found) else found) * unit
        if np.isnan(found):
            self.binding[index] = np.argmax(self.excess(index, servers)[0])
            return False
        self.meets(index, servers)
        for earlier in self.affected(index):
            self._repair(earlier, index)
        return True

    def _repair(self, earlier: int, index: int) -> None:
        """Add servers to the interval that now misses or to the new one, whichever takes fewer."""
        servers, extra = self.servers[: index + 1], 1
        while not self.meets(earlier, servers):
            for raised in (earlier, index, slice(earlier, index + 1)):
                trial = servers.copy()
                trial[raised] += extra * self.unit[raised]
                if (extra > 16 or not isinstance(raised, slice)) and self.meets(earlier, trial):
                    servers[:] = trial
                    return
            extra *= 2

    def trim(self, index: int) -> None:
        """Take servers off one interval for as long as every interval still meets its targets."""
        while self.servers[index] > 0:
            trial = self.servers.copy()
            trial[index] -= self.unit[index]
            if not self._holds(index, trial):
                return
            self.servers = trial

    def _holds(self, index: int, trial: Array) -> bool:
        left = {}
        for other in (index, *self.affected(index), *range(index + 1, len(trial))):
            excess, results = self.excess(other, trial)
            if excess.max() > ROUNDING:
                self.binding[index] = np.argmax(excess)
                return False
            left[other] = results["left"]
            self.reach[other] = max(self.reach[other], results["reach"])
            if other > index and abs(left[other] - self.left[other]) < 1e-10:
                break  # the change has died away
        self.left[list(left)] = list(left.values())
        return True

    def settle(self) -> int | None:
        """The interval that cannot be staffed, if there is one."""
        count = self.case.count
        for index in range(count):
            notes.progress("staffing the intervals", index, 1.5 * count)
            if not self.add(index):
                return index
        self.left[:] = [self.timeline.results(i, self.servers)["left"] for i in range(count)]
        for index in range(count):
            notes.progress("staffing the intervals", count + index / 2, 1.5 * count)
            self.trim(index)
        return None


def dimension_linked(question: Question) -> Outcome:
    model, count = question.model, question.case.count
    servers, binding = np.zeros(count), np.zeros(count, dtype=int)
    failed, causes = np.zeros(count, dtype=bool), []
    for run_rows in question.case.runs():
        plan = _Plan(question, question.case.take(run_rows))
        if (cause := plan.settle()) is not None:
            failed[run_rows] = True
            plan.servers[cause:], plan.binding[:] = plan.servers[cause], plan.binding[cause]
            causes.append(int(run_rows[cause]))
        servers[run_rows], binding[run_rows] = plan.servers, plan.binding
    case = question.case.but(servers=servers)
    rows = run(model, case)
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
