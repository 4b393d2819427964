"""Whether the number in a row follows from those of the other rows."""

from collections.abc import Callable

import numpy as np

from teletraffic.core.arrays import Array


def rows_summed(
    values: Array, ordinary: Array, row: Array, slack: Array, keys: Callable[[], list[Array]]
) -> Array:
    """Of how many `ordinary` rows each suspect `row` holds the sum, within its `slack`; or 0.

    They are the rows between it and another suspect or an end of the file, all rows, or the rows
    that share one of its `keys`.
    """
    own, counted = values[row], np.where(ordinary, np.nan_to_num(values), 0.0)
    best = np.zeros(len(row), dtype=int)

    def offer(total: Array, count: Array) -> None:
        fits = (abs(own - total) <= slack * total) & (total > 0)
        np.maximum(best, np.where(fits, count, 0), out=best, casting="unsafe")

    edges = np.concatenate([[0], row, [len(values)]])
    sums, counts = (np.append(0, np.cumsum(part))[edges] for part in (counted, ordinary))
    for direction in (-1, 1):
        nearest = np.searchsorted(sums, sums[1:-1] + direction * np.nan_to_num(own))
        for other in (np.maximum(nearest - 1, 0), np.minimum(nearest, len(edges) - 1)):
            offer(abs(sums[other] - sums[1:-1]), abs(counts[other] - counts[1:-1]))
    offer(sums[-1], counts[-1])
    for key in () if best.all() else keys():
        offer(np.bincount(key, counted)[key[row]], np.bincount(key, ordinary)[key[row]])
    return best


def is_statistic(values: Array, ordinary: Array, row: Array) -> Array:
    """Whether each suspect holds the mean, median, least, most or count of the ordinary rows."""
    others, own = values[ordinary & ~np.isnan(values)], values[row, None]
    if not len(others):
        return np.zeros(len(row), dtype=bool)
    found = np.array([others.mean(), np.median(others), others.min(), others.max(), len(others)])
    rounded = (own == np.round(own)) & (abs(own - found) <= 0.5)
    return (rounded | (abs(own - found) <= 0.01 * found)).any(axis=1)


def speaks_against(values: Array, ordinary: Array, row: Array) -> Array:
    """Whether each suspect's number can be neither a sum nor an average of the ordinary rows."""
    own, others = values[row], values[ordinary & ~np.isnan(values)]
    if not len(others):
        return np.zeros(len(row), dtype=bool)
    beyond = (own < 0.99 * others.min()) | (own > 1.01 * others.sum())
    return beyond & (own != 0) & (own != len(others))


def is_second_sum(values: Array, traffic: Array, ordinary: Array, row: Array) -> Array:
    """Whether a suspect holds the sum of a column that is not just a multiple of the traffic."""
    with np.errstate(all="ignore"):
        shares = (values / traffic)[ordinary]
    independent = len(shares) > 2 and not np.allclose(shares, shares[0], rtol=0.02)
    total = np.nansum(values[ordinary])
    return np.isclose(values[row], total, rtol=1e-3) & bool(independent and total > 0)


def block_sums(values: Array) -> list[int]:
    """The rows that close blocks with their sums, if the whole column consists of such blocks."""
    rows, total, count = [], 0.0, 0
    for row, value in enumerate(values[:10_000].tolist()):
        if count > 1 and value > 10 and abs(value - total) <= 1e-3 * value:
            rows.append(row)
            total, count = 0.0, 0
        else:
            total, count = total + value, count + 1
    return rows if len(rows) > 1 and rows[-1] >= len(values) - 2 else []


def closes_each_block(values: Array, row: Array) -> bool:
    """Whether each of the rows holds the sum of those since the one before, twice of several."""
    sums = np.diff(np.cumsum(values)[row], prepend=0) - values[row]
    several = np.count_nonzero(np.diff(row, prepend=-1) > 2)
    return bool(several > 1 and sums.all() and np.allclose(sums, values[row], rtol=1e-3))
