"""A model's cases: checked as a whole, then solved in pieces."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from teletraffic import models
from teletraffic.api import clashes
from teletraffic.api.call import Call, Data, as_source
from teletraffic.api.cases import cases_of
from teletraffic.api.daily import daily_question
from teletraffic.api.values import Given, read_given
from teletraffic.core import budget, notes
from teletraffic.core.arrays import Array
from teletraffic.core.case import Case, shared
from teletraffic.core.errors import (
    InputError,
    MissingValue,
    Place,
    TargetError,
    TeletrafficError,
    listing,
)
from teletraffic.core.model import Model
from teletraffic.core.profile import Profile
from teletraffic.dimensioning.cases import make_case, rivals
from teletraffic.dimensioning.daily import Daily, dimension_daily
from teletraffic.dimensioning.dimension import dimension
from teletraffic.dimensioning.evaluate import Outcome, evaluate, prepare
from teletraffic.dimensioning.question import Question, ask, left_out, named_unknown
from teletraffic.dimensioning.reasons import EXPLAINED
from teletraffic.dimensioning.run import size_of
from teletraffic.dimensioning.staffing import PAID_HOURS
from teletraffic.dimensioning.sweep import asks_for_an_unknown
from teletraffic.dimensioning.targets import targets_of

if TYPE_CHECKING:
    import polars as pl

    from teletraffic.readers.profile import OpenedProfile

_PIECE = 100_000


class LeftOut(MissingValue):
    """What is missing could be found from the targets, by `dimension`."""


@dataclass(frozen=True)
class Request:
    """What is asked of a model, beside its own values."""

    verb: str | None = None
    solve: str | None = None
    fractional: bool = False
    profile: Data = None
    defaults: Mapping[str, Any] = field(default_factory=dict)
    """Values that give way to a profile's columns."""
    group_by: tuple[str, ...] = ()
    interval: bool = False
    """The length of a profile's rows is of use, even if the model can do without."""
    shows_interval: bool = True
    """An interval that the model can do without gets a column all the same."""
    keep_unmet: bool = True
    ordered: bool = False
    """The length of each row and the order of the rows are needed, whatever the model."""
    over_days: bool = False
    """The targets hold for each day's calls together, and no interval is worse than `floor`."""
    floor: Any = None
    choose: clashes.Choose | None = None
    """Makes the model again if columns turn on more options, so that all keep their order."""


@dataclass(frozen=True)
class Piece:
    outcome: Outcome
    source: Array | slice
    """For each row of the outcome, the row of the profile that it comes from."""
    text: "pl.DataFrame | None"
    """The profile's own cells in those rows."""
    start: int
    """The index of its first case."""


@dataclass(frozen=True)
class Task:
    request: Request
    model: Model
    given: Given
    profile: Profile | None
    case: Case
    shape: tuple[int, ...]
    question: Question | None = None
    daily: Daily | None = None

    @property
    def points(self) -> int:
        """How many cases each row of the profile makes."""
        return self.case.count // (len(self.profile) if self.profile else 1)

    def places(self, row: int) -> list[Place | str]:
        """Which row of the profile and which point of the sweep a case is."""
        places: list[Place | str] = [self.profile.place(row // self.points)] if self.profile else []
        if axes := self.given.axes:
            indices = np.unravel_index(row % self.points, [len(axis) for axis in axes.values()])
            values = (axis[index] for axis, index in zip(axes.values(), indices))
            shown = (f"{v:g}" if isinstance(v, float) else getattr(v, "name", v) for v in values)
            places.append("at " + listing(f"{name} {value}" for name, value in zip(axes, shown)))
        return places

    @contextmanager
    def placing_errors(self, start: int = 0) -> Iterator[None]:
        try:
            yield
        except TeletrafficError as error:
            if error.row is None:
                raise
            error.row += start
            places = self.places(error.row)
            raise (error.at(*places) if places else error) from None

    def pieces(self) -> Iterator[Piece]:
        """The outcomes in order. What they give cause to say follows the last."""
        unstable: list[int] = []
        reasons: dict[int, str] = {}
        unmet, pace = 0, budget.Pace("take fewer cases")
        for start, stop, text in self._spans():
            with self.placing_errors(start), budget.working(size_of(self.case)):
                pace.check(start, self.case.count)
                outcome = self._solved(self.case.take(slice(start, stop)))
            owner = outcome.rows.spread(np.arange(stop - start))
            for result in outcome.model.results:
                if (
                    result.must_hold
                    and (holds := outcome.rows.columns.get(result.name)) is not None
                ):
                    unstable += dict.fromkeys((start + owner[np.equal(holds, False)]).tolist())
            reasons |= {start + row: why for row, why in outcome.reasons.items()}
            unmet += len(set(owner[outcome.missed].tolist())) if self.question else 0
            source: Array | slice = slice(start, stop)
            if self.points > 1 or outcome.rows.owner is not None:
                source = (start + owner) // self.points
                text = None if text is None else text[owner // self.points]
            yield Piece(outcome, source, text, start)
            notes.progress("computing", stop, self.case.count)
        self._point_out(unstable, list(reasons.items())[:EXPLAINED], unmet)

    def _solved(self, case: Case) -> Outcome:
        if self.question is None:
            return evaluate(self.model, case)
        if self.daily:
            outcome = dimension_daily(self.daily)
        else:
            outcome = dimension(replace(self.question, case=case))
        if outcome.reasons and not self.request.keep_unmet:
            row, reason = next(iter(outcome.reasons.items()))
            which = f" (case {row})" if self.shape and not self.places(row) else ""
            raise TargetError(reason + which, row=row, quantity=outcome.unknown)
        return outcome

    def _spans(self) -> Iterator[tuple[int, int, "pl.DataFrame | None"]]:
        """Runs of cases. They are split only where every piece is sure to have the same columns."""
        count = self.case.count
        uniform = all(shared(v) for v in self.case.values() if v.dtype == object)
        splits = self.model.vectorised and uniform and not (self.model.timeline or self.daily)
        if self.profile is None:
            size = _PIECE if splits else count
            for start in range(0, count, size):
                yield start, min(start + size, count), None
            return
        import polars as pl

        start, rows = 0, max(_PIECE // self.points, 1) if splits else count
        for block in self.profile.cells() if splits else [pl.concat(self.profile.cells())]:
            for text in block.iter_slices(rows):
                stop = start + text.height * self.points
                yield start, stop, text
                start = stop

    def _point_out(self, unstable: list[int], reasons: list[tuple[int, str]], unmet: int) -> None:
        def about(row: int, others: int = 0) -> str:
            where = ", ".join(map(str, self.places(row)))
            return where and f"{where}{f' and {others:,} more' if others else ''}: "

        if unstable:
            notes.point_out(
                f"{about(unstable[0], len(unstable) - 1)}the queue is overloaded (not stable), so "
                f"it grows without bound. {self.model.overload_advice}".rstrip(". ")
            )
        for row, why in reasons:
            notes.point_out(about(row) + why)
        if unmet > len(reasons):
            notes.point_out(f"{unmet:,} cases in all have no answer")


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
