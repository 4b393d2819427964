"""A table of results, ready for any output format."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Any

import numpy as np

from teletraffic.core.arrays import Array
from teletraffic.core.case import shared
from teletraffic.core.errors import InputError, quoted, suggest
from teletraffic.core.quantity import Kind


class Role(Enum):
    FILE = auto()  # a column of the user's file
    INPUT = auto()
    ANSWER = auto()
    RESULT = auto()
    COPY = auto()  # a file's column under its plain name: for programs, not for people
    HIDDEN = auto()  # only shown on request


@dataclass(frozen=True)
class Column:
    name: str
    values: Any
    """A NumPy array, in which NaN and None are empty; or a Polars series of text as typed."""
    kind: Kind
    role: Role = Role.RESULT
    kinds: tuple[Kind, ...] | None = None
    """A kind for each row, where rows are different quantities."""
    label: str | None = None
    """The heading for people, if it is not the name."""
    is_time: bool = False

    @property
    def typed(self) -> bool:
        return not isinstance(self.values, np.ndarray)

    @property
    def heading(self) -> str:
        return self.label or (self.name if self.role is Role.FILE else self.name.replace("_", " "))

    def cells(self) -> list[Any]:
        """Plain Python values, with None for an empty cell."""
        if self.typed:
            return self.values.to_list()
        return [None if value != value else value for value in self.values.tolist()]

    def numbers(self) -> Array:
        """A numeric column's values, also if they are text as typed."""
        if not self.typed:
            return self.values.astype(float)
        return np.array([typed_number(text) for text in self.values], dtype=float)

    def constant(self) -> bool:
        if self.typed:
            return bool(self.values.n_unique() == 1)
        return shared(self.values) or bool((self.values == self.values[0]).all())


def typed_number(text: str) -> float:
    """The value of a cell in a file's column of plain numbers; NaN if it is blank."""
    try:
        return float(text[:-1] + "e-2" if text.endswith("%") else text)
    except ValueError:
        return math.nan


@dataclass(frozen=True)
class Sheet:
    columns: list[Column]
    title: str = ""
    header: bool = True
    chosen: bool = False
    """The user picked these columns, so none may be left out."""
    bars: str | None = None
    """The column whose shape a terminal draws."""
    missed: Array | None = None

    def __len__(self) -> int:
        return len(self.columns[0].values)

    def __getitem__(self, name: str) -> Column:
        return next(column for column in self.columns if column.name == name)

    def __contains__(self, name: object) -> bool:
        return any(column.name == name for column in self.columns)

    def swept(self, name: str) -> Column:
        """An input as it was given, where the result of its name has been grown."""
        given = f"{name}_input"
        return self[given if given in self and self[given].role is Role.INPUT else name]

    def for_programs(self) -> list[Column]:
        return [column for column in self.columns if column.role is not Role.HIDDEN]

    def for_people(self) -> list[Column]:
        return [column for column in self.for_programs() if column.role is not Role.COPY]

    def find(self, name: str, flag: str, aliases: dict[str, str]) -> Column:
        """A column that the user names in a flag."""
        plain = name.strip().lower().replace("-", "_")
        for wanted in (name.strip(), plain, aliases.get(plain, plain)):
            if wanted in self:
                return self[wanted]
        names = [column.name for column in self.columns]
        raise InputError(
            f"`{flag}` names {quoted(name)}, which is no column: {suggest(name, names)}"
        )

    def pick(self, columns: Iterable[Column]) -> "Sheet":
        """Just these columns, without a header."""
        hidden = (Role.HIDDEN, Role.COPY)
        shown = [replace(c, role=Role.INPUT) if c.role in hidden else c for c in columns]
        return replace(self, columns=shown, header=False, chosen=True, bars=None)


def stack(sheets: Iterable[Sheet]) -> Sheet:
    """The pieces of one table as a whole."""
    first, *rest = pieces = list(sheets)
    if not rest:
        return first
    import polars as pl

    columns = [
        replace(
            c,
            values=(pl.concat if c.typed else np.concatenate)(
                [p.columns[i].values for p in pieces]
            ),
        )
        for i, c in enumerate(first.columns)
    ]
    missed = None if first.missed is None else np.concatenate([p.missed for p in pieces])
    return replace(first, columns=columns, missed=missed)


def text_column(name: str, cells: Iterable[Any], role: Role = Role.RESULT) -> Column:
    return Column(name, np.array(list(cells), dtype=object), Kind.TEXT, role)


def number_column(
    name: str, cells: Iterable[float], kind: Kind, role: Role = Role.RESULT
) -> Column:
    return Column(name, np.array(list(cells), dtype=float), kind, role)
