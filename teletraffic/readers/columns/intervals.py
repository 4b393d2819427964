"""The length and the order of a profile's intervals, from their time stamps."""

from dataclasses import dataclass

import numpy as np

from teletraffic.core import notes
from teletraffic.core.arrays import Array
from teletraffic.core.errors import InputError
from teletraffic.core.profile import DAY
from teletraffic.core.quantity import Kind
from teletraffic.core.units import readable
from teletraffic.readers.stamp_columns import Moments
from teletraffic.readers.stamps import passes_noon

_REGULAR = 0.75
_RUN = 4


@dataclass(frozen=True)
class _Step:
    size: float
    count: int
    share: float
    """How many of a queue's gaps are one step, and what share of its gaps they are."""


def members(queues: Array) -> list[Array]:
    """The rows of each queue, in the file's order."""
    if not queues.any():
        return [np.arange(len(queues))]
    order = np.argsort(queues, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(queues[order])) + 1)


def _strays(seconds: Array, gaps: Array) -> bool:
    """Whether nearly all stamps keep to a longer step, so that the shortest gap may be a slip."""
    sizes, counts = np.unique(gaps, return_counts=True)
    stamps = np.round(seconds[~np.isnan(seconds)])
    for size in sizes[np.argsort(-counts)[:5]]:
        share = np.unique(stamps % size, return_counts=True)[1].max() / len(stamps)
        if size > sizes[0] and share >= (0.7 if sizes[0] < min(size / 3, 900) else 0.9):
            return True
    return False


def _slack(step: Array | float) -> Array:
    """How far from its step a gap may be: a poller writes the time at which it ran."""
    return np.clip(0.03 * np.asarray(step), 0.5, 15)


def _steadied(gaps: Array) -> Array:
    """Uneven gaps as whole minutes, if they all are within the slack of that."""
    whole = 60 * np.round(gaps / 60)
    uneven = (gaps % gaps.min()).any() and whole.min() > 0
    return whole if uneven and (abs(gaps - whole) <= _slack(whole.min())).all() else gaps


def _warn_of_longer_steps(gaps: Array, size: float) -> None:
    """Rows may be hours at night and half-hours by day, which reads as half-hours with gaps."""
    heads = np.flatnonzero(np.diff(gaps, prepend=0))
    runs, kept = np.diff(heads, append=len(gaps)), gaps[heads]
    longer = (kept > size) & (kept <= 3600)
    steady = longer & (runs >= _RUN)
    if steady.any() and runs[steady].sum() >= 0.5 * runs[longer].sum():
        step, other = (readable(Kind.DURATION, gap) for gap in (size, kept[steady][0]))
        notes.warn(
            f"every row is taken to last {step}, but runs of rows are {other} apart. If those "
            "last that long, add a column called interval"
        )


def _step(seconds: Array) -> _Step | None:
    gaps = np.diff(np.sort(np.round(seconds), kind="stable"))
    gaps = gaps[gaps > 0]
    if not len(gaps):
        return None
    if gaps.min() == gaps.max():
        return _Step(float(gaps[0]), len(gaps), 1.0)
    gaps = _steadied(gaps)
    size = gaps.min()
    steps, near = int((gaps == size).sum()), gaps[gaps <= max(4 * size, 3 * 3600)]
    if (near % size != 0).mean() > 0.1 or (steps < 0.5 * len(near) and _strays(seconds, near)):
        shown = ", ".join(readable(Kind.DURATION, gap) for gap in np.unique(gaps)[:3])
        raise InputError(
            f"the time stamps have no regular step (gaps of {shown}); give `interval`",
            quantity="interval",
        )
    _warn_of_longer_steps(gaps, size)
    return _Step(float(size), steps, steps / len(near))


def lengths(moments: Moments, queues: Array) -> Array:
    """Each row's interval: its own range, or else the regular step within its queue."""
    local = moments.time.seconds
    known_times = ~np.isnan(local)
    if moments.length is not None and not np.isnan(moments.length[known_times]).any():
        return moments.length
    # Days are counted on the local clock, by which one of them has 23 hours.
    midnights = local % DAY == 0
    seconds = local if (midnights == known_times).all() else moments.time.steady
    groups = members(queues)
    steps = [_step(seconds[rows]) for rows in groups]
    known = [step.size for step in steps if step]
    if not known:
        whole = _step(seconds)  # the supposed queues are just labels, one to a row
        if whole is None:
            raise InputError(
                "one time stamp does not tell the interval; give `interval`", quantity="interval"
            )
        known = [whole.size]
    common = min(known)
    if common >= DAY and not midnights.any():
        raise InputError(
            "the rows may be whole days or one interval of each; give `interval`",
            quantity="interval",
        )
    if max(known) == common:
        return np.broadcast_to(common, len(queues))
    out = np.full(len(queues), common)
    for rows, step in zip(groups, steps):
        if step is None or step.size == common:
            continue
        if step.count >= 2 and step.share >= _REGULAR and step.size <= max(3600, 2 * common):
            out[rows] = step.size
        elif step.size % common or (step.size <= 3600 and step.share == 1):
            raise InputError(
                f"one queue has stamps {readable(Kind.DURATION, step.size)} apart and another "
                f"{readable(Kind.DURATION, common)}; give `interval`, or a column of that name"
            )
    return out


def other_step(seconds: Array, queues: Array, interval: float) -> float | None:
    """The step of up to an hour that most rows keep to, if that is not the interval."""
    gaps = np.concatenate([np.diff(np.sort(seconds[rows])) for rows in members(queues)])
    gaps = gaps[gaps > 0]
    if len(gaps) < 2 or (abs(gaps - interval) <= _slack(interval)).any():
        return None
    step = float(np.median(gaps))
    return step if step <= 3600 and (gaps == step).mean() >= _REGULAR else None


def timeline(seconds: Array, queues: Array) -> Array:
    """Times without dates as seconds that rise within each queue, also past midnight."""
    seconds = seconds.copy()
    for rows in members(queues):
        clock = seconds[rows]
        moves = np.diff(clock)
        sign = -1 if (moves < 0).sum() > (moves > 0).sum() else 1
        back = sign * moves < -3600
        if back.sum() <= max(1, len(moves) / 3):
            noon = passes_noon(*(clock[:-1], clock[1:])[::sign]) & ~(clock >= 13 * 3600).any()
            days = np.where(back, 1.0, 0.0) - np.where(noon, 0.5, 0.0)
            seconds[rows[1:]] += sign * DAY * np.cumsum(days)
    return seconds


def follows(seconds: Array, queues: Array, length: Array) -> Array:
    """For each row, the row of its queue whose interval ends as it starts; -1 after a gap."""
    before = np.full(len(seconds), -1)
    for rows in members(queues):
        moves, steps = np.diff(seconds[rows]), length[rows[:-1]]
        put_back = abs(moves - steps + 3600) <= _slack(steps)  # local time when summer time ends
        if not ((moves > 0) | put_back).all() or put_back.sum() > 0.25 * len(moves):
            rows = rows[np.argsort(seconds[rows], kind="stable")]
            moves, steps = np.diff(seconds[rows]), length[rows[:-1]]
            put_back = np.zeros(len(moves), dtype=bool)
            if (moves == 0).any():
                raise InputError(
                    "two rows of one queue have the same time; name the column that tells the "
                    "queues apart with `group_by`"
                )
        joined = (abs(moves - steps) <= _slack(steps)) | put_back
        before[rows[1:][joined]] = rows[:-1][joined]
    if (before < 0).all() and len(before) > len(np.unique(queues)):
        notes.warn("no row starts as another ends, so each starts empty; is the interval right?")
    return before


def consecutive(queues: Array) -> Array:
    """`follows` for rows without times, which follow the row before them in their queue."""
    before = np.full(len(queues), -1)
    for rows in members(queues):
        before[rows[1:]] = rows[:-1]
    return before
