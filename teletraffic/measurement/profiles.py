"""From call records to a load profile and its holding times."""

import math

import numpy as np

from teletraffic.core.arrays import Array, ratio
from teletraffic.core.errors import InputError
from teletraffic.core.records import CallRecords
from teletraffic.measurement import waits
from teletraffic.measurement.grid import Grid


def by_group(records: CallRecords) -> list[Array | slice]:
    if records.queues.count == 1:
        return [slice(None)]
    order = np.argsort(records.queues.index, kind="stable")
    return list(
        np.split(
            order, np.cumsum(np.bincount(records.queues.index, minlength=records.queues.count))[:-1]
        )
    )


def profile(
    records: CallRecords, rows: Array | slice, grid: Grid, within: float
) -> dict[str, Array]:
    """The columns of one group's profile. `interval` is the time that each row covers."""
    calls, start = records.take(rows), grid.position(records.start[rows])
    index = grid.index(start)
    if calls.calls is not None:
        return _of_counts(calls, calls.calls, index, grid)

    def total(weights: Array | None) -> Array:
        return np.bincount(index, weights, grid.count).astype(float)

    count, work = total(None), total(calls.duration)
    mean = ratio(work, count, np.nan)
    # A call that was given the mean time says nothing of the spread.
    squares, timed = (calls.duration - mean[index]) ** 2, count
    if calls.unserved is not None:
        timed = total(~calls.unserved)
        own_mean = ratio(total(calls.held), timed)
        squares = np.where(calls.unserved, 0.0, (calls.duration - own_mean[index]) ** 2)
    variance = ratio(total(squares), np.maximum(timed - 1, 0))
    held = calls.held
    served = grid.position(records.served_from[rows]) if records.waits_first else start
    first = grid.index(served) if records.waits_first else index
    return {
        "calls": count,
        "service_time": mean,
        "service_cv": np.where(count > 0, ratio(np.sqrt(variance), mean), np.nan),
        "load": work / grid.lengths,
        "carried": _carried(served, held, first, grid) * (grid.interval / grid.lengths),
        "peak_concurrent": _peaks(served[held > 0], (served + held)[held > 0], grid),
        **waits.observed(calls, index, grid.count, within),
        "interval": grid.lengths,
    }


def _of_counts(records: CallRecords, counts: Array, index: Array, grid: Grid) -> dict[str, Array]:
    """Counts added up. An interval that the file lacks has NaN calls."""
    if not math.isclose(round(grid.interval / records.step) * records.step, grid.interval):
        raise InputError(
            f"the file counts calls by {records.step:g} s, so `interval` must be a multiple of "
            "that",
            quantity="interval",
        )
    lengths = np.full(len(index), records.step) if records.lengths is None else records.lengths
    # Rows of several queues may cover the same time.
    _, own = np.unique(records.time.utc, return_index=True)
    covered = np.minimum(np.bincount(index[own], lengths[own], grid.count), grid.lengths)
    calls = np.where(covered > 0, np.bincount(index, counts, grid.count), np.nan)
    if np.isnan(records.duration).all():
        return {"calls": calls, "interval": covered}
    work = np.bincount(index, counts * records.duration, grid.count)
    return {
        "calls": calls,
        "service_time": ratio(work, calls, np.nan),
        "load": ratio(work, covered, np.nan),
        "interval": covered,
    }


def _carried(start: Array, duration: Array, first: Array, grid: Grid) -> Array:
    """Each call's time, split over the intervals that it overlaps."""
    size, count = grid.interval, grid.count
    head = np.minimum(duration, (first + 1) * size - start)
    long = np.flatnonzero(head < duration)
    whole, tail = np.divmod((duration - head)[long], size)
    after = first[long] + 1
    last = np.minimum(after + whole.astype(np.int64), count)
    spanning = np.cumsum(np.bincount(after, None, count + 2) - np.bincount(last, None, count + 2))
    time = np.bincount(first, head, count) + np.bincount(last, tail, count + 1)[:count]
    return time / size + spanning[:count]


def _peaks(start: Array, end: Array, grid: Grid) -> Array:
    """The most calls in progress at once; one that ends as another starts does not overlap it."""
    start, end = np.sort(start), np.sort(end)
    edges = grid.interval * np.arange(grid.count)
    peaks = np.searchsorted(start, edges, "right") - np.searchsorted(end, edges, "right")
    active = np.arange(1, len(start) + 1) - np.searchsorted(end, start, "right")
    index = grid.index(start)
    heads = np.flatnonzero(np.diff(index, prepend=-1))
    if len(heads):
        peaks[index[heads]] = np.maximum(peaks[index[heads]], np.maximum.reduceat(active, heads))
    return peaks.astype(float)


def histogram(duration: Array) -> tuple[Array, Array]:
    """Values and counts. Many values are put in bins 1% wide, each at its own mean."""
    values, counts = np.unique(duration, return_counts=True)
    if len(values) <= 2000:
        return values, counts.astype(float)
    _, bins = np.unique(np.floor(np.log(np.maximum(values, 1e-9)) * 100), return_inverse=True)
    weights = np.bincount(bins, counts)
    return np.bincount(bins, values * counts) / weights, weights
