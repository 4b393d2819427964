"""The rules for shifts. Times and lengths are in seconds."""

from dataclasses import dataclass
from typing import NamedTuple

from teletraffic.core.errors import InputError, Place, quoted


class Starts(NamedTuple):
    """Times of day from `first` to `last`, which is over 24 hours if they pass midnight."""

    first: float
    last: float
    step: float | None = None
    """None stands for the start of every interval between them."""


class Break(NamedTuple):
    length: float
    after: tuple[float, ...]
    """The times from the start of the shift at which it may begin."""


@dataclass(frozen=True, eq=False)
class Shift:
    """A type of shift."""

    name: str
    length: float
    cost: float
    """For one person and day."""
    starts: tuple[Starts, ...] = (Starts(0.0, 86_399.0),)
    breaks: tuple[Break, ...] = ()
    days: int = 1
    """The open days that one person works in a row, with the same start and breaks."""
    least: int = 0
    most: int | None = None
    """`least` and `most` limit the people on this shift in a day."""
    place: Place | None = None

    def fault(self, problem: str) -> InputError:
        """An error about this shift, at its place in the file."""
        return InputError(f"the shift {quoted(self.name)} {problem}", place=self.place)


@dataclass(frozen=True)
class Rules:
    shifts: tuple[Shift, ...]
    cyclic: bool = False
    """The end of the profile is joined to its start."""
    max_people: int | None = None
    """The most tours of each queue. A tour is one person's shift on each of its days."""
