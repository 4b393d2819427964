"""Find the unknown that just meets every target, for all cases together."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from teletraffic.core import budget, notes
from teletraffic.core.arrays import Array
from teletraffic.core.errors import TeletrafficError
from teletraffic.dimensioning.cases import derive
from teletraffic.dimensioning.cheapest import cheapest
from teletraffic.dimensioning.evaluate import Outcome, staff_column
from teletraffic.dimensioning.linked import dimension_linked
from teletraffic.dimensioning.question import Question
from teletraffic.dimensioning.reasons import EXPLAINED, unreachable
from teletraffic.dimensioning.run import Rows, blanked, check, run, size_of
from teletraffic.dimensioning.search import real_search, whole_scan, whole_search
from teletraffic.dimensioning.sizing import size_parts
from teletraffic.dimensioning.survey import survey
from teletraffic.dimensioning.targets import ROUNDING, Target, run_for
from teletraffic.dimensioning.trials import Trials, trials_for


class _Answers(NamedTuple):
    """An element for each case."""

    value: Array
    """NaN where there is no answer, and infinite where nothing limits the unknown."""
    binding: Array
    """The index of the target that decides it."""
    closest: Array
    """Where there is no answer: the value that came closest."""
    computable: Array
    """The answer, or where there is no finite one any value at which the model can be run."""
    other_end: Array
    """The targets limit the unknown only from the side that was not asked for."""


def dimension(question: Question) -> Outcome:
    with budget.working(size_of(question.case)):
        if question.cheapest:
            return cheapest(question, dimension)
        if question.per_part:
            return size_parts(question)
        if question.model.timeline:
            return dimension_linked(question)
        return _outcome(question, _in_batches(question))


def _in_batches(question: Question) -> _Answers:
    """A model that takes one case at a time is searched in batches, to show and judge its pace."""
    count = question.case.count
    size = count if question.model.vectorised else min(1 + count // 100, 100)
    found, pace = [], budget.Pace("take fewer cases")
    for start in range(0, count, size):
        batch = replace(question, case=question.case.take(slice(start, start + size)))
        try:
            with notes.muted(progress=count > size):  # doubts about trial values concern nobody
                found.append(_search(trials_for(batch)))
        except TeletrafficError as error:
            error.row = None if error.row is None else start + error.row
            raise
        if count > size:
            notes.progress("dimensioning", min(start + size, count), count)
            pace.check(start + size, count)
    return found[0] if len(found) == 1 else _Answers(*map(np.concatenate, zip(*found)))


def _search(trials: Trials) -> _Answers:
    question = trials.question
    scanned = trials.uneven and trials.unit is not None
    x, closest, binding = _scan(trials) if scanned else _target_by_target(trials)
    rows, found = _doubtful(trials, x, scanned)
    # Where targets conflict, the value that meets all but one of them explains that best.
    conflict = np.isnan(x) & (closest != trials.safe)
    findings = [
        f for f in survey(trials, rows, found) if not (conflict[f.row] and np.isnan(f.answer))
    ]
    other_end = np.zeros(len(x), dtype=bool)
    if findings:
        rows, answers, misses = map(np.array, zip(*findings))
        x[rows], closest[rows] = answers, misses
        other_end[rows] = misses > answers if question.least else misses < answers
        binding[rows] = _worst_target(trials, rows, misses)
    endless = (x == trials.best) & trials.open_end() & (not question.least)
    computable = np.where(np.isnan(x) | endless, trials.start, x)
    for row, failed in trials.failures.items():
        if computable[row] in failed:
            computable[row] = closest[row]

    x, closest, computable = (trials.values(slice(None), v) for v in (x, closest, computable))
    x[endless] = np.inf
    return _Answers(x, binding, closest, computable, other_end)


def _doubtful(trials: Trials, x: Array, scanned: bool) -> tuple[Array, Array]:
    """The cases that need a survey, and their answers; NaN for one that proves nothing."""
    question = trials.question
    unproven = np.isnan(x) | ((x == trials.best) & trials.open_end())
    doubtful = np.zeros(len(x), dtype=bool)
    if not (question.model.monotone or scanned):
        fewest = question.least and trials.unit is not None  # more than the fewest do not matter
        doubtful = (unproven | (not fewest)) & ~trials.hopeless
    if trials.failures:  # an answer must be where a target is missed, not where the model fails
        rows = np.array(list(trials.failures))
        doubtful[rows[unproven[rows]]] = True
        rows = rows[~unproven[rows] & (x[rows] != trials.best[rows])]
        beyond = _excess(trials, question.targets, rows, trials.further(x)[rows])
        blocked = rows[~(beyond > 0)]
        doubtful[blocked] = unproven[blocked] = True
    return np.flatnonzero(doubtful), np.where(unproven, np.nan, x)[doubtful]


def _excess(trials: Trials, targets: list[Target], rows: Array, x: Array) -> Array:
    return trials.excess(targets, rows)(x, np.arange(len(rows))) if len(rows) else np.zeros(0)


def _worst_target(trials: Trials, rows: Array, x: Array) -> Array:
    targets = trials.question.targets
    if len(targets) == 1:
        return np.zeros(len(rows), dtype=int)
    return np.argmax([_excess(trials, [target], rows, x) for target in targets], axis=0)


def _target_by_target(trials: Trials) -> tuple[Array, Array, Array]:
    """The answers, the closest values where there is none, and the target that decides each.

    Each target in turn moves the answer on where it is missed. One that gets worse that way, as
    the wait does with a larger buffer, is only checked at the end.
    """
    question = trials.question

    def find(target: Target, rows: Array, start: Array, best: Array) -> Array:
        excess, safe, up = trials.excess([target], rows), trials.safe[rows], question.least
        if trials.unit is None:
            return real_search(excess, start, best, safe, up, question.model.tolerance)
        return whole_search(excess, start, best, safe, up)

    def missing(target: Target, among: Array) -> Array:
        rows = np.flatnonzero(among & ~np.isnan(x))
        return rows[~(_excess(trials, [target], rows, x[rows]) <= ROUNDING)]

    against = () if question.turned else question.unknown.opposed
    first, *rest = (i for i, t in enumerate(question.targets) if t.result.name not in against)
    x = find(question.targets[first], np.arange(len(trials.start)), trials.start, trials.best)
    binding, closest = np.full(len(x), first), trials.safe.copy()
    for index in rest:
        if len(rows := missing(question.targets[index], binding < index)):
            # An answer at an open end is too far out to start from.
            start = np.where(x[rows] == trials.best[rows], trials.start[rows], x[rows])
            x[rows] = find(question.targets[index], rows, start, x[rows])
            binding[rows] = index
    for index, target in enumerate(question.targets):
        rows = missing(target, (binding > index) | (target.result.name in against))
        closest[rows], binding[rows] = x[rows], index
        x[rows] = np.nan
    return x, closest, binding


def _scan(trials: Trials) -> tuple[Array, Array, Array]:
    """The same as `_target_by_target` gives, by trying every whole step."""
    question, rows = trials.question, np.arange(len(trials.start))
    excess = trials.excess(question.targets, rows)
    x, closest = whole_scan(excess, trials.best, trials.safe, question.least)
    misses = np.where(np.isnan(x), closest, trials.further(x))
    return x, closest, _worst_target(trials, rows, misses)


def _outcome(question: Question, answers: _Answers) -> Outcome:
    model, name, targets = question.model, question.unknown.name, question.targets
    failed, endless = np.isnan(answers.value), answers.value == np.inf
    unshown = failed | endless
    limited_by = np.array([target.result.name for target in targets], dtype=object)[answers.binding]
    limited_by[endless] = None
    if answers.other_end.any():
        larger, least = ("smaller", "most") if question.least else ("larger", "least")
        where = "" if answers.other_end.all() else "in some rows, "
        notes.warn(f"{where}any {larger} {name} meets the targets too; the answer is the {least}")
    case = question.case.but(**{name: answers.computable})
    if not unshown.any():
        check(model, case)
    # A result that no target needs must not cost the answer.
    with notes.muted(doubts=bool(unshown.all())):
        rows = run(model, case, forgiving=True)
    reasons = {}
    for row in np.flatnonzero(failed)[:EXPLAINED].tolist():
        near = question.case.but(**{name: answers.closest}).take(slice(row, row + 1))
        target = targets[answers.binding[row]]
        reasons[row] = unreachable(question, near, run_for(model, near, targets), 0, target)
    columns = staff_column(case, rows, question.fractional) | rows.columns
    if unshown.any():
        kept = {"name", "class", *derive(model, question.case)}
        columns = blanked(columns, rows.spread(unshown), kept)
    columns |= {name: rows.spread(answers.value), "limited_by": rows.spread(limited_by)}
    answered = case.but(**{name: answers.value})
    return Outcome(model, answered, Rows(columns, rows.owner), rows.spread(failed), name, reasons)
