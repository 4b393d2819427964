"""A load profile: what each interval, site or trunk group was offered."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from teletraffic.core.arrays import Array
from teletraffic.core.errors import Place
from teletraffic.core.notes import Note

if TYPE_CHECKING:
    import polars as pl

DAY = 86_400.0


@dataclass(frozen=True)
class TimeAxis:
    """When each row starts. Reading, grouping, plots and workbooks all use this one axis."""

    seconds: Array
    """On the local clock: since 1970, or since the first midnight if there are no dates."""
    dated: bool
    offset: Array | None = None
    """For each row, by how many seconds the local clock is ahead of UTC, if that is known."""


@dataclass(frozen=True)
class Queues:
    """Which queue, site or cell each row belongs to."""

    index: Array
    """For each row, the number of its queue, from 0 in order of appearance."""
    labels: dict[str, list[str]] = field(default_factory=dict)
    """Under each header that tells the queues apart, its text for each queue."""

    @property
    def count(self) -> int:
        return max(map(len, self.labels.values()), default=1)


@dataclass(frozen=True)
class Field:
    """One of the file's own columns."""

    header: str
    numeric: bool
    """Its cells are plain numbers or percentages."""
    holds: str | None = None
    """The quantity that was read from it, or "time" or "queue"."""


@dataclass(frozen=True)
class Guess:
    """Something that a stage of the reader decided."""

    subject: str
    decision: str
    evidence: str
    override: str | None = None
    """The option that says otherwise."""


@dataclass(frozen=True, eq=False)
class Profile:
    name: str
    values: dict[str, Any]
    """For each quantity, a column or one value for all rows: seconds, erlangs, fractions."""
    time: TimeAxis | None
    queues: Queues
    follows: Array | None
    """For each row, the row of its queue that ends as it starts, or -1; if order was asked for."""
    lines: Array
    """Where each row stands in the file."""
    fields: tuple[Field, ...]
    cells: Callable[[], Iterator["pl.DataFrame"]]
    """The rows as text, in blocks, with a column for each of `fields` and numbers made plain."""
    guesses: tuple[Guess, ...] = ()
    notes: tuple[Note, ...] = ()

    def __len__(self) -> int:
        return len(self.lines)

    def place(self, row: int) -> Place:
        return Place(self.name, int(self.lines[row]))
