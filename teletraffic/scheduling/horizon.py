"""The intervals of one queue, in the order of time."""

import math
from dataclasses import dataclass

import numpy as np

from teletraffic.core.arrays import Array
from teletraffic.core.errors import InputError
from teletraffic.core.profile import DAY, TimeAxis
from teletraffic.core.shifts import Rules

MOMENT = 1e-3
"""Times that differ by less than this many seconds are the same."""


@dataclass(frozen=True)
class Horizon:
    rows: Array
    """For each interval, its row in the profile."""
    starts: Array
    """On a steady clock, on which lengths can be measured."""
    clock: Array
    """The same starts on the local clock, which tells days and times of day."""
    lengths: Array
    period: float | None = None
    """If it is cyclic: after how long it repeats."""

    @property
    def ends(self) -> Array:
        return self.starts + self.lengths

    @property
    def days(self) -> Array:
        return self.clock // DAY

    @property
    def follows(self) -> Array:
        """For each interval, the one that ends as it starts, or -1."""
        joined = np.append(False, self.starts[1:] < self.ends[:-1] + MOMENT)
        return np.where(joined, np.arange(len(joined)) - 1, -1)

    @property
    def wraps(self) -> bool:
        """Whether the last interval runs straight into the first."""
        return self.period is not None and self.ends[-1] + MOMENT > self.starts[0] + self.period

    def local(self, time: float) -> float:
        """A steady time on the local clock."""
        index = max(int(np.searchsorted(self.starts, time + MOMENT)) - 1, 0)
        return float(time + self.clock[index] - self.starts[index])

    def touched(self, start: float, length: float) -> Array:
        """The intervals that a stretch of time reaches into."""
        end = start + length - MOMENT
        wrapped = self.starts + (np.inf if self.period is None else self.period) < end
        return np.flatnonzero(((self.ends > start + MOMENT) & (self.starts < end)) | wrapped)

    def repeats(self, other: "Horizon") -> bool:
        """Whether it has the same intervals as the other, on the same days or on others."""

        def layout(horizon: Horizon) -> Array:
            from_midnight = horizon.clock - horizon.days[0] * DAY
            return np.array([horizon.starts - horizon.starts[0], from_midnight, horizon.lengths])

        return self.period == other.period and np.array_equal(layout(self), layout(other))

    def part(self, which: Array) -> "Horizon":
        return Horizon(self.rows[which], self.starts[which], self.clock[which], self.lengths[which])


def horizons(time: TimeAxis | None, queues: Array, lengths: Array, rules: Rules) -> list[Horizon]:
    """The parts of a profile that can be scheduled apart. Without times, it starts at midnight."""
    found = []
    for queue in np.unique(queues):
        rows = np.flatnonzero(queues == queue)
        if time is None:
            starts = clock = np.cumsum(lengths[rows]) - lengths[rows]
        else:
            rows = rows[np.argsort(time.steady[rows], kind="stable")]
            starts, clock = time.steady[rows], time.seconds[rows]
        gaps = starts[1:] - (starts + lengths[rows])[:-1]
        if (gaps < -MOMENT).any():
            problem = "this interval overlaps the one before it; check `interval` and the times"
            raise InputError(problem, row=int(rows[1:][np.argmin(gaps)]))
        whole = Horizon(
            rows,
            starts,
            clock,
            lengths[rows],
            _period(time, starts, clock, lengths[rows]) if rules.cyclic else None,
        )
        if rules.cyclic or rules.max_people is not None or any(s.days > 1 for s in rules.shifts):
            found.append(whole)
            continue
        # Nothing ties one day to the next if the queue closes between them.
        last_days = (clock + whole.lengths - MOMENT) // DAY
        cuts = np.flatnonzero((gaps > MOMENT) & (whole.days[1:] > last_days[:-1])) + 1
        found += [whole.part(which) for which in np.split(np.arange(len(rows)), cuts)]
    return found


def _period(time: TimeAxis | None, starts: Array, clock: Array, lengths: Array) -> float:
    """A cycle is a whole number of days, so that a day of 08:00 to 20:00 keeps its night."""
    span = float(starts[-1] + lengths[-1] - starts[0])
    if time is None:
        return span
    local_span = float(clock[-1] + lengths[-1] - clock[0])
    return math.ceil((local_span - MOMENT) / DAY) * DAY + span - local_span
