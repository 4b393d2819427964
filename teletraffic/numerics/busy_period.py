"""The time until a server is free, when it starts with some work and more keeps arriving.

Let the first work have the generating function H and each arrival's work S, on a grid of step h,
with λ arrivals per time. At z = u exp(λ h (1 - S(u))), the time then has the generating function
H(u) (Kendall, 1951). By Lagrange's inversion, P(time <= n h) is the coefficient of u^n in

    H(u) exp(λ n h (S(u) - 1)) (1 - λ h u S'(u)) / (1 - z),

which takes one Fourier transform.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from teletraffic.core.arrays import Array
from teletraffic.numerics import grids
from teletraffic.numerics.distributions import Distribution
from teletraffic.numerics.roots import root_above

_MOST_STEPS = 1 << 18


@dataclass(frozen=True)
class BusyPeriod:
    first: Callable[[float, int], Array]
    """The `grids.spectrum` of the first work, for a step and a number of steps."""
    arriving: Sequence[tuple[float, Distribution]]
    """The rate and the service time of each stream that prolongs the period."""
    scale: float
    """A typical service time."""
    divisor: float = 0.0
    """A time of which all work is a multiple, or 0."""
    delayed: float = 1.0
    """The probability that there is any first work."""

    @classmethod
    def of_queue(cls, service: Distribution, load: float) -> "BusyPeriod":
        """That of M/G/1, which one customer starts."""
        return cls(
            lambda step, steps: grids.rounded_spectrum(service, step, steps),
            [(load / service.mean, service)],
            service.mean,
            grids.common_divisor(service),
        )

    def _within(self, step: float, steps: int, point: int, rounded: bool) -> Array:
        brought = np.zeros(steps + 1)  # λ h (S - 1), as a sequence
        for rate, service in self.arriving:
            brought -= rate * step * np.diff(grids.cell_tails(service, step, steps), prepend=0.0)
        exponent = grids.spectrum(brought)
        log_z = grids.log_variable(steps) - exponent
        slope = 1 - grids.spectrum(brought * np.arange(steps + 1))
        terms = self.first(step, steps) * np.exp(point * exponent) * slope / -np.expm1(log_z)
        if rounded:  # half of what is rounded to the last point lies beyond it
            terms *= (1 + np.exp(log_z)) / 2
        return grids.sequence(terms)[[point]]

    def tail(self, time: float) -> float:
        if not time:
            return self.delayed
        if time < self.divisor * 2**20:
            point = math.floor(time / self.divisor * (1 + 1e-12))
            within = self._within(self.divisor, 1 << max(point.bit_length(), 4), point, False)
            return float(np.clip(1 - within[0], 0.0, self.delayed))
        found = grids.settled(
            lambda steps: 1 - self._within(time / steps, steps, steps, rounded=True),
            1 << min(max(math.ceil(2 * time / self.scale).bit_length(), 8), 15),
            1e-7,
            most=_MOST_STEPS,
        )
        return float(np.clip(found[0], 0.0, self.delayed))

    def quantile(self, share: float) -> float:
        grids.need_resolved(share)
        if self.delayed <= 1 - share or not share:
            return 0.0

        def surplus(time: float) -> float:
            return math.log((1 - share) / max(self.tail(time), 1e-300))

        # The first guess is no multiple of a constant service time, where the tail has a kink.
        time = root_above(surplus, 0.0, math.sqrt(2) * self.scale, 1e-8)
        return round(time / self.divisor) * self.divisor if time < self.divisor * 2**20 else time
