"""Continuous times on an even grid that is made finer until the answer settles."""

from collections.abc import Callable
from fractions import Fraction

import numpy as np

from teletraffic.core.arrays import Array
from teletraffic.core.errors import NumericalError
from teletraffic.numerics.distributions import Atoms, Distribution

DAMPING = 7.0
"""Sequences are damped by exp(-DAMPING) over their length, so that convolutions do not wrap."""

_MOST_STEPS = 1 << 21
_ENOUGH = 3e-7


def tail_scale(tails: Array, least: float = 1e-4) -> Array:
    """What an error in a tail is judged against: relative, down to where rounding takes over."""
    return np.clip(30 * tails, least, 1.0)


def need_resolved(share: float) -> None:
    """A tail found as 1 less a sum is good to about 1e-12."""
    if share > 1 - 0.99e-6:
        raise NumericalError(
            "with this discipline, threshold or waiting room, `percentile` goes up to 99.9999%"
        )


def settled(
    solve: Callable[[int], Array],
    steps: int,
    aim: float = 2e-8,
    scale: Callable[[Array], Array] = tail_scale,
    most: int = _MOST_STEPS,
) -> Array:
    """The limit of a solution whose error falls with the squared step.

    The step is halved until (4 fine - coarse) / 3 (Richardson, 1911) has changed little twice.
    """
    coarse, estimate, error, calm = solve(steps), None, np.inf, 0
    while 2 * steps <= most:
        steps *= 2
        fine = solve(steps)
        better = (4 * fine - coarse) / 3
        if estimate is not None:
            error = np.max(abs(better - estimate) / scale(better))
            calm = calm + 1 if error <= 30 * aim else 0
            if (error <= aim and calm > 1) or (error <= _ENOUGH / 10 and steps >= 1 << 17):
                return better
        estimate, coarse = better, fine
    if estimate is None or not error <= _ENOUGH:
        raise NumericalError("the waiting-time distribution cannot be found to 1e-6 this far out")
    return estimate


def spectrum(values: Array) -> Array:
    """A transform whose products are convolutions, cut to the length of the values.

    It is the generating function on a circle inside the unit circle, where what wraps round is
    below exp(-4 DAMPING) (Grübel and Hermesmeier, 1999).
    """
    steps = len(values) - 1
    return np.fft.rfft(values * _damping(steps), 4 * steps)


def sequence(transform: Array) -> Array:
    """The inverse of `spectrum`."""
    steps = (len(transform) - 1) // 2
    return np.fft.irfft(transform, 4 * steps)[: steps + 1] / _damping(steps)


def log_variable(steps: int) -> Array:
    """The logarithm of the `spectrum` of a shift by one step."""
    return -(DAMPING + 0.5j * np.pi * np.arange(2 * steps + 1)) / steps


def _damping(steps: int) -> Array:
    return np.exp(-DAMPING / steps * np.arange(steps + 1))


def cell_tails(distribution: Distribution, step: float, steps: int) -> Array:
    """The mean of the tail over the cell after each grid point."""
    return -np.diff(distribution.excess(1, np.arange(steps + 2) * step)) / step


def weights(tails: Array) -> Array:
    """From `cell_tails`: the probability at each point, a value being split between two."""
    return -np.diff(tails, prepend=1.0)


def rounded_spectrum(distribution: Distribution, step: float, steps: int) -> Array:
    """The `spectrum` of a distribution whose values are split between the nearest grid points."""
    return spectrum(weights(cell_tails(distribution, step, steps)))


def residual_spectrum(distribution: Distribution, step: float, steps: int) -> Array:
    """The same for what is left of such a time at a random moment: its density is tail / mean."""
    excess = distribution.excess(2, np.arange(steps + 2) * step)
    return spectrum(weights(-np.diff(excess) / (2 * distribution.mean * step)))


def beyond(distribution: Distribution, times: Array) -> Array:
    """P(X > t), where a value that differs from t only by rounding is not beyond it."""
    return distribution.partial(0, times * (1 + 1e-13))


def on_value(distribution: Distribution, time: float) -> float:
    """The value of a table next to which a search for a percentile has ended, or else the time."""
    if not isinstance(distribution, Atoms):
        return time
    nearest = float(distribution.values[np.argmin(abs(distribution.values - time))])
    return nearest if abs(nearest - time) <= 1e-7 * time else time


def common_divisor(distribution: Distribution) -> float:
    """The longest time of which all values of a table are multiples; 0 if there is none."""
    if not isinstance(distribution, Atoms):
        return 0.0
    longest = float(distribution.values[-1])
    shares, count = distribution.values / longest, 1
    while count <= 1_000_000:
        left = abs(shares * count - np.round(shares * count))
        if left.max() <= 1e-13 * count:
            return longest / count
        count *= max(Fraction(left.max()).limit_denominator(1_000_000).denominator, 2)
    return 0.0


def interpolated(values: Array, places: Array, piece: int) -> Array:
    """Cubic interpolation between grid points, for values that may jump every `piece` points."""
    nearest = np.round(places)
    places = np.where(abs(places - nearest) <= 1e-12 * nearest, nearest, places)
    first = places // piece * piece
    start = np.clip(np.floor(places) - 1, first, first + piece - 4).astype(int)
    a, b, c, d = (values[np.minimum(start + k, len(values) - 1)] for k in range(4))
    x = places - start
    return a + x * (b - a + (x - 1) / 2 * (c - 2 * b + a + (x - 2) / 3 * (d - 3 * c + 3 * b - a)))
