"""The range of the unknown, and by how much a value on trial misses the targets."""

from dataclasses import dataclass, field

import numpy as np

from teletraffic.core import budget, notes
from teletraffic.core.arrays import Array, round_up
from teletraffic.core.case import Case, or_else, shared
from teletraffic.core.errors import LimitError, TeletrafficError, refuse
from teletraffic.core.model import Span
from teletraffic.core.quantity import Kind
from teletraffic.core.units import readable
from teletraffic.dimensioning.cases import derive
from teletraffic.dimensioning.question import Question
from teletraffic.dimensioning.run import AbsentResult
from teletraffic.dimensioning.targets import Target, case_excess
from teletraffic.numerics.roots import Equations

_POSITIVE = 1e-9  # the least value tried for an unknown that may not be 0
_STEPS = 2.0**52  # the most that a float counts one by one
_USUAL_TRIALS = 30
_LARGE = 16  # times the value at which the search starts
_MOST_FAILURES = 200  # of a vectorised model, whose failed trials are slow to single out


@dataclass
class Trials:
    """Values on trial are in steps of `unit`, if the unknown comes in whole steps.

    A planner would like the answer at the `best` end of its range; targets are most easily met at
    the `safe` end. Each array has an element for each case.
    """

    question: Question
    unit: Array | None
    start: Array
    best: Array
    safe: Array
    hopeless: Array
    """Cases with a target of perfection, which the model never reaches."""
    uneven: bool
    failures: dict[int, dict[float, TeletrafficError]] = field(default_factory=dict)
    """For a case, the values at which the model could not be computed."""
    _known: dict[tuple[object, ...], dict[float, float]] = field(default_factory=dict)
    _count: int = 0

    def values(self, rows: Array | slice, x: Array) -> Array:
        """The values of the unknown, from their numbers of steps."""
        if self.unit is None or (shared(self.unit) and self.unit[0] == 1):
            return x
        unit = self.unit[rows]
        return np.where(unit < 1, x / (1 / unit), x * unit)  # 3 tenths are 0.3

    def cases(self, rows: Array, x: Array) -> Case:
        question = self.question
        return question.case.take(rows).but(**{question.unknown.name: self.values(rows, x)})

    def excess(self, targets: list[Target], rows: Array) -> Equations:
        """The excess over the worst target. It is NaN where the model cannot be computed."""

        def together(x: Array, which: Array) -> Array:
            return self._try(targets, rows[which], x)

        def one_by_one(x: Array, which: Array) -> Array:
            pairs = zip(rows[which].tolist(), x.tolist())
            return np.array([self._try_once(targets, row, value) for row, value in pairs])

        return together if self.question.model.vectorised else one_by_one

    def _try_once(self, targets: list[Target], row: int, x: float) -> float:
        """One trial of a model that takes its cases one at a time, and is slow enough to cache."""
        known = self._known.setdefault((row, *targets), {})
        if x not in known:
            limit = self._as_if_unlimited(targets, row, x, known)
            known[x] = (
                limit
                if limit is not None
                else self._try(targets, np.array([row]), np.array([x]))[0]
            )
            self._count += 1
            done = self._count / len(self.start)
            notes.progress("searching", done, max(_USUAL_TRIALS, done + 5))
        return known[x]

    def _as_if_unlimited(
        self, targets: list[Target], row: int, x: float, known: dict[float, float]
    ) -> float | None:
        """The excess for a large bound, if a smaller one already acts like none at all.

        This spares the largest buffers, which take the longest to solve.
        """
        if not self.question.unknown.unlimited or x < _LARGE * max(self.start[row], 4):
            return None
        if np.inf not in known:
            known[np.inf] = np.max([self._without_bound(target, row) for target in targets])
        smaller = max((value for value in known if value < x), default=None)
        limit = known[np.inf]
        if smaller is None or not np.isfinite(limit) or abs(limit) < 1e-6:
            return None
        return limit if abs(known[smaller] - limit) < 1e-8 else None

    def _without_bound(self, target: Target, row: int) -> float:
        try:
            case = self.question.case.take(np.array([row]))
            return case_excess(self.question.model, case, [target])[0]
        except AbsentResult:  # such as blocking, where nobody is turned away
            return -np.inf
        except TeletrafficError:
            return np.nan

    def _try(self, targets: list[Target], rows: Array, x: Array) -> Array:
        budget.check()
        model = self.question.model
        try:
            return case_excess(model, self.cases(rows, x), targets)
        except TeletrafficError as error:
            error.row = None if error.row is None else int(rows[error.row])
            too_many = model.vectorised and sum(map(len, self.failures.values())) > _MOST_FAILURES
            if too_many or isinstance(error, AbsentResult):
                raise
            if len(x) == 1:
                self.failures.setdefault(int(rows[0]), {})[float(x[0])] = error
                return np.full(1, np.nan)
        halves = np.array_split(np.arange(len(x)), 2)
        return np.concatenate([self._try(targets, rows[half], x[half]) for half in halves])

    def failure_near(self, row: int, x: float) -> TeletrafficError:
        """Why a case cannot be answered, when the answer lies among trials that failed."""
        failed, unknown = self.failures[row], self.question.unknown
        nearest = min(failed, key=lambda value: abs(value - x))
        value = self.values(np.array([row]), np.array([nearest]))[0]
        error = failed[nearest]
        where = f"the search got to {unknown.name} {readable(unknown.kind, value)}"
        return error.saying(f"{where}, and there {error.problem}")

    def further(self, x: Array) -> Array:
        """One step from the answers towards the best end."""
        sign = -1 if self.question.least else 1
        beyond = x * (1 + sign * 1e-6) if self.unit is None else x + sign
        return np.where(x == self.best, x, beyond)

    def open_end(self) -> Array:
        """The cases whose best end is only the limit of the search, not of the quantity."""
        unknown = self.question.unknown
        if self.question.least:
            return (self.best == _POSITIVE) & (self.unit is None)
        if unknown.unlimited:
            return np.ones(len(self.best), dtype=bool)
        step = or_else(self.unit, 1.0)
        widest = ((self.best + 1) * step > unknown.largest) | (self.best == _STEPS)
        return widest & (unknown.kind is not Kind.PROBABILITY)


def trials_for(question: Question) -> Trials:
    model, case, unknown = question.model, question.case, question.unknown
    derived = derive(model, case)
    with np.errstate(all="ignore"):
        span = model.span(derived, unknown.name) if model.span else Span()
        guess = _guess(question, derived) if span.guess is None else span.guess
        guess = np.fmin(np.fmax(guess, 0.0), 1e200)  # also in place of NaN
    least = unknown.low + (_POSITIVE if unknown.above or unknown.zero_if_idle else 0.0)
    low = np.maximum(least, or_else(span.low, least))
    high = np.minimum(unknown.largest, or_else(span.high, np.inf))
    if unknown.limit and (beyond := low > unknown.largest).any():
        problem = f"{unknown.limit.what}: the answer is past the limit of {unknown.largest:,}"
        raise LimitError(problem, quantity=unknown.name, row=int(np.argmax(beyond)))
    unit = or_else(case.multiple_of, span.step)
    if unit is None and unknown.kind is Kind.COUNT and not question.fractional:
        unit = 1.0
    if unit is None:
        guess = np.where(guess > 0, guess, 1.0)
    else:
        if case.multiple_of is not None:
            fine = (unit < 1) & (unit * _STEPS < 1000 * np.clip(guess, _POSITIVE, high))
            refuse(fine, "`multiple_of` is finer than the answer's digits; leave it out")
        high = np.minimum(np.floor(high / unit), _STEPS)
        low, guess = round_up(low / unit), np.ceil(guess / unit)
        unit = np.broadcast_to(unit, case.count)
    low, high = np.full(case.count, low), np.full(case.count, np.maximum(low, high))
    start = np.minimum(np.maximum(guess, low), high)
    best, safe = (low, high) if question.least else (high, low)
    hopeless = np.zeros(case.count, dtype=bool)
    if question.least and not model.exact:
        # No amount of equipment makes random traffic perfect, so do not try all of it.
        for target in question.targets:
            if target.name in case:
                hopeless |= target.ideal(case[target.name])
        safe = np.where(hopeless, start, safe)
    return Trials(question, unit, start, best, safe, hopeless, bool(span.uneven))


def _guess(question: Question, case: Case) -> Array:
    """Where to start if the model does not say: near the balance of load and servers."""
    name = question.unknown.name
    if name == "servers" and case.load is not None:
        return case.load + np.sqrt(case.load)
    if question.unknown.kind is Kind.COUNT:
        return np.zeros(1)
    trial = derive(question.model, question.case.but(**{name: np.ones(question.case.count)}))
    if trial.load is None or case.load is not None:
        return np.ones(1)
    share = np.maximum(trial.load, 1e-300) / (0.7 * np.maximum(or_else(case.servers, 1.0), 1))
    return share if question.unknown.prefer == "least" else 1 / share
