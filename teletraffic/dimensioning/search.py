"""Find where a target starts to hold, for many cases at once.

Each search runs between the `best` end of a range, which the planner would like, and the `safe`
end, where the target is most easily met. It gives NaN where even the safe end misses. An excess of
NaN, from a trial that failed, counts as a miss.
"""

import numpy as np

from teletraffic.core import notes
from teletraffic.core.arrays import Array
from teletraffic.dimensioning.targets import ROUNDING
from teletraffic.numerics.roots import Equations, find_roots

_HALVINGS = 12


def whole_search(excess: Equations, start: Array, best: Array, safe: Array, up: bool) -> Array:
    """The whole number nearest to `best` that meets; `up` if the safe end is the higher one.

    Steps of 1, 2, 4, ... lead away from `start` until they cross the boundary; then it bisects.
    """
    sign = 1.0 if up else -1.0
    if len(start) == 1:
        return np.array([_one_whole(excess, start.item(), best.item(), safe.item(), sign)])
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


def _one_whole(excess: Equations, start: float, best: float, safe: float, sign: float) -> float:
    """The same steps for one case, on which arrays would cost more than most models do."""
    best, safe, rows = sign * best, sign * safe, np.zeros(1, dtype=int)
    x, good, bad, step = min(max(sign * start, best), safe), np.inf, -np.inf, 1.0
    while good - bad > 1 and good > best and bad < safe:
        if excess(np.array([sign * x + 0.0]), rows).item() <= ROUNDING:
            good = x
        else:
            bad = x
        if good == np.inf:
            x = min(bad + step, safe)
        else:
            x = max(good - step, best) if bad == -np.inf else (good + bad) // 2
        step *= 2
    return np.nan if good == np.inf else sign * good + 0.0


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
    edged = np.flatnonzero(~np.isnan(good + bad))
    good[edged] = real_edge(
        lambda x, rows: excess(x, edged[rows]),
        good[edged],
        bad[edged],
        (f_good[edged], f_bad[edged]),
        tolerance,
    )
    return good


def real_edge(
    excess: Equations, good: Array, bad: Array, ends: tuple[Array, Array], tolerance: float
) -> Array:
    """The last value that meets on the way from `good` to `bad`; `ends` is the excess at both.

    Trials near one that failed are costly, so a bracket with such an end is halved only a few
    times in search of a true miss.
    """
    good, bad, f_good, f_bad = (array.copy() for array in (good, bad, *ends))
    for _ in range(_HALVINGS):
        if not len(rows := np.flatnonzero(np.isnan(f_bad))):
            break
        product = good[rows] * bad[rows]
        x = np.where(product > 0, np.sqrt(product), (good[rows] + bad[rows]) / 2)
        f = excess(x, rows)
        met = f <= 0
        good[rows[met]], f_good[rows[met]] = x[met], f[met]
        bad[rows[~met]], f_bad[rows[~met]] = x[~met], f[~met]
    answer = find_roots(excess, good, bad, tolerance=tolerance / 4, ends=(f_good, f_bad))
    return _tidy(excess, answer, np.arange(len(answer)), tolerance)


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
    """Try every whole number from `best` on, for results that zigzag.

    Gives the first that meets, and for each case the one that comes closest to meeting.
    """
    sign = 1.0 if up else -1.0
    answer, closest = np.full(len(best), np.nan), best.copy()
    for row, (first, last) in enumerate(zip(sign * best, sign * safe)):
        least, size = np.inf, 8
        while first <= last:
            values = sign * np.arange(first, min(first + size, last + 1))
            f = excess(values, np.full(len(values), row))
            f = np.where(np.isnan(f), np.inf, f)
            if (f <= ROUNDING).any():
                answer[row] = values[np.argmax(f <= ROUNDING)]
                break
            if f.min() < least:
                least, closest[row] = f.min(), values[np.argmin(f)]
            notes.progress("trying each value", first - sign * best[row], last - sign * best[row])
            first, size = first + size, min(2 * size, 1 << 16)
    return answer, closest
