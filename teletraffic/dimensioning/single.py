"""One case of plain numbers, without the bookkeeping that many cases need.

It runs the model's own `check` and `compute` and the same searches, so the numbers are the same.
Whatever is out of the ordinary raises `Unusual`, and is left to `evaluate` and `dimension`.
"""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from teletraffic.core.arrays import Array
from teletraffic.core.case import Case
from teletraffic.core.model import Absent, Model
from teletraffic.core.quantity import LARGEST, Kind, Quantity
from teletraffic.dimensioning.cases import derive
from teletraffic.dimensioning.question import Question
from teletraffic.dimensioning.search import real_search, whole_search
from teletraffic.dimensioning.targets import ROUNDING, Target
from teletraffic.dimensioning.trials import trials_for


class Unusual(Exception):
    """The case needs the general treatment."""


def derived(model: Model, case: Case) -> Case:
    case = derive(model, case)
    if case.load is not None and not case.load.item() <= LARGEST:
        raise Unusual
    return case


def results(model: Model, case: Case, wanted: Iterable[Quantity]) -> dict[str, Any]:
    """Plain values of some results, for a derived case with arrays of one element."""
    computed, found = model.compute(case), {}
    for result in wanted:
        name = result.name
        value = computed[name] if name in computed else case.get(name)
        value = value() if callable(value) else value
        if value is None or isinstance(value, Absent):
            continue
        value = value.item() if isinstance(value, np.ndarray | np.generic) else value
        if value != value or (result.kind is Kind.PROBABILITY and not 0 <= value <= 1):
            raise Unusual
        found[name] = value
    return found


def excess(model: Model, case: Case, found: dict[str, Any], target: Target) -> float:
    """`Target.excess` for a goal that is short of perfection."""
    if not all(found.get(result.name, True) for result in model.results if result.must_hold):
        return math.inf
    if target.result.name not in found:
        raise Unusual
    goal = case[target.name].item()
    log = float(np.log1p((found[target.result.name] - goal) / goal))
    return log if target.result.goal == "max" else -log


def answer(question: Question, case: Case) -> tuple[float, Target]:
    """The unknown, and the target that decides it. The model is monotone and none is opposed."""
    model, name = question.model, question.unknown.name
    trials, up = trials_for(replace(question, case=case)), question.least
    conditions = [result for result in model.results if result.must_hold]
    start, best, binding = trials.start, trials.best, question.targets[0]
    for index, target in enumerate(question.targets):

        def trial(x: Array, _: Array, target: Target = target) -> Array:
            if not len(x):
                return x
            tried = derived(model, case.but(**{name: x}))
            found = results(model, tried, (target.result, *conditions))
            return np.array([excess(model, tried, found, target)])

        if index and trial(best, best) <= ROUNDING:
            continue
        if trials.unit is None:
            x = real_search(trial, start, best, trials.safe, up, model.tolerance)
        else:
            x = whole_search(trial, start, best, trials.safe, up)
        if not 0 < x.item() != trials.best.item():
            raise Unusual
        start, best, binding = x, x, target
    return best.item(), binding
