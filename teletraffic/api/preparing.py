"""From keywords and a profile to a task, with everything read and checked before any work."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from teletraffic import models
from teletraffic.api import clashes
from teletraffic.api.call import Call, as_source
from teletraffic.api.cases import cases_of
from teletraffic.api.daily import daily_question
from teletraffic.api.task import Request, Task
from teletraffic.api.values import Given, read_given
from teletraffic.core.case import Case
from teletraffic.core.errors import (
    InputError,
    MissingValue,
)
from teletraffic.core.model import Model
from teletraffic.core.profile import Profile
from teletraffic.dimensioning.cases import make_case, rivals
from teletraffic.dimensioning.evaluate import prepare
from teletraffic.dimensioning.question import ask, left_out, named_unknown
from teletraffic.dimensioning.staffing import PAID_HOURS, STAFF
from teletraffic.dimensioning.sweep import asks_for_an_unknown
from teletraffic.dimensioning.targets import targets_of

if TYPE_CHECKING:
    from teletraffic.readers.profile import OpenedProfile


class LeftOut(MissingValue):
    """What is missing could be found from the targets, by `dimension`."""


def make_task(model: Model, request: Request, keywords: Mapping[str, Any], call: Call) -> Task:
    """Read and check everything that a run needs. `model` has its options chosen."""
    sweep = request.verb == "sweep"
    opened = profile = None
    if request.profile is not None:
        opened = _open_profile(model, request, call)
        usable = clashes.usable_columns(model, opened)
        model = clashes.with_columns(model, request.choose, opened, usable)
    given = read_given(model, keywords, call.reading, sweep)
    if model.arrange:
        model, given.values = model.arrange(model, given.values)
    defaults = read_given(model, request.defaults, call.reading, sweep)
    if opened is not None:
        profile = _read_profile(opened, usable, model, request, given, defaults)
    elif stray := call.given.keys() & {"column", "wide", "unit", "where"}:
        raise InputError(f"`{stray.pop()}` goes with `profile`; add a profile", quantity="profile")
    given = _with_defaults(model, given, defaults, profile)
    task = Task(request, model, given, profile, *cases_of(model, given, profile))
    try:
        with task.placing_errors():
            return _prepared(task)
    except MissingValue as error:
        if opened is None or error.quantity is None:
            raise
        # It may be in the file, under a header that is not known.
        hint = opened.hint("calls" if error.quantity in model.traffic else error.quantity)
        if error.quantity == "servers" and STAFF.name in model.inputs:
            hint += ', or staff="HEADER" for the people on a roster'
        raise error.saying(f"{error.problem.rstrip('.')}. {hint}") from None


def _with_defaults(model: Model, given: Given, defaults: Given, profile: Profile | None) -> Given:
    taken = {*given.values, *given.axes, *(profile.values if profile else ())}
    taken |= {rival for name in taken for rival in rivals(model, name)}
    values, axes = (
        {name: value for name, value in found.items() if name not in taken}
        for found in (defaults.values, defaults.axes)
    )
    return replace(given, values=values | given.values, axes=axes | given.axes)


def _prepared(task: Task) -> Task:
    request, model, typed = task.request, task.model, task.given.first
    task = replace(task, case=clashes.without_clashes(model, task.case, typed))
    if request.verb in (None, "simulate") or (task.profile and "shrinkage" in task.profile.values):
        clashes.warn_of_idle_shrinkage(task.case, bool(task.profile) and "servers" not in typed)
    searches = request.verb in ("dimension", "schedule") or (
        request.verb == "sweep" and (request.solve or asks_for_an_unknown(model, task.case))
    )
    if not searches:
        try:
            return replace(task, case=prepare(model, task.case))
        except MissingValue as error:
            unknown = left_out(model, task.case) if targets_of(model, task.case) else None
            if request.verb or unknown is None or unknown.name != error.quantity:
                raise
            if task.profile and unknown.name in model.traffic:  # more likely a header is not known
                raise
            problem = f"`{unknown.name}` is missing. Add it to check the targets, or use dimension"
            raise LeftOut(problem, quantity=unknown.name) from None
    question = ask(model, task.case, request.solve, request.fractional)
    if (name := question.unknown.name) in task.given.axes:
        raise InputError(f"`{name}` is the unknown, so it cannot be swept as well", quantity=name)
    daily = daily_question(question, task.profile, request.floor) if request.over_days else None
    return replace(task, case=question.case, question=question, daily=daily)


def _open_profile(model: Model, request: Request, call: Call) -> "OpenedProfile":
    """A column may turn an option on, so the options' parameters are looked for too."""
    from teletraffic.readers.profile import open_profile

    optional = (q for o in model.options if o.by_value and not o.is_view for q in o.parameters)
    quantities = {q.name: q for q in (*optional, *model.inputs.values())}.values()
    return open_profile(as_source(request.profile), call.reading, quantities, _EveryInput())


class _EveryInput(Collection[str]):
    """The names that any model takes. The models are loaded only if a name is looked up."""

    @cached_property
    def _names(self) -> set[str]:
        return {name for model in models.every() for name in model.inputs}

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


def _read_profile(
    opened: "OpenedProfile",
    usable: set[str],
    model: Model,
    request: Request,
    given: Given,
    defaults: Given,
) -> Profile:
    from teletraffic.readers.profile import Needs, read_profile

    fallback = defaults.first | given.first
    ordered = request.ordered or model.timeline is not None
    offered = usable & model.inputs.keys()
    unused = (opened.offers - offered) | clashes.overruled(model, given.first)
    needs = Needs(
        given=given.first,
        fallback=fallback,
        unneeded=_unneeded(model, request, offered - given.first.keys(), fallback) | unused,
        forms=clashes.forms_by_preference(model, given.first),
        interval=ordered or request.solve == "calls",
        order=ordered,
        times=request.interval or request.over_days or PAID_HOURS.name in {*offered, *fallback},
        dates=bool({name.lower() for name in request.group_by} & {"week", "month", "weekday"}),
        group_by=tuple(name for name in request.group_by if name.lower() != "queue"),
    )
    return read_profile(opened, needs)


def _unneeded(model: Model, request: Request, offered: set[str], given: dict[str, Any]) -> set[str]:
    """The unknown's own column is not read, so that it may hold anything."""
    if request.solve:
        unknown = named_unknown(model, request.solve).name
    elif request.verb == "dimension":
        numbers = {name: np.ones(1) for name in offered if model.inputs[name].kind.numeric}
        found = left_out(model, Case(numbers | make_case(model, given)))
        unknown = found.name if found else "servers"
    else:
        return set()
    if model.reads_given(unknown, offered | given.keys()):
        return set()
    return {unknown, *rivals(model, unknown)}
