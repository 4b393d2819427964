"""The Python interface: models as functions of keywords, and the verbs."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from teletraffic import models
from teletraffic.core.arrays import Array
from teletraffic.core.case import FOLLOWS, Case
from teletraffic.core.errors import InputError, TargetError, quoted, suggest
from teletraffic.core.model import Model
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.dimensioning import dimension as dimensioning
from teletraffic.dimensioning.cases import choose_variant, make_case, with_verb_parameters
from teletraffic.dimensioning.evaluate import Outcome, evaluate, prepare
from teletraffic.dimensioning.question import ask
from teletraffic.dimensioning.sweep import asks_for_an_unknown, grid
from teletraffic.readers.inputs import parse_input, read_model_file
from teletraffic.readers.options import Reading
from teletraffic.readers.ranges import parse_range


class Result:
    """Inputs and results by name, as attributes or by key; `dict(result)` gives them all.

    Each is a plain value if every input was, and else an array of the inputs' common shape.
    A model with a row for each class or station adds a last axis for them.
    """

    def __init__(self, values: dict[str, Any], lacking: dict[str, str] | None = None) -> None:
        self.__dict__.update(values)
        self._lacking = lacking or {}

    def keys(self) -> list[str]:
        return [name for name in self.__dict__ if not name.startswith("_")]

    def __getitem__(self, name: str) -> Any:
        return self.__dict__[name]

    def __contains__(self, name: str) -> bool:
        return name in self.__dict__

    def __getattr__(self, name: str) -> Any:
        if name in self.__dict__.get("_lacking", ()):
            raise AttributeError(f"there is no {name}: {self._lacking[name]}")
        raise AttributeError(f"no result {name!r}; {suggest(name, self.keys())}")

    def __repr__(self) -> str:
        return f"Result({', '.join(f'{name}={self[name]!r}' for name in self.keys())})"


def dimension(
    model: str, *, solve: str | None = None, fractional: bool = False, **values: Any
) -> Result:
    """The fewest servers, the most load, or the best value of `solve`, that meets every target.

    Raises TargetError if no value does.

    >>> dimension("erlang-c", load=10, service_time=180, within=20, min_service_level=0.8).servers
    14
    """
    found, parsed = _read(with_verb_parameters(models.find(model)), values)
    case, shape = _broadcast(found, parsed)
    return _result(dimensioning.dimension(ask(found, case, solve, fractional)), shape, fractional)


def sweep(
    model: str, *, solve: str | None = None, fractional: bool = False, **values: Any
) -> Result:
    """Every combination of the values that are sequences or ranges, as flat arrays.

    With a target and a quantity left out, each point is dimensioned.

    >>> sweep("erlang-b", load="10..30..10", max_blocking=[0.01, 0.02]).servers.tolist()
    [18, 17, 30, 28, 42, 39]
    """
    found, parsed = _read(with_verb_parameters(models.find(model)), values, ranges=True)
    axes = {n: v.reshape(-1) for n, v in parsed.items() if isinstance(v, np.ndarray) and v.ndim}
    case, shape = _broadcast(found, parsed | grid(axes))
    if solve or asks_for_an_unknown(found, case):
        outcome = dimensioning.dimension(ask(found, case, solve, fractional))
    else:
        outcome = evaluate(found, prepare(found, case))
    return _result(outcome, shape or (1,), fractional)


def keywords(model: Model) -> list[Quantity]:
    """What a model's function takes."""
    file = [Quantity("file", Kind.FILE, "A model file that gives the other values.")] * model.file
    return [*file, *model.parameters, *model.all_targets, *model.switches]


def model_function(name: str) -> Callable[..., Result]:
    model = models.find(name)

    def function(**values: Any) -> Result:
        found, parsed = _read(model, values)
        case, shape = _broadcast(found, parsed)
        return _result(evaluate(found, prepare(found, case)), shape)

    def section(title: str, quantities: Any) -> str:
        return f"{title}:\n" + "".join(f"    {q.name}: {q.help}\n" for q in quantities)

    function.__name__ = function.__qualname__ = name
    function.__module__ = "teletraffic"
    function.__doc__ = (
        f"{model.summary}\n\n{model.about}\n\nDurations are in seconds and rates per second; text "
        f'such as "3min" is read too.\n\n{section("Keywords", keywords(model))}\n'
        f"{section('Results', model.results)}"
    )
    kind = inspect.Parameter.KEYWORD_ONLY
    parameters = [inspect.Parameter(q.name, kind, default=None) for q in keywords(model)]
    function.__signature__ = inspect.Signature(parameters, return_annotation=Result)  # type: ignore[attr-defined]
    return function


def _read(
    model: Model, values: Mapping[str, Any], ranges: bool = False
) -> tuple[Model, dict[str, Any]]:
    """The variant that the keywords choose, and their values under their proper names."""
    given = {name: value for name, value in values.items() if value is not None}
    chosen = choose_variant(model, given)
    views = {variant.switch for variant in model.options} - chosen.inputs.keys()
    filed = (
        read_model_file(
            [q.but(fields=chosen.fields(q)) for q in chosen.inputs.values()],
            str(given.pop("file")),
            Reading(),
        )
        if model.file and "file" in given
        else {}
    )
    parsed: dict[str, Any] = {}
    for name, raw in given.items():
        if name in views:
            continue
        if (quantity := chosen.inputs.get(name)) is None:
            raise InputError(
                f"{model.name} takes no {quoted(name)}; {suggest(name, chosen.inputs)}"
            )
        if quantity.name in parsed:
            raise InputError(f"`{quantity.name}` is given twice, once as {name}")
        parsed[quantity.name] = _value(chosen, quantity, raw, ranges)
    return chosen, filed | parsed


def _value(model: Model, quantity: Quantity, raw: Any, ranges: bool) -> Any:
    def one(item: Any) -> Any:
        return parse_input(quantity.but(fields=model.fields(quantity)), item, Reading())

    if isinstance(raw, str):
        several = ranges and quantity.kind.numeric and ("," in raw or ".." in raw)
        return parse_range(quantity, raw) if several else one(raw)
    worded = quantity.kind in (Kind.CHOICE, Kind.DISTRIBUTION) and isinstance(raw, list | tuple)
    if worded and raw and all(isinstance(item, str) for item in raw):
        return np.array([one(item) for item in raw], dtype=object)
    if not quantity.kind.numeric:
        return one(raw)
    try:
        array = np.asarray(raw)
    except ValueError:
        raise InputError(f"`{quantity.name}` must be a number or a regular array") from None
    if isinstance(raw, np.ndarray) and np.any(getattr(raw, "mask", False)):
        raise InputError(f"`{quantity.name}` has masked values; fill them in or leave them out")
    if array.dtype.kind == "m":
        if quantity.kind is not Kind.DURATION:
            raise InputError(f"`{quantity.name}` is not a duration")
        array = np.asarray(array / np.timedelta64(1, "s"))
    elif array.dtype.kind not in "iuf":
        items = np.asarray(raw, dtype=object)
        array = np.array([one(item) for item in items.flat]).reshape(items.shape)
    if not array.size:
        raise InputError(f"`{quantity.name}` is an empty array")
    return array


def _broadcast(model: Model, values: dict[str, Any]) -> tuple[Case, tuple[int, ...]]:
    arrays = {name: value for name, value in values.items() if isinstance(value, np.ndarray)}
    try:
        shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items() if array.ndim)
        raise InputError(f"the shapes do not broadcast: {shapes}") from None
    flat = {
        name: array.reshape(-1)[0] if array.size == 1 else np.broadcast_to(array, shape).reshape(-1)
        for name, array in arrays.items()
    }
    case = make_case(model, values | flat)
    if model.timeline:  # the last axis is time
        order = np.arange(case.count, dtype=float)
        case[FOLLOWS] = np.where(order % (shape[-1] if shape else 1), order - 1, -1.0)
    return case, shape


def _result(outcome: Outcome, shape: tuple[int, ...], fractional: bool = False) -> Result:
    model, rows = outcome.model, outcome.rows
    for row, reason in outcome.reasons.items():
        raise TargetError(reason + f" (case {row})" * bool(shape), row=row)
    if rows.owner is not None:
        even = len(set(np.bincount(rows.owner))) == 1
        shape = (*shape, -1) if even else (-1,)
    known = model.inputs | model.outputs
    columns = {
        name: rows.spread(values)
        for name, values in outcome.case.items()
        if name in known and (known[name].kind.numeric or known[name].kind is Kind.CHOICE)
    }
    values = {}
    lacking = {r.name: "the theory does not give it for these inputs" for r in model.results}
    lacking |= {
        r.name: f"it needs {n[0]}" for r in model.results if (n := model.lacks(r, outcome.case))
    }
    for name, column in (columns | rows.columns).items():
        if column.dtype == float and np.isnan(column).any():
            lacking[name] = "it does not exist for some of the cases"
            continue
        counted = name == "staff" or (name in known and known[name].kind is Kind.COUNT)
        values[name] = _shaped(column, shape, counted and not fractional)
    return Result(values, lacking)


def _shaped(column: Array, shape: tuple[int, ...], counted: bool) -> Any:
    if counted and np.isfinite(column).all() and (column == np.floor(column)).all():
        column = column.astype(np.int64)
    return np.require(column.reshape(shape), requirements="W") if shape else column.item()
