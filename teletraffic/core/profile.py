"""A load profile: what each interval, site or trunk group was offered."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from teletraffic.core.arrays import Array
from teletraffic.core.errors import Place
from teletraffic.core.notes import Note

if TYPE_CHECKING:
    import polars as pl

DAY = 86_400.0
LINES_PER_FILE = 1 << 32
"""Of several files read as one, line n of file k (from 0) has the number k * LINES_PER_FILE + n."""


def locate(files: Sequence[str], line: int, column: str | None = None) -> Place:
    number, line = divmod(int(line), LINES_PER_FILE)
    return Place(files[number], line, column)


@dataclass(frozen=True)
class TimeAxis:
    """When each row starts. Reading, grouping, plots and workbooks all use this one axis."""

    seconds: Array
    """On the local clock: since 1970, or since the first midnight if there are no dates."""
    dated: bool
    offset: Array | None = None
    """For each row, by how many seconds the local clock is ahead of UTC, if that is known."""
    ambiguous: bool = False
    """Nothing tells whether the day or the month comes first; these are the likelier dates."""
    ranged: bool = False
    """The cells are ranges such as 08:00-08:30."""
    zone: str | None = None
    """The name of the time zone, if the user gave one."""

    @property
    def utc(self) -> Array:
        """The seconds in UTC, or as they are if no offset is known."""
        return self.seconds if self.offset is None else self.seconds - self.offset

    @property
    def steady(self) -> Array:
        """The seconds on the first row's clock, which a change of the clocks does not disturb."""
        if self.offset is None or not len(self.offset) or (self.offset == self.offset[0]).all():
            return self.seconds
        return self.seconds - self.offset + self.offset[0]

    def take(self, rows: Array | slice) -> "TimeAxis":
        offset = None if self.offset is None else self.offset[rows]
        return replace(self, seconds=self.seconds[rows], offset=offset)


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
    percent: bool = False
    """Its cells are fractions that a workbook showed as percentages."""


@dataclass(frozen=True)
class Guess:
    """Something that a stage of the reader decided."""

    subject: str
    decision: str
    evidence: str
    override: str | None = None
    """The option that says otherwise."""


@dataclass(frozen=True, eq=False, repr=False)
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
    time_fields: tuple[int, ...] = ()
    """The positions in `fields` of the time stamp, or of the date and then the time of day."""
    groups: dict[str, int] = field(default_factory=dict)
    """For each word of `group_by` that names a column, its position in `fields`."""
    files: tuple[str, ...] = ()
    """The names of the files, if there are several."""
    origin: object = None
    """What the reader needs to read the same file again for a model."""

    def __repr__(self) -> str:
        return f"<Profile of {self.name}: {len(self):,} rows of {', '.join(self.values)}>"

    def __len__(self) -> int:
        return len(self.lines)

    def place(self, row: int) -> Place:
        return locate(self.files or (self.name,), self.lines[row])
