"""The quick way through a call that gives one plain number for each keyword, as in a loop.

What depends only on the names of the keywords is checked once, and remembered. A value near the
end of its range, a doubt or an error sends the call the general way, which alone reports them.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from teletraffic.api.result import Result
from teletraffic.api.values import MAY_BE_AMBIGUOUS, doubt_about, looks_like_minutes
from teletraffic.core import notes
from teletraffic.core.errors import TeletrafficError
from teletraffic.core.model import Model
from teletraffic.core.quantity import SMALLEST_TIME, Kind, Quantity
from teletraffic.core.results import LIMITED_BY, MEETS
from teletraffic.dimensioning import single
from teletraffic.dimensioning.cases import complete, derive, make_case, rivals
from teletraffic.dimensioning.question import Question, ask
from teletraffic.dimensioning.targets import ROUNDING, Target, targets_of
from teletraffic.readers.values import parse_number

_NUMBERS = frozenset({int, float, np.int64, np.float64})
_parsed = lru_cache(maxsize=256)(parse_number)


@dataclass(frozen=True)
class _Plan:
    """What follows from the names of the keywords."""

    inputs: list[tuple[Quantity, float, float]]
    """For each keyword: its quantity, and the bounds between which any value is ordinary."""
    defaults: dict[str, Any]
    converts: bool
    results: list[Quantity]
    counts: list[str]
    targets: list[Target]
    question: Question | None


class _Wary(notes.Listener):
    def hear(self, note: notes.Note) -> None:
        raise single.Unusual


_WARY = _Wary()
_UNUSUAL = (single.Unusual, TeletrafficError, ArithmeticError)


class _Deferred(Result):
    """The values, as attributes. For anything more, the call is made again the general way."""

    def __init__(self, values: dict[str, Any], general: Callable[[], Result]) -> None:
        self.__dict__ = values
        self._general = general

    def __getitem__(self, name: str) -> Any:
        known = name in self.__dict__ and "_general" in self.__dict__
        return self.__dict__[name] if known else super().__getitem__(name)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__") or "_general" not in self.__dict__:
            return super().__getattr__(name)
        self.__dict__.update(vars(self.__dict__.pop("_general")()))
        return getattr(self, name)


def shortcut(
    model: Model,
    keywords: Mapping[str, Any],
    general: Callable[[], Result],
    searches: bool = False,
    solve: str | None = None,
) -> Result:
    """The result that `general` would give."""
    if plan := _plan(model, tuple(keywords), searches, solve):
        try:
            with notes.listening(_WARY), np.errstate(all="ignore"):
                return _Deferred(_values(model, plan, keywords), general)
        except _UNUSUAL:
            pass
    return general()


@lru_cache(maxsize=256)
def _plan(model: Model, words: tuple[str, ...], searches: bool, solve: str | None) -> _Plan | None:
    if not model.vectorised or model.rows or not all(word in model.inputs for word in words):
        return None
    inputs = [model.inputs[word] for word in words]
    distinct = {rivals(model, quantity.name) for quantity in inputs}
    if len(distinct) < len(inputs) or not all(quantity.kind.numeric for quantity in inputs):
        return None
    try:
        with notes.listening(_WARY), np.errstate(all="ignore"):
            case = make_case(model, {q.name: min(q.largest, max(q.low, 1.0)) for q in inputs})
            question = ask(model, case, solve) if searches else None
            completed = question.case if question else complete(model, case)
    except _UNUSUAL:
        return None
    if question and not _is_plain(question, [quantity.name for quantity in inputs]):
        return None
    given = [*completed, question.unknown.name] if question else list(completed)
    converted = derive(model, completed)
    results = [result for result in model.results if not model.lacks(result, given)]
    shown = {q.name: q for q in (*inputs, *results, *([question.unknown] if question else []))}
    return _Plan(
        inputs=[(q, max(q.low, SMALLEST_TIME), q.largest) for q in inputs],
        defaults={
            name: values[0] if values.dtype == object else values
            for name, values in completed.items()
            if name not in case
        },
        converts=searches or converted.keys() != completed.keys() or case.growth is not None,
        results=results,
        counts=[name for name, quantity in shown.items() if quantity.kind is Kind.COUNT],
        targets=targets_of(model, case),
        question=question,
    )


def _is_plain(question: Question, given: list[str]) -> bool:
    """Whether one bisection for each target is sure to find the answer."""
    model, unknown = question.model, question.unknown
    opposed = any(target.result.name in unknown.opposed for target in question.targets)
    replaced = any(name in given for name in rivals(model, unknown.name))
    return model.monotone and not (opposed or replaced)


def _values(model: Model, plan: _Plan, keywords: Mapping[str, Any]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    case = model.case_type(plan.defaults)
    for (quantity, low, high), raw in zip(plan.inputs, keywords.values()):
        values[quantity.name] = value = _number(quantity, raw)
        if not low < value < high or (value % 1 and quantity.whole):
            raise single.Unusual
        if looks_like_minutes(quantity.name, keywords, raw, value):
            raise single.Unusual
        case[quantity.name] = np.array((value,))
    if plan.question:
        unknown = plan.question.unknown.name
        values[unknown], binding = single.answer(plan.question, case)
        values[LIMITED_BY.name], case[unknown] = binding.result.name, np.array((values[unknown],))
    case = single.derived(model, case) if plan.converts else case
    if model.check:
        model.check(case)
    found = single.results(model, case, plan.results)
    if plan.question:
        found.pop(plan.question.unknown.name, None)
    elif plan.targets:
        worst = max(single.excess(model, case, found, target) for target in plan.targets)
        found[MEETS.name] = worst <= ROUNDING
    values |= found
    for name in plan.counts:
        if name in values and values[name] % 1 == 0:
            values[name] = int(values[name])
    return values


def _number(quantity: Quantity, raw: Any) -> float:
    if type(raw) in _NUMBERS:
        value = float(raw)
        if quantity.kind in MAY_BE_AMBIGUOUS and doubt_about(quantity, value):
            raise single.Unusual
    elif type(raw) is str:
        value = _parsed(quantity, raw)
    else:
        raise single.Unusual
    return value
