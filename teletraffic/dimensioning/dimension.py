"""Find the unknown that just meets every target, for all cases together."""

from dataclasses import dataclass

import numpy as np

from teletraffic.core.arrays import Array, round_up
from teletraffic.core.case import Case
from teletraffic.core.errors import LimitError, TeletrafficError, refuse
from teletraffic.core.model import Span
from teletraffic.core.quantity import Kind
from teletraffic.dimensioning import search as searches
from teletraffic.dimensioning.cases import derive
from teletraffic.dimensioning.evaluate import Outcome, staff_column
from teletraffic.dimensioning.linked import dimension_linked
from teletraffic.dimensioning.question import Question
from teletraffic.dimensioning.reasons import EXPLAINED, unreachable
from teletraffic.dimensioning.run import Rows, blanked, check, run
from teletraffic.dimensioning.sizing import size_parts
from teletraffic.dimensioning.targets import ROUNDING, Target, case_excess
from teletraffic.numerics.roots import Equations

_POSITIVE = 1e-9  # the least value tried for an unknown that may not be 0
_STEPS = 2.0**52  # the most that a float counts one by one


@dataclass
class _Search:
    """The range of the unknown for each case, in steps of `unit` if it comes in whole steps."""

    question: Question
    unit: Array | None
    start: Array
    best: Array
    safe: Array
    uneven: bool
    too_large: bool = False
    """Some trial was past one of the model's limits, and was taken for a miss."""

    def cases(self, rows: Array | slice, x: Array) -> Case:
        if self.unit is not None and not (self.unit[0] == 1 and self.unit.strides[0] == 0):
            unit = self.unit[rows]
            x = np.where(unit < 1, x / (1 / unit), x * unit)  # 3 tenths are 0.3
        return self.question.case.take(rows).but(**{self.question.unknown.name: x})

    def excess(self, targets: list[Target], rows: Array, strict: bool = False) -> Equations:
        model = self.question.model

        def function(x: Array, which: Array) -> Array:
            try:
                return case_excess(model, self.cases(rows[which], x), targets)
            except TeletrafficError as error:
                if strict or model.vectorised or not isinstance(error, LimitError):
                    error.row = None if error.row is None else int(rows[which][error.row])
                    raise
            self.too_large = True
            if len(x) == 1:
                return np.full(1, np.inf)
            return np.concatenate([function(x[i : i + 1], which[i : i + 1]) for i in range(len(x))])

        return function

    def find(self, target: Target, rows: Array, start: Array, best: Array) -> Array:
        excess, up = self.excess([target], rows), self.question.least
        if self.unit is None:
            tolerance = self.question.model.tolerance
            return searches.real_search(excess, start, best, self.safe[rows], up, tolerance)
        return searches.whole_search(excess, start, best, self.safe[rows], up)

    def further(self, x: Array) -> Array:
        """One step past the answers."""
        sign = -1 if self.question.least else 1
        beyond = x * (1 + sign * 1e-6) if self.unit is None else x + sign
        return np.where(x == self.best, x, beyond)


def dimension(question: Question) -> Outcome:
    if question.per_part:
        return size_parts(question)
    if question.model.timeline:
        return dimension_linked(question)
    search = _search(question)
    x, closest, binding = (_scan if search.uneven else _target_by_target)(search)
    if search.too_large and len(rows := np.flatnonzero(~np.isnan(x))):
        # The answer must be where a target is missed, not where a limit is.
        search.excess(question.targets, rows, True)(search.further(x)[rows], np.arange(len(rows)))
    return _outcome(search, x, closest, binding)


def _search(question: Question) -> _Search:
    model, case, unknown = question.model, question.case, question.unknown
    derived = derive(model, case)
    with np.errstate(all="ignore"):
        span = model.span(derived, unknown.name) if model.span else Span()
        guess = np.nan_to_num(_guess(question, derived) if span.guess is None else span.guess)
    positive = unknown.above or unknown.zero_if_idle
    low = np.maximum(unknown.low + _POSITIVE * positive, 0.0 if span.low is None else span.low)
    high = np.minimum(unknown.largest, np.inf if span.high is None else span.high)
    unit = case.get("multiple_of", span.step)
    if unit is None and unknown.kind is Kind.COUNT and not question.fractional:
        unit = 1.0
    if unit is None:
        guess = np.where(guess > 0, guess, 1.0)
    else:
        if "multiple_of" in case:
            fine = (unit < 1) & (unit * _STEPS < 1000 * np.clip(guess, _POSITIVE, high))
            refuse(fine, "`multiple_of` is finer than the answer's digits; leave it out")
        high = np.minimum(np.floor(high / unit), _STEPS)
        low, guess = round_up(low / unit), np.ceil(np.minimum(guess, 1e200) / unit)
        unit = np.broadcast_to(unit, case.count)
    guess, low, high = (np.broadcast_to(v, case.count) for v in (guess, low, np.maximum(low, high)))
    best, safe = (low, high) if question.least else (high, low)
    if question.least and not model.exact:
        # No amount of equipment makes random traffic perfect, so do not try all of it.
        hopeless = [t.ideal(case[t.name]) for t in question.targets if t.name in case]
        if np.any(hopeless):
            safe = np.where(np.any(hopeless, axis=0), np.clip(guess, low, high), safe)
    return _Search(question, unit, guess, best, safe, bool(span.uneven))


def _guess(question: Question, case: Case) -> Array:
    """Where to start if the model does not say: near the balance of load and servers."""
    name = question.unknown.name
    if name == "servers" and "load" in case:
        return case.load + np.sqrt(case.load)
    if question.unknown.kind is Kind.COUNT:
        return np.zeros(1)
    trial = derive(question.model, question.case.but(**{name: np.ones(question.case.count)}))
    if "load" not in trial or "load" in case:
        return np.ones(1)
    share = np.maximum(trial.load, 1e-300) / (0.7 * np.maximum(case.get("servers", 1.0), 1))
    return share if question.unknown.prefer == "least" else 1 / share


def _target_by_target(search: _Search) -> tuple[Array, Array, Array]:
    """The answers, the closest values where there is none, and the target that decides each.

    Each target in turn moves the answer on where it is missed. One that gets worse that way, as
    the wait does with a larger buffer, is only checked at the end.
    """
    question = search.question
    against = () if question.turned else question.unknown.opposed
    first, *rest = (i for i, t in enumerate(question.targets) if t.result.name not in against)
    rows = np.arange(len(search.start))
    x = search.find(question.targets[first], rows, search.start, search.best)
    binding, closest = np.full(len(x), first), search.safe.copy()
    for index in rest:
        target = question.targets[index]
        if len(missing := _missing(search, target, np.flatnonzero(~np.isnan(x)), x)):
            x[missing] = search.find(target, missing, x[missing], x[missing])
            binding[missing] = index
    for index, target in enumerate(question.targets):
        moved = (binding > index) | (target.result.name in against)
        missing = _missing(search, target, np.flatnonzero(moved & ~np.isnan(x)), x)
        closest[missing], binding[missing] = x[missing], index
        x[missing] = np.nan
    return x, closest, binding


def _missing(search: _Search, target: Target, rows: Array, x: Array) -> Array:
    if not len(rows):
        return rows
    return rows[search.excess([target], rows)(x[rows], np.arange(len(rows))) > ROUNDING]


def _scan(search: _Search) -> tuple[Array, Array, Array]:
    question, rows = search.question, np.arange(len(search.start))
    excess, ends = search.excess(question.targets, rows), (search.best, search.safe)
    if search.unit is None:
        tolerance = question.model.tolerance
        x, closest = searches.real_scan(excess, search.start, *ends, question.least, tolerance)
    else:
        x, closest = searches.whole_scan(excess, *ends, question.least)
    missing = np.where(np.isnan(x), closest, search.further(x))
    misses = [search.excess([target], rows)(missing, rows) for target in question.targets]
    return x, closest, np.argmax(misses, axis=0)


def _outcome(search: _Search, x: Array, closest: Array, binding: Array) -> Outcome:
    question, failed = search.question, np.isnan(x)
    model, name, targets = question.model, question.unknown.name, question.targets
    case = search.cases(slice(None), np.where(failed, closest, x))
    answer = np.where(failed, np.nan, case[name])
    limited_by = np.array([target.result.name for target in targets], dtype=object)[binding]
    unshown = failed
    if not question.least and question.unknown.kind is not Kind.PROBABILITY:
        step = 0.0 if search.unit is None else search.unit
        boundless = (x == search.best) & (
            (answer + step >= question.unknown.largest) | (x == _STEPS)
        )
        answer[boundless], limited_by[boundless] = np.inf, None
        unshown = failed | boundless
    if not unshown.any():
        check(model, case)
    rows = run(model, case)
    reasons = {
        int(row): unreachable(question, case, rows, int(row), targets[binding[row]])
        for row in np.flatnonzero(failed)[:EXPLAINED]
    }
    columns = staff_column(case, rows, question.fractional) | rows.columns
    if unshown.any():
        columns = blanked(columns, rows.spread(unshown), {"name", *derive(model, question.case)})
    columns |= {name: rows.spread(answer), "limited_by": rows.spread(limited_by)}
    answered = case.but(**{name: answer})
    return Outcome(model, answered, Rows(columns, rows.owner), rows.spread(failed), name, reasons)
