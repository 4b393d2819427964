"""The values that a model is given, with an attribute for each that a type checker knows."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Generic, Self, TypeVar

import numpy as np

from teletraffic.core import limits
from teletraffic.core import parameters as p
from teletraffic.core.arrays import Array
from teletraffic.core.errors import InputError, quoted, suggest
from teletraffic.core.quantity import Kind, Quantity

FOLLOWS = "_follows"
"""A hidden column of a profile: the row whose interval ends as this one starts, or -1."""

SOLVED = "_solved"
"""A hidden column of records: each interval's results, where a search has found them already."""


class Input:
    """Declares a quantity as an attribute of a `Case` or of `Parts`. It is None if not given."""

    def __init__(self, quantity: Quantity) -> None:
        self.quantity = quantity

    def __set_name__(self, owner: type, name: str) -> None:
        assert name.rstrip("_") == self.quantity.name, f"{name} declares {self.quantity.name}"

    def __get__(self, holder: Any, owner: type) -> Any:
        return holder.get(self.quantity.name)


def declared(holder: type) -> Iterator[Quantity]:
    """The quantities in the body of a class, in order. A tuple brings in several shared ones."""
    for attribute in vars(holder).values():
        if isinstance(attribute, Input):
            yield attribute.quantity
        elif isinstance(attribute, tuple):
            yield from (item for item in attribute if isinstance(item, Quantity))


def or_else(value: Any, default: Any) -> Any:
    """An optional input, or the default if it is not given."""
    return default if value is None else value


class Case(dict[str, Any]):
    """Values by name. Each model has a subclass, whose body declares the model's parameters.

    The verbs hold many cases in one, as arrays of a common length. A vectorised model gets such
    arrays for its numbers; any other model gets one case at a time, with plain values.

    The attributes here are those that code for several models may read.
    """

    servers = Input(p.SERVERS)
    sources = Input(p.SOURCES)
    load = Input(p.LOAD)
    arrival_rate = Input(p.ARRIVAL_RATE)
    interarrival_time = Input(p.INTERARRIVAL_TIME)
    calls = Input(p.CALLS)
    interval = Input(p.INTERVAL)
    service_time = Input(p.SERVICE_TIME)
    idle_time = Input(p.IDLE_TIME)
    growth = Input(p.GROWTH)
    service_dist = Input(p.SERVICE_DIST)
    service_cv = Input(p.SERVICE_CV)
    within = Input(p.WITHIN)
    percentile = Input(p.PERCENTILE)
    waiting_room = Input(p.WAITING_ROOM)
    patience = Input(p.PATIENCE)
    persistence = Input(p.PERSISTENCE)
    threshold = Input(p.THRESHOLD)
    shrinkage = Input(p.SHRINKAGE)
    multiple_of = Input(p.MULTIPLE_OF)
    sized = Input(Quantity("sized", Kind.NUMBERS, "The servers on trial for each part."))

    @property
    def count(self) -> int:
        return len(next(iter(self.values()))) if self else 1

    @property
    def scale(self) -> Any:
        """The factor by which `growth` multiplies the traffic."""
        return 1 + self.get("growth", 0.0)

    def goal(self, result: Quantity) -> Any:
        """The target that is set on a result, or None."""
        return self.get(f"{result.goal}_{result.name}")

    def take(self, rows: Array | slice) -> Self:
        """Some of the cases. A value that all share stays one value in memory."""
        if isinstance(rows, slice):
            return type(self)({name: values[rows] for name, values in self.items()})
        return type(self)(
            (name, np.broadcast_to(values[:1], len(rows)) if shared(values) else values[rows])
            for name, values in self.items()
        )

    def runs(self) -> list[Array]:
        """The rows of each stretch of consecutive intervals, in the order of time."""
        before = self[FOLLOWS].astype(int).tolist()
        after = {earlier: row for row, earlier in enumerate(before) if earlier >= 0}
        runs = [[row] for row, earlier in enumerate(before) if earlier < 0]
        for run in runs:
            while run[-1] in after:
                run.append(after[run[-1]])
        return [np.array(run) for run in runs]

    def one(self, row: int) -> Self:
        return type(self)({name: values.item(row) for name, values in self.items()})

    def but(self, **changes: Any) -> Self:
        return type(self)(self, **changes)

    def without(self, *names: str) -> Self:
        return type(self)({name: value for name, value in self.items() if name not in names})


def shared(values: Array) -> bool:
    """Whether the array is one value, repeated without being copied."""
    return len(values) == 1 or (len(values) > 1 and values.strides[0] == 0)


def repeated(value: Any, count: int) -> Array:
    """One value of any type as a column."""
    cell = np.empty(1, dtype=float if isinstance(value, float) else object)
    cell[0] = value
    return np.broadcast_to(cell, count)


@dataclass(frozen=True, eq=False)
class Parts:
    """The classes, stations, links or cells of one case: a column for each field.

    A number that a part does not have is NaN, and any other value None. A model declares the
    fields in a subclass, as it does its parameters.
    """

    singular: str
    columns: dict[str, Array]

    name = Input(p.NAME)
    servers = Input(p.SERVERS)
    load = Input(p.LOAD)
    arrival_rate = Input(p.ARRIVAL_RATE)
    service_time = Input(p.SERVICE_TIME)

    def get(self, name: str) -> Array | None:
        return self.columns.get(name)

    def __eq__(self, other: object) -> bool:
        """Parts are the same if they share their columns, which makes them keys for a cache."""
        return isinstance(other, Parts) and other.columns is self.columns

    def __hash__(self) -> int:
        return id(self.columns)

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    def but(self, **changes: Array) -> Self:
        return type(self)(self.singular, self.columns | changes)

    def by_class(self, field: str) -> Array:
        """For each part, the mapping from class to value that it has for a field, or None."""
        return self.columns.get(f"{field}_by_class", np.full(len(self), None))

    def label(self, index: int) -> str:
        return f"{self.singular} {quoted(self.name[index])}"

    def refuse(self, bad: Array, message: str) -> None:
        """Raise an InputError that names the first part for which `bad` holds."""
        if bad.any():
            raise InputError(f"{self.label(int(np.argmax(bad)))} {message}")

    def index(self, name: str, asker: str) -> int:
        """The position of the named part; `asker` says who refers to it."""
        found = np.flatnonzero(self.name == name)
        if not len(found):
            raise InputError(
                f"{asker} names the {self.singular} {quoted(name)}, which does not exist; "
                + suggest(name, self.name)
            )
        return int(found[0])

    def shares(self, field: str) -> Array:
        """A field of weights as a matrix from part to part, whose rows add up to at most 1."""
        matrix = np.zeros((len(self), len(self)))
        for row, weights in enumerate(self.columns[field]):
            for name, share in (weights or {}).items():
                matrix[row, self.index(name, self.label(row))] = share
            if (total := matrix[row].sum()) > 1 + 1e-9:
                raise InputError(
                    f"the {field} of {self.label(row)} add up to {total:.6g}, which is more than 1"
                )
        return matrix


_Parts = TypeVar("_Parts", bound=Parts)


class PartsInput(Input, Generic[_Parts]):
    """Declares a list of classes, stations or the like, whose fields `fields` declares."""

    def __init__(
        self,
        fields: type[_Parts],
        name: str,
        singular: str,
        help: str,
        required: tuple[str, ...] = (),
        limit: limits.Limit | None = limits.PARTS,
    ) -> None:
        self.fields = fields
        self.quantity = Quantity(
            name, Kind.PARTS, help, fields=p.with_service_rate(declared(fields)),
            required=required, singular=singular, limit=limit,
        )  # fmt: skip

    def __get__(self, holder: Any, owner: type) -> _Parts:
        parts: Any = holder.get(self.quantity.name)
        if isinstance(parts, np.ndarray):  # all cases have the same parts
            parts = parts[0]
        return parts and self.fields(parts.singular, parts.columns)
