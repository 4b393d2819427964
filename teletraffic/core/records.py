"""Call records: when each call started and how long it lasted."""

from dataclasses import dataclass, field, replace
from functools import cached_property

from teletraffic.core.arrays import Array
from teletraffic.core.notes import Note
from teletraffic.core.profile import Guess, Queues, TimeAxis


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
    origin: object = field(default=None)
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

    def take(self, rows: Array | slice) -> "CallRecords":
        return replace(
            self,
            time=self.time.take(rows),
            duration=self.duration[rows],
            queues=replace(self.queues, index=self.queues.index[rows]),
            calls=None if self.calls is None else self.calls[rows],
        )
