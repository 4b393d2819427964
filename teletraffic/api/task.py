"""A model's checked cases, solved in pieces."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from teletraffic.api import clashes
from teletraffic.api.call import Data
from teletraffic.api.values import Given
from teletraffic.core import budget, notes
from teletraffic.core.arrays import Array
from teletraffic.core.case import Case, shared
from teletraffic.core.errors import (
    Place,
    TargetError,
    TeletrafficError,
    listing,
)
from teletraffic.core.model import Model
from teletraffic.core.profile import Profile
from teletraffic.core.quantity import Quantity
from teletraffic.core.units import readable
from teletraffic.dimensioning.daily import Daily, dimension_daily
from teletraffic.dimensioning.dimension import dimension
from teletraffic.dimensioning.evaluate import Outcome, evaluate
from teletraffic.dimensioning.question import Question
from teletraffic.dimensioning.reasons import EXPLAINED
from teletraffic.dimensioning.run import size_of

if TYPE_CHECKING:
    import polars as pl


_PIECE = 100_000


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
        alarms: dict[Quantity, float] = {}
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
            for result, worst in self._alarms(outcome).items():
                alarms[result] = max(worst, alarms.get(result, 0.0))
            source: Array | slice = slice(start, stop)
            if self.points > 1 or outcome.rows.owner is not None:
                source = (start + owner) // self.points
                text = None if text is None else text[owner // self.points]
            yield Piece(outcome, source, text, start)
            notes.progress("computing", stop, self.case.count)
        self._point_out(unstable, list(reasons.items())[:EXPLAINED], unmet)
        for result, worst in alarms.items():
            notes.point_out(
                f"the answer meets the targets, but {result.name} reaches "
                f"{readable(result.kind, worst)}; to limit that, add `{result.target().name}`"
            )

    def _alarms(self, outcome: Outcome) -> dict[Quantity, float]:
        """Waits are short where most callers are lost, so a target on waits alone can mislead."""
        if self.question is None or any(t.result.alarming for t in self.question.targets):
            return {}
        columns = outcome.rows.columns
        watched = (r for r in outcome.model.results if r.alarming and r.name in columns)
        worst = {result: float(np.fmax.reduce(columns[result.name])) for result in watched}
        return {result: value for result, value in worst.items() if value > (result.alarming or 1)}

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
