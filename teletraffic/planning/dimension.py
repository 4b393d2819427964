"""Find the unknown that just meets every target, for all cases together."""

from dataclasses import dataclass

import numpy as np

from teletraffic.declarations.case import Case
from teletraffic.declarations.model import Span
from teletraffic.declarations.quantity import Kind
from teletraffic.errors import TeletrafficError
from teletraffic.numerics.arrays import Array, round_up
from teletraffic.numerics.roots import Equations
from teletraffic.planning.cases import derive
from teletraffic.planning.evaluate import Outcome, staff_column
from teletraffic.planning.question import Question
from teletraffic.planning.reasons import unreachable
from teletraffic.planning.run import Rows, check, empty, run
from teletraffic.planning.search import real_search, scan, whole_search
from teletraffic.planning.targets import ROUNDING, Target, case_excess

_EXPLAINED = 5
_POSITIVE = 1e-9  # the least value tried for an unknown that may not be 0


@dataclass
class _Search:
    """The range of the unknown for each case, in steps of `unit` if it comes in whole steps."""

    question: Question
    unit: Array | None
    start: Array
    best: Array
    safe: Array

    def cases(self, rows: Array, x: Array) -> Case:
        value = x if self.unit is None else x * self.unit[rows]
        return self.question.case.take(rows).but(**{self.question.unknown.name: value})

    def excess(self, targets: list[Target], rows: Array) -> Equations:
        def function(x: Array, which: Array) -> Array:
            try:
                return case_excess(self.question.model, self.cases(rows[which], x), targets)
            except TeletrafficError as error:
                error.row = None if error.row is None else int(rows[which][error.row])
                raise

        return function

    def find(self, target: Target, rows: Array, start: Array, best: Array) -> Array:
        excess, up = self.excess([target], rows), self.question.least
        if self.unit is None:
            tolerance = self.question.model.tolerance
            return real_search(excess, start, best, self.safe[rows], up, tolerance)
        return whole_search(excess, start, best, self.safe[rows], up)


def dimension(question: Question) -> Outcome:
    if question.per_part:
        from teletraffic.planning.sizing import size_parts

        return size_parts(question)
    if question.model.timeline:
        from teletraffic.planning.schedule import schedule

        return schedule(question)
    search = _search(question)
    uneven = question.unknown.name in question.model.uneven and search.unit is not None
    x, closest, binding = (_scan if uneven else _target_by_target)(search)
    return _outcome(search, x, closest, binding)


def _search(question: Question) -> _Search:
    model, case, unknown = question.model, question.case, question.unknown
    derived = derive(model, case)
    span = model.span(derived, unknown.name) if model.span else Span()
    positive = unknown.above or unknown.name == "service_time"
    low = np.maximum(unknown.low + _POSITIVE * positive, 0.0 if span.low is None else span.low)
    high = np.minimum(unknown.largest, np.inf if span.high is None else span.high)
    guess = _guess(question, derived) if span.guess is None else span.guess
    unit = case.get("multiple_of", span.step)
    if unit is None and unknown.kind is Kind.COUNT and not question.fractional:
        unit = np.broadcast_to(1.0, case.count)
    if unit is None:
        guess = np.where(guess > 0, guess, 1.0)
    else:
        low, high, guess = round_up(low / unit), np.floor(high / unit), np.ceil(guess / unit)
    guess, low, high = (np.broadcast_to(v, case.count) for v in (guess, low, np.maximum(low, high)))
    best, safe = (low, high) if question.least else (high, low)
    if question.least and not model.exact:
        # No amount of equipment makes random traffic perfect, so do not try all of it.
        hopeless = [t.ideal(case[t.name]) for t in question.targets if t.name in case]
        safe = np.where(np.any(hopeless, axis=0), np.clip(guess, low, high), safe)
    return _Search(question, unit, guess, best, safe)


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

    Each target in turn moves the answer on where it is missed. A target that gets worse that
    way, as the wait does with a larger buffer, is caught by a last check.
    """
    targets = search.question.targets
    rows = np.arange(len(search.start))
    x = search.find(targets[0], rows, search.start, search.best)
    binding, closest = np.zeros(len(x), dtype=int), search.safe.copy()
    for index, target in enumerate(targets[1:], 1):
        if len(missing := _missing(search, [target], np.flatnonzero(~np.isnan(x)), x)):
            x[missing] = search.find(target, missing, x[missing], x[missing])
            binding[missing] = index
    for index, target in enumerate(targets[:-1]):
        missing = _missing(search, [target], np.flatnonzero((binding > index) & ~np.isnan(x)), x)
        closest[missing], binding[missing] = x[missing], index
        x[missing] = np.nan
    return x, closest, binding


def _missing(search: _Search, targets: list[Target], rows: Array, x: Array) -> Array:
    if not len(rows):
        return rows
    return rows[search.excess(targets, rows)(x[rows], np.arange(len(rows))) > ROUNDING]


def _scan(search: _Search) -> tuple[Array, Array, Array]:
    question, rows = search.question, np.arange(len(search.start))
    x, closest = scan(
        search.excess(question.targets, rows), search.best, search.safe, question.least
    )
    before = np.where(x == search.best, x, x + (-1 if question.least else 1))
    before = np.where(np.isnan(x), closest, before)
    misses = [search.excess([target], rows)(before, rows) for target in question.targets]
    return x, closest, np.argmax(misses, axis=0)


def _outcome(search: _Search, x: Array, closest: Array, binding: Array) -> Outcome:
    question = search.question
    model, name = question.model, question.unknown.name
    everyone, failed = np.arange(len(x)), np.isnan(x)
    case = search.cases(everyone, np.where(failed, closest, x))
    if not failed.any():
        check(model, case)
    rows = run(model, case)
    reasons = {
        int(row): unreachable(question, case, rows, int(row), question.targets[binding[row]])
        for row in np.flatnonzero(failed)[:_EXPLAINED]
    }
    answer = np.where(failed, np.nan, case[name])
    limited_by = np.array([target.result.name for target in question.targets], dtype=object)[
        binding
    ]
    if not question.least and question.unknown.kind is not Kind.PROBABILITY:
        step = 0.0 if search.unit is None else search.unit
        boundless = (x == search.best) & (answer + step >= question.unknown.largest)
        answer[boundless], limited_by[boundless] = np.inf, None
        hidden = failed | boundless
    else:
        hidden = failed
    columns = staff_column(case, rows, question.fractional) | rows.columns
    if hidden.any():
        kept = {"name", *derive(model, question.case)}
        for key in columns.keys() - kept:
            blanks = empty(columns[key], len(columns[key]))
            columns[key] = np.where(rows.spread(hidden), blanks, columns[key])
    columns[name] = rows.spread(answer)
    columns["limited_by"] = rows.spread(limited_by)
    answered = case.but(**{name: answer})
    return Outcome(model, answered, Rows(columns, rows.owner), rows.spread(failed), name, reasons)
