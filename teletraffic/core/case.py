"""The values that a model is given."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from teletraffic.core.arrays import Array
from teletraffic.core.errors import InputError, quoted, suggest

FOLLOWS = "_follows"
"""A hidden column of a profile: the row whose interval ends as this one starts, or -1."""


class Case(dict[str, Any]):
    """Values by name, also reachable as attributes.

    The verbs hold many cases in one, as arrays of a common length. A vectorised model gets such
    arrays for its numbers; any other model gets one case at a time, with plain values.
    """

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(name) from None

    @property
    def count(self) -> int:
        return len(next(iter(self.values()))) if self else 1

    @property
    def scale(self) -> Any:
        """The factor by which `growth` multiplies the traffic."""
        return 1 + self.get("growth", 0.0)

    def take(self, rows: Array | slice) -> "Case":
        """Some of the cases. A value that all share stays one value in memory."""
        if isinstance(rows, slice):
            return Case({name: values[rows] for name, values in self.items()})
        return Case(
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

    def one(self, row: int) -> "Case":
        return Case({name: values.item(row) for name, values in self.items()})

    def but(self, **changes: Any) -> "Case":
        return Case(self, **changes)

    def without(self, *names: str) -> "Case":
        return Case({name: value for name, value in self.items() if name not in names})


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

    A number that a part does not have is NaN, and any other value None.
    """

    singular: str
    columns: dict[str, Array]

    def __getattr__(self, name: str) -> Array:
        try:
            return self.__dict__["columns"][name]
        except KeyError:
            raise AttributeError(name) from None

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    def but(self, **changes: Array) -> "Parts":
        return Parts(self.singular, self.columns | changes)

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
