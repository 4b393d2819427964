"""A table of results that knows what its columns mean, ready for any output format."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from typing import Any

import numpy as np

from teletraffic.core.arrays import Array
from teletraffic.core.case import shared
from teletraffic.core.errors import InputError, quoted, suggest
from teletraffic.core.profile import TimeAxis
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.report.margin import Margin, joined_margins


class Role(Enum):
    FILE = auto()  # a column of the user's file
    INPUT = auto()
    ANSWER = auto()
    RESULT = auto()
    COPY = auto()  # for programs, not for people: a file's column under its plain name, say
    HIDDEN = auto()  # only shown on request


class Key(Enum):
    """How a column tells rows apart."""

    TIME = auto()
    QUEUE = auto()  # the queue, site or name of a profile's row
    SWEPT = auto()
    PART = auto()  # the class or station within one case


@dataclass(frozen=True)
class Column:
    name: str
    values: Any
    """A NumPy array, in which NaN and None are empty; or a Polars series of text as typed."""
    kind: Kind
    role: Role = Role.RESULT
    key: Key | None = None
    quantity: Quantity | None = None
    """The declared quantity that the column holds."""
    read: Array | None = None
    """For text as typed: the values of `quantity` that were read from it."""
    percent: bool = False
    """For text as typed: its fractions were shown as percentages."""
    goals: Array | None = None
    """For a result with a target: the goal of each row."""
    kinds: tuple[Kind, ...] | None = None
    """A kind for each row, where rows are different quantities."""
    label: str | None = None
    """The heading for people, if it is not the name."""

    @classmethod
    def of(cls, quantity: Quantity, values: Array, role: Role = Role.RESULT) -> "Column":
        return cls(quantity.name, values, quantity.kind, role, quantity=quantity)

    @property
    def typed(self) -> bool:
        return not isinstance(self.values, np.ndarray)

    @property
    def heading(self) -> str:
        if self.label or self.role is Role.FILE:
            return self.label or self.name
        unit = f" ({self.quantity.unit})" if self.quantity and self.quantity.unit else ""
        return self.name.replace("_", " ") + unit

    def cells(self) -> list[Any]:
        """Plain Python values, with None for an empty cell."""
        if self.typed:
            return self.values.to_list()
        return [None if value != value else value for value in self.values.tolist()]

    def numbers(self) -> Array:
        """A numeric column's values, also if they are text as typed."""
        if not self.typed:
            return self.values.astype(float, copy=False)
        if self.values.str.ends_with("%").any():
            return np.array([typed_number(text) for text in self.values], dtype=float)
        return self.values.cast(float, strict=False).to_numpy()

    def constant(self) -> bool:
        if self.typed:
            return bool(self.values.n_unique() == 1)
        return shared(self.values) or bool((self.values == self.values[0]).all())

    def take(self, rows: Array) -> "Column":
        return replace(
            self,
            values=self.values[rows],
            read=_some(self.read, rows),
            goals=_some(self.goals, rows),
            kinds=self.kinds and tuple(self.kinds[row] for row in rows),
        )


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
    """For each row: a target is missed, or cannot be met."""
    time: TimeAxis | None = None
    lines: Array | None = None
    """For each row of a profile: its line in the file."""
    cases: Array | None = None
    """Where a case has several rows: the case of each."""
    margins: Callable[[], list[Margin]] = list
    """How well each target is met; it is computed only for those who ask."""
    inputs: tuple[Column, ...] = ()
    """For a summary: the inputs that all of its rows shared."""
    results: Collection[str] = ()
    """The names of the model's results, in the order of a summary."""
    aliases: Mapping[str, str] = field(default_factory=dict)
    """The proper name for each other name of a column."""
    lacking: Mapping[str, str] = field(default_factory=dict)
    """Why a result has no column."""

    def __len__(self) -> int:
        return len(self.columns[0].values)

    def __getitem__(self, name: str) -> Column:
        return next(column for column in self.columns if column.name == name)

    def __contains__(self, name: object) -> bool:
        return any(column.name == name for column in self.columns)

    @property
    def misses(self) -> bool:
        return self.missed is not None and bool(self.missed.any())

    def keyed(self, *keys: Key) -> list[Column]:
        return [column for column in self.columns if column.key in keys]

    def values_of(self, name: str) -> Array | None:
        """A quantity's numbers, whether they were read, given or computed."""
        if name not in self:
            return None
        column = self[name]
        if column.typed or not column.kind.numeric:
            return column.read
        return column.numbers()

    def for_programs(self) -> list[Column]:
        return [column for column in self.columns if column.role is not Role.HIDDEN]

    def for_people(self) -> list[Column]:
        return [column for column in self.for_programs() if column.role is not Role.COPY]

    def find(self, name: str, option: str) -> Column:
        """A column that the user names in an option."""
        plain = name.strip().lower().replace("-", "_")
        for wanted in (name.strip(), plain, self.aliases.get(plain, plain)):
            if wanted in self:
                return self[wanted]
        for column in self.columns:
            if column.name.lower().replace(" ", "_") == plain.replace(" ", "_"):
                return column
        if plain in self.lacking:
            raise InputError(
                f"`{option}` names {plain}, but {self.lacking[plain]}", quantity=option
            )
        advice = suggest(name, (column.name for column in self.columns))
        message = f"`{option}` names {quoted(name)}, which is no column: {advice}"
        raise InputError(message, quantity=option, value=name)

    def find_all(self, texts: Iterable[str], option: str) -> list[Column]:
        """The columns that texts such as "a,b" name. A header with a comma in it wins."""
        names = [name for text in texts for name in ([text] if text in self else text.split(","))]
        return [self.find(name, option) for name in names]

    def pick(self, columns: Iterable[Column], header: bool) -> "Sheet":
        hidden = (Role.HIDDEN, Role.COPY)
        shown = [replace(c, role=Role.INPUT) if c.role in hidden else c for c in columns]
        return replace(self, columns=shown, header=header, chosen=True, bars=None)

    def take(self, rows: Array) -> "Sheet":
        return replace(
            self,
            columns=[column.take(rows) for column in self.columns],
            missed=_some(self.missed, rows),
            time=self.time and self.time.take(rows),
            lines=_some(self.lines, rows),
            cases=_some(self.cases, rows),
        )


def _some(values: Array | None, rows: Array) -> Array | None:
    return None if values is None else values[rows]


def _joined(parts: list[Any]) -> Any:
    if parts[0] is None:
        return None
    if isinstance(parts[0], np.ndarray):
        return np.concatenate(parts)
    import polars as pl

    return pl.concat(parts)


def stack(blocks: Iterable[Sheet]) -> Sheet:
    """The blocks of one table as a whole."""
    first, *rest = blocks = list(blocks)
    if not rest:
        return first

    def joined(parts: list[Any], *names: str) -> dict[str, Any]:
        return {name: _joined([getattr(part, name) for part in parts]) for name in names}

    columns = [
        replace(column, **joined([b.columns[i] for b in blocks], "values", "read", "goals"))
        for i, column in enumerate(first.columns)
    ]
    margins = [block.margins for block in blocks]
    return replace(
        first,
        columns=columns,
        time=first.time
        and replace(first.time, **joined([b.time for b in blocks], "seconds", "offset")),
        margins=lambda: joined_margins(margin for some in margins for margin in some()),
        **joined(blocks, "missed", "lines", "cases"),
    )


def text_column(
    name: str, cells: Iterable[Any], role: Role = Role.RESULT, key: Key | None = None
) -> Column:
    return Column(name, np.array(list(cells), dtype=object), Kind.TEXT, role, key)


def number_column(
    name: str, cells: Iterable[float], kind: Kind, role: Role = Role.RESULT
) -> Column:
    return Column(name, np.array(list(cells), dtype=float), kind, role)
