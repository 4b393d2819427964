"""What an option needs to build its results on those of the model that it wraps."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np

from teletraffic.core.arrays import Array
from teletraffic.core.case import Case, shared
from teletraffic.core.model import Absent, Results

_WORTH_SORTING = 64  # cases


def value_of(results: Results, name: str, default: Any = None) -> Any:
    """One result, computed if it is lazy; the default if the model does not give it."""
    value = results.get(name, default)
    return value() if callable(value) else value


def remembered(results: Results) -> dict[str, Any]:
    """The same results, of which a lazy one is computed once however often it is read."""
    return {name: cache(value) if callable(value) else value for name, value in results.items()}


def count_of(case: Case) -> int:
    """How many cases `compute` was given. Words and distributions are one value for all."""
    return max((len(v) for v in case.values() if isinstance(v, np.ndarray)), default=1)


def rows_of(case: Case, rows: Array) -> Any:
    """Some of the cases that `compute` was given."""
    columns = type(case)({name: v for name, v in case.items() if isinstance(v, np.ndarray)})
    return case.but(**columns.take(rows))


def once_each(compute: Callable[[Any], Results]) -> Callable[[Any], Results]:
    """A costly vectorised `compute` that solves equal cases once, as a profile's counts repeat."""

    def solve(case: Case) -> Results:
        varying = [v for v in case.values() if isinstance(v, np.ndarray) and not shared(v)]
        if not varying or len(varying[0]) < _WORTH_SORTING:
            return compute(case)
        order = np.lexsort(varying)
        starts = np.append(True, np.any([v[order][1:] != v[order][:-1] for v in varying], axis=0))
        if starts.all():
            return compute(case)
        kind = np.empty(len(order), dtype=int)
        kind[order] = np.cumsum(starts) - 1
        results = compute(rows_of(case, order[starts]))

        def spread(name: str) -> Any:
            value = value_of(results, name)
            if isinstance(value, Absent) or np.ndim(value) == 0 or len(value) == 1:
                return value
            return value[kind]

        return {name: partial(spread, name) for name in results}

    return solve


def for_each_value(name: str, compute: Callable[[Any], Results]) -> Callable[[Any], Results]:
    """A vectorised `compute` that needs one value of a parameter, for cases with several."""

    def solve(case: Case) -> Results:
        distinct = np.unique(case.get(name, 0.0))
        if len(distinct) == 1:
            return compute(case)
        groups = [np.flatnonzero(case[name] == value) for value in distinct]
        found = [compute(rows_of(case, rows)) for rows in groups]

        def joined(result: str) -> Array:
            parts = [
                np.broadcast_to(value_of(f, result), len(rows)) for f, rows in zip(found, groups)
            ]
            return np.concatenate(parts)[np.argsort(np.concatenate(groups))]

        return {result: partial(joined, result) for result in found[0]}

    return solve
