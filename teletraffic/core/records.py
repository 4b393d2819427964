"""Call records: when each call started and how long it lasted."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from teletraffic.core.arrays import Array
from teletraffic.core.errors import Place
from teletraffic.core.notes import Note
from teletraffic.core.profile import Guess, Queues, TimeAxis, locate


@dataclass(frozen=True, eq=False, repr=False)
class CallRecords:
    """A row is one call, or if `calls` is there, the calls of an interval of `step` seconds."""

    name: str
    time: TimeAxis
    duration: Array
    """In seconds. NaN for counts that come without a service time."""
    queues: Queues
    calls: Array | None = None
    step: float = 0.0
    guesses: tuple[Guess, ...] = ()
    notes: tuple[Note, ...] = ()
    lengths: Array | None = None
    """For counts: the time that each row covers."""
    wait: Array | None = None
    """How long each caller waited, if the file says so; NaN where it does not."""
    abandoned: Array | None = None
    """Whether each caller gave up, if the file says so."""
    unserved: Array | None = None
    """The calls without a length of their own, whose `duration` is the mean of their queue."""
    waits_first: bool = False
    """Each call's `duration` begins when its wait is over."""
    lines: Array | None = None
    files: tuple[str, ...] = ()
    origin: object = None
    """What the reader needs to read the same file again in another way."""

    def __len__(self) -> int:
        return len(self.duration)

    def __repr__(self) -> str:
        rows = "calls" if self.calls is None else "counts"
        return f"<CallRecords of {self.name}: {len(self):,} {rows}>"

    @cached_property
    def start(self) -> Array:
        """When each call starts, in seconds that a change of the clocks does not disturb."""
        return self.time.steady

    @property
    def held(self) -> Array:
        """How long each call in fact held a server."""
        return self.duration if self.unserved is None else np.where(self.unserved, 0, self.duration)

    @property
    def served_from(self) -> Array:
        if self.waits_first and self.wait is not None:
            return self.start + np.nan_to_num(self.wait)
        return self.start

    def place(self, row: int) -> Place:
        if self.lines is None:
            return Place(self.name)
        return locate(self.files or (self.name,), self.lines[row])

    def take(self, rows: Array | slice) -> "CallRecords":
        names = ("duration", "calls", "lengths", "wait", "abandoned", "unserved", "lines")
        columns = {n: values[rows] for n in names if (values := getattr(self, n)) is not None}
        queues = replace(self.queues, index=self.queues.index[rows])
        return replace(self, time=self.time.take(rows), queues=queues, **columns)
