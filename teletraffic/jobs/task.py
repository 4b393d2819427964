"""A model's command, `dimension` or `sweep`: checked as a whole, then run in pieces."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from teletraffic.core import notes
from teletraffic.core.case import Case, shared
from teletraffic.core.errors import InputError, TeletrafficError, listing
from teletraffic.core.model import Model
from teletraffic.dimensioning.cases import choose_variant, make_case, with_verb_parameters
from teletraffic.dimensioning.dimension import dimension
from teletraffic.dimensioning.evaluate import Outcome, evaluate, prepare
from teletraffic.dimensioning.question import Question, ask, left_out, named_unknown
from teletraffic.dimensioning.sweep import asks_for_an_unknown
from teletraffic.jobs.options import reading_of
from teletraffic.jobs.values import Given, cross, read_given
from teletraffic.readers.options import Reading

if TYPE_CHECKING:
    import polars as pl

    from teletraffic.core.profile import Profile

WEAK = "_weak"
"""Names the options that are only a plan's defaults, and give way to a profile's columns."""

_PIECE = 100_000


@dataclass(frozen=True)
class Piece:
    outcome: Outcome
    start: int
    """The index of its first case."""
    text: "pl.DataFrame | None"
    """The profile's own cells, a row for each row of the outcome."""


@dataclass(frozen=True)
class Task:
    verb: str | None
    model: Model
    options: Mapping[str, Any]
    given: Given
    case: Case
    question: Question | None
    profile: "Profile | None"
    points: int
    """How many cases each row of the profile makes."""

    def place(self, row: int) -> str | None:
        return _place(self.given, self.profile, self.points, row)

    def pieces(self) -> Iterator[Piece]:
        """The outcomes in order. Warnings follow the last."""
        unstable: list[int] = []
        reasons: dict[int, str] = {}
        failures = 0
        for start, stop, text in self._spans():
            case = self.case.take(slice(start, stop))
            with _placed(self.given, self.profile, self.points, start):
                question = self.question and replace(self.question, case=case)
                outcome = dimension(question) if question else evaluate(self.model, case)
            owner = outcome.rows.spread(np.arange(stop - start))
            if (stable := outcome.rows.columns.get("stable")) is not None:
                unstable += dict.fromkeys((start + owner[np.equal(stable, False)]).tolist())
            reasons |= {
                start + row: why for row, why in outcome.reasons.items() if len(reasons) < 5
            }
            failures += len(set(owner[outcome.missed].tolist())) if question else 0
            if text is not None and (self.points > 1 or outcome.rows.owner is not None):
                text = text[owner // self.points]
            yield Piece(outcome, start, text)
            notes.progress("computing", stop, self.case.count)
        self._warn(unstable, reasons, failures)

    def _spans(self) -> Iterator[tuple[int, int, "pl.DataFrame | None"]]:
        """Runs of cases. They are split only where every piece is sure to have the same columns."""
        uniform = all(shared(v) for v in self.case.values() if v.dtype == object)
        whole = not (self.model.vectorised and uniform) or self.model.timeline is not None
        size = self.case.count if whole else max(_PIECE // self.points, 1) * self.points
        if self.profile is None:
            size = size if whole else _PIECE
            for start in range(0, self.case.count, size):
                yield start, min(start + size, self.case.count), None
            return
        import polars as pl

        start = 0
        for chunk in [pl.concat(self.profile.cells())] if whole else self.profile.cells():
            for text in chunk.iter_slices(size // self.points):
                yield start, (start := start + text.height * self.points), text

    def _warn(self, unstable: list[int], reasons: dict[int, str], failures: int) -> None:
        if unstable:
            more = f" and {len(unstable) - 1:,} more" if len(unstable) > 1 else ""
            where = f"{place}{more}: " if (place := self.place(unstable[0])) else ""
            notes.warn(f"{where}the queue is overloaded (not stable), so it grows without bound")
        for row, why in reasons.items():
            notes.warn(f"{place}: {why}" if (place := self.place(row)) else why)
        if failures > len(reasons):
            notes.warn(f"{failures:,} cases in all have no answer")


def _place(given: Given, profile: "Profile | None", points: int, row: int) -> str | None:
    """Which row of the profile and which point of the sweep a case is."""
    parts = [str(profile.place(row // points))] if profile else []
    if given.axes:
        indices = np.unravel_index(row % points, [len(axis) for axis in given.axes.values()])
        values = (axis[index] for axis, index in zip(given.axes.values(), indices))
        shown = (f"{v:g}" if isinstance(v, float) else getattr(v, "name", v) for v in values)
        parts.append("at " + listing(f"{name} {value}" for name, value in zip(given.axes, shown)))
    return ", ".join(parts) or None


@contextmanager
def _placed(given: Given, profile: "Profile | None", points: int, start: int = 0) -> Iterator[None]:
    try:
        yield
    except TeletrafficError as error:
        place = None if error.row is None else _place(given, profile, points, start + error.row)
        raise (error.at(place) if place else error) from None


def make_task(
    verb: str | None, model: Model, options: Mapping[str, Any], folder: Path = Path()
) -> Task:
    """Read and check everything that a run needs."""
    reading = reading_of(options, folder)
    model = choose_variant(model, options)
    model = with_verb_parameters(model) if verb in ("dimension", "sweep") else model
    given = read_given(model, options, reading, sweep=verb == "sweep")
    _check_options(model, options)
    profile = _profile(verb, model, options, given, reading) if "profile" in options else None
    case, points = cross(model, given, profile)
    question = None
    with _placed(given, profile, points), _hinted(profile):
        if _dimensions(verb, model, case, options):
            question = ask(model, case, options.get("solve"), bool(options.get("fractional")))
            _check_unknown(question, given)
            case = question.case
        else:
            case = prepare(model, case)
    return Task(verb, model, options, given, case, question, profile, points)


def _check_options(model: Model, options: Mapping[str, Any]) -> None:
    own = model.view is not None and model.view.switch == "summary"
    for name in ("column", "wide", "group_by", *["summary"] * (not own)):
        if options.get(name) and "profile" not in options:
            raise InputError(f"`{name}` goes with `profile`; add a profile")
    if model.timeline and "profile" not in options:
        raise InputError("`carry_over` links the intervals of a profile; add `profile`")
    for name in options:
        if name.startswith(("max_", "min_")) and name not in model.inputs:
            views = [v.switch for v in model.options if name in v.apply(model).inputs]
            ending = f"add `{views[0]}`" if views else "leave it out"
            shown = f" with `{model.view.switch}`" if model.view else ""
            raise InputError(f"`{name}` is no target here{shown}; {ending}")


def _check_unknown(question: Question, given: Given) -> None:
    if question.unknown.name in given.axes:
        raise InputError(f"`{question.unknown.name}` is the unknown, so it cannot be swept as well")


def _dimensions(verb: str | None, model: Model, case: Case, options: Mapping[str, Any]) -> bool:
    if verb == "sweep":
        return "solve" in options or asks_for_an_unknown(model, case)
    return verb == "dimension"


def _profile(
    verb: str | None, model: Model, options: Mapping[str, Any], given: Given, reading: Reading
) -> "Profile":
    from teletraffic import models
    from teletraffic.readers.profile import Needs, open_profile, read_profile

    def unneeded(names: set[str]) -> Collection[str]:
        """The unknown's own column is not read, so it may hold anything."""
        if "solve" in options:
            unknown = named_unknown(model, options["solve"]).name
        elif verb == "dimension":
            numbers = {name: np.ones(1) for name in names if model.inputs[name].kind.numeric}
            found = left_out(model, Case(numbers | make_case(model, given.every)))
            unknown = found.name if found else "servers"
        else:
            return ()
        if unknown == "servers" and "carried" in names:
            return ()
        return model.traffic if unknown in model.traffic else (unknown,)

    looks = options.get("summary") or options.get("group_by") or options.get("plot")
    foreign = {name for other in models.every() for name in other.inputs}
    opened = open_profile(options["profile"], reading, model.inputs.values(), foreign)
    needs = Needs(
        given={n: value for n, value in given.every.items() if n not in options.get(WEAK, ())},
        fallback=given.every,
        unneeded=unneeded(opened.offers),
        forms=model.traffic,
        interval=model.timeline is not None or options.get("solve") == "calls",
        order=model.timeline is not None,
        times=bool(looks),
        group_by=tuple(n for text in options.get("group_by", ()) for n in text.split(",")),
    )
    profile = read_profile(opened, needs)
    overruled = {
        *profile.values,
        *(model.traffic if profile.values.keys() & set(model.traffic) else ()),
    }
    for name in overruled & set(options.get(WEAK, ())):
        given.values.pop(name, None)
    return profile


@contextmanager
def _hinted(profile: "Profile | None") -> Iterator[None]:
    """Something that is missing may be in the file under a name that is not known."""
    try:
        yield
    except InputError as error:
        if profile is None or " is missing" not in str(error) or "a target" in str(error):
            raise
        name = "calls" if str(error).startswith("the traffic") else str(error).split("`")[1]
        raise InputError(f"{str(error).rstrip('.')}. {profile.origin.hint(name)}") from None  # type: ignore[attr-defined]
