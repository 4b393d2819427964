"""Times that a system writes where it has none, such as 0:00:00 for a call never answered."""

import numpy as np

from teletraffic.core.arrays import Array
from teletraffic.core.profile import DAY

_ENOUGH = 100_000
_MANY = 5


def too_long(duration: Array) -> float:
    """A length that few true calls have. The lower quartile stays true among many false ones."""
    lengths = duration[:_ENOUGH][duration[:_ENOUGH] > 0]
    return max(1800.0, 10 * float(np.quantile(lengths, 0.25))) if len(lengths) else np.inf


def false_midnights(end: Array, duration: Array) -> Array:
    """Which ends at exactly midnight stand for no end: all, if most give an absurd length."""
    midnight = end % DAY == 0
    if not midnight.any():
        return midnight
    lengths, limit = duration[midnight], too_long(duration[~midnight])
    absurd = (lengths > limit) | (lengths < 0)
    stray = len(lengths) < 3 and (lengths < 0).all()  # they are told as negative lengths
    return midnight & (limit < np.inf and absurd.mean() > 0.5 and not stray)


def common_end(start: Array, duration: Array) -> Array:
    """The rows of the very long calls that end at one time of day, if many of them do."""
    long = np.flatnonzero(duration > too_long(duration))
    if len(long) < _MANY:
        return long[:0]
    clock = np.round(start[long] + duration[long]) % DAY
    values, counts = np.unique(clock, return_counts=True)
    rows = long[clock == values[counts.argmax()]]
    together = np.ptp(start[rows] % DAY) < 60  # such as a job that runs every night
    return rows if len(rows) >= max(_MANY, 0.1 * len(long)) and not together else long[:0]


def midnight_starts(start: Array) -> Array:
    """The rows that start at exactly midnight, if far more do than at any other time of day."""
    clock = start[:_ENOUGH] % DAY
    others = np.unique(clock[clock > 0], return_counts=True)[1]
    if len(others) and (clock == 0).sum() >= _MANY * others.max():
        return np.flatnonzero(start % DAY == 0)
    return np.zeros(0, dtype=int)
