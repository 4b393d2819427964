"""Run a model on many cases and collect its results as columns."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from teletraffic.core import budget, limits, notes
from teletraffic.core.arrays import Array
from teletraffic.core.case import Case, Parts
from teletraffic.core.errors import InputError, LimitError, NumericalError, TeletrafficError
from teletraffic.core.model import Absent, Model, Results
from teletraffic.core.parameters import TRAFFIC
from teletraffic.core.quantity import Kind
from teletraffic.dimensioning.cases import derive, groups

_TRAFFIC = {quantity.name for quantity in TRAFFIC}


class AbsentResult(InputError):
    """A target is set on a result that the theory does not give for these inputs."""


@dataclass(frozen=True)
class Rows:
    """Results by name. An empty cell is NaN in a column of numbers and None in any other."""

    columns: dict[str, Array]
    owner: Array | None = None
    """For a model with several rows a case: the case of each row, in rising order."""

    def spread(self, values: Array) -> Array:
        """A value for each case as a value for each row."""
        return values if self.owner is None else values[self.owner]

    def worst(self, values: Array) -> Array:
        """The largest of each case's rows."""
        if self.owner is None:
            return values
        return np.maximum.reduceat(values, np.flatnonzero(np.diff(self.owner, prepend=-1)))


def size_of(case: Case) -> float:
    """How many cases these count as in the budget of work. Twenty parts count as one more."""
    firsts = (values[0] for values in case.values() if values.dtype == object)
    return case.count * (1 + sum(len(first) // 20 for first in firsts if isinstance(first, Parts)))


def check(model: Model, case: Case) -> None:
    """Let the model refuse values that do not go together."""
    if model.check:
        for _ in _calls(model, _timed(model, derive(model, case)), model.check):
            pass


def run(
    model: Model, case: Case, wanted: Collection[str] | None = None, forgiving: bool = False
) -> Rows:
    """The wanted results, which must exist, or else all that the cases allow.

    If `forgiving`, a result that cannot be computed is left out with a warning.
    """
    derived = derive(model, case)
    names = list(wanted or (r.name for r in model.results if not model.lacks(r, derived)))

    def compute(one: Case) -> dict[str, Array]:
        results, found = model.compute(one), {}
        for name in names:
            try:
                value = _resolve(model, one, results, name)
            except (LimitError, NumericalError) as error:
                if not forgiving or isinstance(error, budget.BudgetError):
                    raise
                notes.warn(f"{name} is left out: {error}")
                value = np.full(1, np.nan)
            if not isinstance(value, Absent):
                found[name] = value
            elif wanted is not None:
                raise AbsentResult(f"there is no {name} to set a target on: {value.reason}")
            elif set(model.outputs[name].needs) - _TRAFFIC and not value.quiet:  # it was asked for
                notes.warn(f"{name} is left out: {value.reason}")
        return found

    pieces = list(_calls(model, _timed(model, derived), compute))
    rows = join(pieces, several=model.rows is not None)
    for time in _idle_times(model, derived):
        for name, values in rows.columns.items():
            if model.outputs[name].kind is Kind.DURATION:
                rows.columns[name] = np.where(rows.spread(derived[time]) == 0, 0.0, values)
    return Rows({name: rows.columns[name] for name in names if name in rows.columns}, rows.owner)


def _idle_times(model: Model, case: Case) -> list[str]:
    """The times that are 0 in some case, because it has no traffic."""
    names = (q.name for q in model.parameters if q.zero_if_idle and q.name in case)
    return [name for name in names if not case[name].all()]


def _timed(model: Model, case: Case) -> Case:
    """An interval without calls has no service time; any stands in, unless a backlog needs it."""
    names = [] if model.timeline else _idle_times(model, case)
    return case.but(**{name: np.where(case[name] > 0, case[name], 1.0) for name in names})


def _calls(
    model: Model, case: Case, function: Callable[[Case], Any]
) -> Iterator[tuple[Array, Any]]:
    """Call the function as the model wants it: on whole columns, or case by case."""
    if model.vectorised:
        for found, group in groups(case):
            rows = np.arange(case.count) if found is None else found
            yield rows, guarded(model, function, group, rows)
        return
    known: dict[tuple[Any, ...], Any] = {}
    pace = budget.Pace("take fewer cases")
    for row in range(case.count):
        one, rows = case.one(row), np.array([row])
        if (key := tuple(one.values())) not in known:
            known[key] = guarded(model, function, one, rows)
        yield rows, known[key]
        if case.count > 1:
            notes.progress("computing", row + 1, case.count)
            pace.check(row + 1, case.count)


def guarded(model: Model, function: Callable[[Case], Any], case: Case, rows: Array) -> Any:
    """Call a model's code for these rows, and turn what goes wrong into an error of ours."""
    try:
        with np.errstate(all="ignore"):
            return function(case)
    except TeletrafficError as error:
        known = error.row is not None or len(rows) == 1
        error.row = int(rows[min(error.row or 0, len(rows) - 1)]) if known else None
        raise
    except (OverflowError, ZeroDivisionError, np.linalg.LinAlgError) as error:
        message = f"{model.name} cannot be computed in floating point for values this extreme"
        raise NumericalError(message, row=int(rows[0])) from error


def _resolve(model: Model, case: Case, results: Results, name: str) -> Array | Absent:
    """One result, called if it is lazy, and checked to be a proper value."""
    value = results.get(name, case.get(name, Absent("it does not apply to these inputs")))
    value = value() if callable(value) else value
    if isinstance(value, Absent):
        return value
    kind = model.outputs[name].kind
    dtype = float if kind.numeric else bool if kind is Kind.TRUTH else object
    array = np.atleast_1d(np.asarray(value, dtype=dtype))
    if kind.numeric and np.isnan(array).any():
        row = int(np.argmax(np.isnan(array).reshape(len(array), -1).any(axis=1)))
        raise NumericalError(f"{model.name} cannot compute {name} for these values", row=row)
    if model.rows and model.rows in case:  # one value stands for every class
        array = np.broadcast_to(array, (*array.shape[:-1], len(case[model.rows])))
    return _share(name, array) if kind is Kind.PROBABILITY else array


def _share(name: str, values: Array) -> Array:
    """A probability, with rounding error past 0 or 1 removed and anything worse refused."""
    low, high = values.min(), values.max()
    if low < -1e-9 or high > 1 + 1e-9:
        raise NumericalError(f"{name} came out as {low if low < 0 else high:.6g}")
    return np.clip(values, 0.0, 1.0) if low < 0 or high > 1 else values


def join(pieces: list[tuple[Array, dict[str, Array]]], several: bool) -> Rows:
    """One table, in the order of the cases, from the results of groups of cases."""
    owners, parts = [], []
    for rows, columns in pieces:
        shape = np.broadcast_shapes(*(values.shape for values in columns.values()))
        size = (len(rows), shape[-1]) if several else (len(rows),)
        owners.append(np.repeat(rows, shape[-1]) if several else rows)
        parts.append({name: np.broadcast_to(v, size).reshape(-1) for name, v in columns.items()})
    if len(parts) == 1:
        return Rows(parts[0], owners[0] if several else None)
    if several:
        limits.ROWS.check(sum(map(len, owners)))
    owner = np.concatenate(owners)
    order = np.argsort(owner, kind="stable")
    samples = {name: values for part in parts for name, values in part.items()}
    joined = {
        name: np.concatenate(
            [part[name] if name in part else empty(like, len(o)) for part, o in zip(parts, owners)]
        )[order]
        for name, like in samples.items()
    }
    return Rows(joined, owner[order] if several else None)


def empty(like: Array, count: int) -> Array:
    """Empty cells for a column like the given one."""
    return np.full(count, np.nan) if like.dtype == float else np.full(count, None, dtype=object)


def blanked(columns: dict[str, Array], rows: Array, kept: Collection[str]) -> dict[str, Array]:
    """The columns with the marked rows emptied, but for those named in `kept`."""
    return {
        name: values if name in kept else np.where(rows, empty(values, len(values)), values)
        for name, values in columns.items()
    }
