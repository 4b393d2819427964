"""The distributions of the wait and the response time in M/G/1, first come, first served.

The tail T solves T(t) = load G(t) + load ∫ T(t - x) g(x) dx, where g and G are the density and the
tail of the residual service time (Pollaczek, 1930; Khinchine, 1932). With T taken as linear between
grid points the integral is exact for any service distribution, so the kinks of tabulated times
cause no ringing. The grid is halved until Richardson's extrapolation settles. With `sojourn`, a
function is about the wait plus the customer's own service.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from teletraffic.core.arrays import Array, convolve
from teletraffic.core.errors import NumericalError
from teletraffic.numerics import grids
from teletraffic.numerics.distributions import Distribution
from teletraffic.numerics.roots import find_roots, root_above
from teletraffic.numerics.special import horner


def _tilt(kernel: Array) -> float:
    """The decay per step of the solution: the root of Σ kernel[k] exp(tilt k) = 1."""
    k = np.flatnonzero(kernel > 0)
    if not len(k) or not k[-1]:
        return 0.0
    logs = np.log(kernel[k])
    tilt = float(np.min(-logs[k > 0] / k[k > 0]))
    for _ in range(50):  # Newton's method from above, on a convex function
        terms = np.exp(logs + tilt * k)
        step = math.log(terms.sum()) * terms.sum() / (terms @ k)
        tilt -= step
        if step * len(kernel) < 0.05:
            break
    return min(tilt, 600 / len(kernel))


def _solve(service: Distribution, load: float, horizon: float, steps: int) -> Array:
    """The wait's tail at steps + 1 points from 0 to the horizon."""
    step = horizon / steps
    x = np.arange(steps + 2) * step
    residual = service.excess(1, x[:-1]) / service.mean
    cell_means = -np.diff(service.excess(2, x)) / (2 * service.mean * step)
    kernel = -load * np.diff(cell_means, prepend=1.0)
    # At the far end of the integral only half of the last hat function counts.
    source = load * residual - load * load * (residual - cell_means)
    # Scaled so that the solution is flat, which keeps the digits of a far tail, and then damped,
    # so that the circular convolution does not wrap round.
    scale = np.exp((_tilt(kernel) - grids.DAMPING / steps) * np.arange(steps + 1))
    size = 4 * steps
    spectrum = np.fft.rfft(source * scale, size) / (1 - np.fft.rfft(kernel * scale, size))
    return np.fft.irfft(spectrum, size)[: steps + 1] / scale


def _tails(
    service: Distribution, load: float, horizon: float, steps: int, points: int, sojourn: bool
) -> Array:
    """The tail at points + 1 of the steps + 1 grid points."""
    waits = _solve(service, load, horizon, steps) if load else np.zeros(steps + 1)
    if not sojourn:
        return waits[:: steps // points]
    cells = grids.cell_tails(service, horizon / steps, steps)
    weights, ends = grids.weights(cells), np.arange(0, steps + 1, steps // points)
    if points > 256:
        convolved = convolve(weights, np.maximum(waits, 0.0))[ends]
    else:  # direct sums keep the digits of a far tail
        convolved = np.array([weights[: end + 1] @ waits[end::-1] for end in ends])
    prompt = (1 - load) * grids.beyond(service, ends * (horizon / steps))
    return prompt + load * cells[ends] + convolved


@lru_cache(maxsize=16)
def _far_tail(service: Distribution, load: float) -> tuple[float, float, float]:
    """In heavy load the tail is factor exp(-rate t) from some start on (Cramér, 1930).

    The start is infinite if the service time has too heavy a tail for that.
    """
    longest = service.at_score(np.array([8.0]))
    second = service.moment(2)
    guess = 2 * (1 - load) * service.mean / (load * second)
    if guess * longest[0] > 3 or service.partial(2, longest)[0] > 1e-10 * second:
        return 0.0, 0.0, math.inf
    values, weights = service.nodes(longest)
    values, weights = values[values <= longest], weights[values <= longest] * load / service.mean

    def curved(rate: float) -> Array:
        """(exp(rate x) - 1 - rate x) / (rate x)², by its series."""
        return horner([1 / math.factorial(k) for k in range(32, 1, -1)], rate * values)

    rate = root_above(lambda r: r * weights @ (values**2 * curved(r)) - (1 - load), 0.0, guess)
    slope = weights @ (values * np.expm1(rate * values)) - (1 - load)
    return (1 - load) / slope, rate, 30 * float(longest[0])


def _far(service: Distribution, load: float, sojourn: bool) -> tuple[float, float, float]:
    """A service multiplies the far tail by E[exp(rate service)] = 1 + rate / arrival rate."""
    factor, rate, start = _far_tail(service, load) if load else (0.0, 0.0, math.inf)
    if sojourn and factor:
        factor *= 1 + rate * service.mean / load
    return factor, rate, start


def wait_tails(
    service: Distribution, load: float, horizon: float, points: int = 1, sojourn: bool = False
) -> Array:
    """P(wait > t) at points + 1 evenly spaced times from 0 to the horizon."""
    at_zero = load
    if sojourn:
        at_zero += (1 - load) * float(grids.beyond(service, np.zeros(1))[0])
    if horizon == 0 or at_zero == 0:
        return np.full(points + 1, at_zero)
    factor, rate, start = _far(service, load, sojourn)
    if horizon / points > start:
        times = horizon * np.arange(1, points + 1) / points
        return np.append(at_zero, factor * np.exp(-rate * times))
    wanted = min(max(256, 4 * horizon / service.mean), 1 << 15)
    steps = points << max(math.ceil(math.log2(wanted / points)), 0)
    found = grids.settled(
        lambda steps: _tails(service, load, horizon, steps, points, sojourn),
        steps,
        2e-9,
        lambda tails: grids.tail_scale(tails, 1e-9),
    )
    return np.append(at_zero, np.clip(found[1:], 0.0, at_zero))


def _bracket(service: Distribution, load: float, tail: float, sojourn: bool) -> tuple[float, float]:
    """Times a little before and after the one with this tail, from a rough solution."""
    at_zero = 1.0 if sojourn else load
    horizon = service.moment(2) / service.mean / (1 - load) * (1 + math.log(at_zero / tail))
    for _ in range(200):
        rough = _tails(service, load, horizon, 4096, 4096, sojourn)
        index = 1 + int(np.argmax(rough[1:] <= tail))
        if index > 400:
            return horizon * (index - 12) / 4096, horizon * (index + 12) / 4096
        horizon *= 4 if rough[index] > tail else 2 * (index + 1) / 4096
    raise NumericalError("the percentile of the wait lies too far out to be found")


def wait_quantile(service: Distribution, load: float, share: float, sojourn: bool = False) -> float:
    if wait_tails(service, load, 0.0, 1, sojourn)[0] <= 1 - share:
        return 0.0
    factor, rate, start = _far(service, load, sojourn)
    if factor and (time := math.log(factor / (1 - share)) / rate) > start:
        return time

    def surplus(time: float) -> float:
        return math.log((1 - share) / max(wait_tails(service, load, time, 1, sojourn)[-1], 1e-300))

    return _root(surplus, *_bracket(service, load, 1 - share, sojourn))


def _root(f: Callable[[float], float], low: float, high: float) -> float:
    while (f_low := f(low)) > 0:
        low, high = low / 2, low
    while (f_high := f(high)) <= 0:
        low, f_low, high = high, f_high, 2 * high
    ends = np.array([f_low]), np.array([f_high])
    return float(
        find_roots(lambda x, _: np.array([f(x[0])]), low, high, tolerance=2e-9, ends=ends)[0]
    )


def time_beyond(service: Distribution, load: float, share: float, sojourn: bool = False) -> float:
    """Roughly the time that this share of those with any time at all exceed."""
    at_zero = 1.0 if sojourn else load
    return _bracket(service, load, at_zero * share, sojourn)[1] if at_zero > 1e-200 else 0.0
