"""The waiting-time distribution of M/G/1, last come, first served.

The wait's transform differs by a constant from that of the chance that a queue which starts empty
is empty at t, and the ballot theorem (Takács, 1967) gives that chance. So
P(wait > t) = E[max(S - t, 0)] / t, where S is the work that arrives in a time t.
The service times have mean 1.
"""

import math

import numpy as np

from teletraffic.core import limits
from teletraffic.core.arrays import Array
from teletraffic.numerics import grids
from teletraffic.numerics.distributions import Distribution
from teletraffic.numerics.grid_wait import ADVICE, Grid, GridWait
from teletraffic.numerics.roots import root_above


def _on_grid(service: Distribution, load: float, time: float, step: float, steps: int) -> Array:
    """Exact if the service times are multiples of the step."""
    one = grids.rounded_spectrum(service, step, steps)
    work = grids.sequence(np.exp(load * time * (one - 1)))
    return np.array([load - 1 + work @ np.maximum(1 - np.arange(steps + 1) * step / time, 0.0)])


def tail(service: Distribution, load: float, time: float) -> float:
    if not time or not load:
        return load
    divisor = grids.common_divisor(service)
    if time < divisor * 2**20:
        found = _on_grid(service, load, time, divisor, 1 << math.ceil(time / divisor).bit_length())
    else:
        found = grids.settled(
            lambda steps: _on_grid(service, load, time, time / steps, steps),
            1 << min(max(math.ceil(2 * time).bit_length(), 8), 18),
        )
    return float(np.clip(found[0], 0.0, load))


def on_grids(service: Distribution, load: float) -> GridWait:
    """The same formula at all points of a grid, as a sum over the number of arrivals."""

    def within(grid: Grid) -> Array:
        most = math.ceil(load * grid.end + 7 * math.sqrt(load * grid.end) + 12)
        limits.PERCENTILE_WORK.check(100 * grid.steps * most, ADVICE)
        one = grids.rounded_spectrum(service, grid.step, grid.steps)
        points = np.arange(1, grid.steps + 1)
        arrivals = load * grid.step * points
        log_arrivals, power, unused = np.log(arrivals), np.ones_like(one), np.zeros(grid.steps)
        for count in range(most):
            chance = np.exp(count * log_arrivals - arrivals - math.lgamma(count + 1))
            # Summing twice gives E[max(t - S, 0)], in steps.
            unused += chance * np.cumsum(np.cumsum(grids.sequence(power)))[:-1] / points
            power *= one
        return 2 - load - np.append(1.0, unused)

    return GridWait(service, within)


def _time(service: Distribution, load: float, left: float, tolerance: float) -> float:
    def surplus(time: float) -> float:
        return math.log(left / max(tail(service, load, time), 1e-300))

    return root_above(surplus, 0.0, 1.0, tolerance) if load > left else 0.0


def quantile(service: Distribution, load: float, share: float) -> float:
    grids.need_resolved(share)
    return _time(service, load, 1 - share, 1e-8)


def time_beyond(service: Distribution, load: float, share: float) -> float:
    """Roughly the wait that this share of those who wait at all exceed."""
    return _time(service, load, max(load * share, 1e-10), 1e-2)
