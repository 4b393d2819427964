"""Find where a target starts to hold, for many cases at once.

Each search runs between the `best` end of a range, which the planner would like, and the `safe`
end, where the target is most easily met. It gives NaN where even the safe end misses.
"""

import numpy as np

from teletraffic.core.arrays import Array
from teletraffic.dimensioning.targets import ROUNDING
from teletraffic.numerics.roots import Equations, find_roots


def whole_search(excess: Equations, start: Array, best: Array, safe: Array, up: bool) -> Array:
    """The whole number nearest to `best` that meets; `up` if the safe end is the higher one.

    Steps of 1, 2, 4, ... lead away from `start` until they cross the boundary; then it bisects.
    """
    sign = 1.0 if up else -1.0
    best, safe = sign * best, sign * safe
    x = np.clip(sign * start, best, safe)
    rows: Array = np.arange(len(x))
    good: Array = np.full(len(x), np.inf)
    bad = -good
    answer, step = np.full(len(x), np.inf), 1.0
    while len(rows):
        met = excess(sign * x + 0.0, rows) <= ROUNDING
        good, bad = np.where(met, x, good), np.where(met, bad, x)
        answer[rows] = good
        left = np.flatnonzero((good - bad > 1) & (good > best) & (bad < safe))
        rows, good, bad, best, safe = (array[left] for array in (rows, good, bad, best, safe))
        x = np.where(good == np.inf, np.minimum(bad + step, safe), np.floor((good + bad) / 2))
        x = np.where(bad == -np.inf, np.maximum(good - step, best), x)
        step *= 2
    return np.where(answer == np.inf, np.nan, sign * answer + 0.0)


def real_search(
    excess: Equations, start: Array, best: Array, safe: Array, up: bool, tolerance: float
) -> Array:
    """The real number nearest to `best` that meets, found from a positive `start`."""
    low, high = (best, safe) if up else (safe, best)
    x = np.clip(start, low, high)
    good, bad, f_good, f_bad = (np.full(len(x), np.nan) for _ in range(4))
    rows, power = np.arange(len(x)), 1.0
    while len(rows):
        f = excess(x, rows)
        met = f <= 0
        good[rows[met]], f_good[rows[met]] = x[met], f[met]
        bad[rows[~met]], f_bad[rows[~met]] = x[~met], f[~met]
        at_end = x == np.where(met, best[rows], safe[rows])
        left = np.isnan(good[rows] + bad[rows]) & ~at_end
        rising = np.where(x > 0, x, 1e-3) * 2.0**power
        x = np.where(met == up, np.where(x < 1e-290, 0.0, x / 2.0**power), rising)[left]
        rows = rows[left]
        x = np.clip(x, low[rows], high[rows])
        power = min(power * 1.5, 300)
    open_ = np.flatnonzero(~np.isnan(good + bad))
    good[open_] = find_roots(
        lambda x, rows: excess(x, open_[rows]),
        good[open_],
        bad[open_],
        tolerance=tolerance / 4,
        ends=(f_good[open_], f_bad[open_]),
    )
    return _tidy(excess, good, open_, tolerance)


def _tidy(excess: Equations, answer: Array, rows: Array, tolerance: float) -> Array:
    """Give 0.8 for 0.7999999999999993, where the round number meets too."""
    rows = rows[answer[rows] > 1e-15]
    scale = 10.0 ** np.maximum(6 - np.floor(np.log10(answer[rows])), 0)
    rounded = np.round(answer[rows] * scale) / scale
    close = (abs(rounded - answer[rows]) <= 2 * tolerance * rounded) & (rounded != answer[rows])
    if close.any():
        rows, rounded = rows[close], rounded[close]
        met = excess(rounded, rows) <= ROUNDING
        answer[rows[met]] = rounded[met]
    return answer


def whole_scan(excess: Equations, best: Array, safe: Array, up: bool) -> tuple[Array, Array]:
    """Try every whole number from `best` on, for results that rise and fall.

    Gives the first that meets, and for each case the one that comes closest to meeting.
    """
    sign = 1.0 if up else -1.0
    answer, closest = np.full(len(best), np.nan), best.copy()
    for row, (first, last) in enumerate(zip(sign * best, sign * safe)):
        least, size = np.inf, 8
        while first <= last:
            values = sign * np.arange(first, min(first + size, last + 1))
            f = excess(values, np.full(len(values), row))
            if (f <= ROUNDING).any():
                answer[row] = values[np.argmax(f <= ROUNDING)]
                break
            if f.min() < least:
                least, closest[row] = f.min(), values[np.argmin(f)]
            first, size = first + size, min(2 * size, 1 << 16)
    return answer, closest


def real_scan(
    excess: Equations, start: Array, best: Array, safe: Array, up: bool, tolerance: float
) -> tuple[Array, Array]:
    """`whole_scan` for a real unknown: a grid from far past `start`, made finer round its best."""
    answer, closest = np.full(len(best), np.nan), best.copy()
    powers = np.arange(-48, 97) / 8
    for row in range(len(best)):

        def own(x: Array, _: Array, row: int = row) -> Array:
            return excess(x, np.full(len(x), row))

        low, high = sorted((best[row], safe[row]))
        grid = np.clip(start[row] * 2.0 ** (powers if up else -powers), low, high)
        grid = np.append(grid, safe[row] if not up else grid[-1])
        for _ in range(12):
            f = own(grid, grid)
            index = int(np.argmax(f <= 0) if (f <= 0).any() else np.argmin(f))
            closest[row] = grid[index]
            if f[index] <= 0:
                edge = grid[index - 1 : index] if index else best[row : row + 1]
                point = grid[index : index + 1]
                answer[row] = real_search(own, point, edge, point, up, tolerance)[0]
                break
            grid = np.linspace(grid[max(index - 1, 0)], grid[min(index + 1, len(grid) - 1)], 9)
    return answer, closest
