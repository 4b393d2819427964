"""The wait in M/G/1, first come, first served, with a limited room or a start threshold.

The (k + 1)th arrival during a service that began with i present waits for the rest of that service
and for i + k - 1 others. One who finds the server off and i present waits for the arrivals that
make up the threshold, and for i services. The service times have mean 1.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from teletraffic.core import limits
from teletraffic.core.arrays import Array, convolve, geometric_filter, sums_from
from teletraffic.core.errors import NumericalError
from teletraffic.numerics import embedded, grids
from teletraffic.numerics.distributions import Atoms, Distribution, Gamma
from teletraffic.numerics.roots import find_roots

_ADVICE = "teletraffic simulate mg1 estimates this wait"


def off_moments(service: Distribution, load: float, threshold: int) -> tuple[float, float]:
    """Two moments of the wait of those who find the server off."""
    ahead = np.arange(threshold)
    mean = (threshold - 1 - ahead) / load + ahead
    variance = (threshold - 1 - ahead) / load**2 + ahead * service.cv**2
    return mean.mean(), (variance + mean**2).mean()


@dataclass(frozen=True)
class RoomWait:
    service: Distribution
    load: float
    room: int | None
    threshold: int

    @cached_property
    def _limited(self) -> Array:
        assert self.room is not None
        arrivals = embedded.arrivals_during(self.service, self.load, self.room)
        behind = embedded.left_behind(arrivals, self.threshold)
        return behind / behind.sum()

    def starts(self, most: int) -> tuple[float, Array]:
        """The shares of services that leave nobody, and that begin with 1 to `most` present."""
        if self.room is None:
            arrivals = embedded.arrivals_during(self.service, self.load, most)
            behind = embedded.left_behind(arrivals, self.threshold)
            behind *= (1 - self.load) / self.threshold / behind[0]
        else:
            behind = self._limited[: most + 1]
        counts = np.arange(1, len(behind))
        return behind[0], behind[1:] + behind[0] * (counts == self.threshold)

    def moments(self) -> tuple[float, float]:
        """The first two, in a limited room."""
        room, load = self.room or 0, self.load
        empty, starts = self.starts(room)
        off = np.multiply(off_moments(self.service, load, self.threshold), empty * self.threshold)
        if not room:
            return off[0], off[1]
        arrivals = embedded.arrivals_during(self.service, load, room + 3)
        pairs = load**2 * self.service.moment(2) / 2  # the sum of all the excesses but the first
        beyond = pairs - arrivals.excess[1:].sum()
        squares = 2 * (sums_from(arrivals.excess)[2:] + beyond * (beyond > 1e-13 * pairs))
        mass, rest, rest_squared = (
            convolve(starts, part[:room])[:room]
            for part in (arrivals.above, arrivals.excess[1:] / load, squares / load**2)
        )
        ahead = np.arange(room)
        second = rest_squared + ahead * (2 * rest + mass * (ahead + self.service.cv**2))
        return off[0] + rest.sum() + mass @ ahead, off[1] + second.sum()

    def tails(self, times: Array) -> Array:
        grid = _Grid.reaching(self, times[-1] or 1.0)
        found = grids.settled(lambda steps: grid.tail(steps)(times), grid.coarsest)
        return np.clip(found, 0.0, 1.0)

    def rough_quantile(self, share: float, most: float = math.inf) -> float:
        horizon = min(2.0, most)
        for _ in range(200):
            grid = _Grid.reaching(self, horizon)
            time = float(grid.quantile(grid.coarsest, share)[0])
            if time in (0, most) or horizon / 20 < time < horizon:
                return time
            horizon = min(2 * time, most)
        raise NumericalError(f"the percentile of the wait is not found; {_ADVICE}")

    def quantile(self, share: float) -> float:
        grids.need_resolved(share)
        time = self.rough_quantile(share)
        horizon = 1.1 * time
        while time:
            grid = _Grid.reaching(self, horizon)
            solve = partial(grid.quantile, share=share)
            time = float(grids.settled(solve, grid.coarsest, 1e-7, abs)[0])
            if time < 0.99 * horizon:
                break
            horizon *= 2
        return time


@dataclass(frozen=True)
class _Grid:
    """The wait's distribution on grids from 0 to `end` that hold the values of a table."""

    wait: RoomWait
    horizon: float
    end: float
    pieces: int
    """Between atoms, the distribution is smooth; 0 if it has no atoms on the grid."""
    coarsest: int
    empty: float
    starts: Array
    later: tuple[Array, Array]
    """The chance of more than k arrivals with some of the service left, and with `end` left."""

    @classmethod
    def reaching(cls, wait: RoomWait, horizon: float) -> "_Grid":
        if wait.load > 100:
            raise NumericalError(f"the wait's distribution is found up to a load of 100; {_ADVICE}")
        service, divisor = wait.service, grids.common_divisor(wait.service)
        fits = divisor * 2**-7 < horizon < divisor * 2**15
        pieces = 1 << math.floor(horizon / divisor + 1e-9).bit_length() if fits else 0
        end = pieces * divisor or horizon
        if isinstance(service, Atoms) and wait.threshold > 1 and horizon >= divisor * 2**15:
            raise NumericalError(
                "with a `threshold`, waits are found up to 30,000 times the step to which the "
                f"service times are rounded; {_ADVICE}"
            )
        steps = max(64 * end / horizon, 4 * pieces, 4 * end * max(wait.load, 1.0))
        # More services than this do not end in time, but for a chance of 1e-10.
        most = math.ceil(30 / -math.log(max(service.transform(grids.DAMPING / end), 1e-9)) + 2)
        most = min(most, most if wait.room is None else wait.room)
        limits.WORK.check(50 * steps * (most + wait.threshold + 200), _ADVICE)
        whole, late = (
            embedded.arrivals_during(service, wait.load, most, left).above for left in (0.0, end)
        )
        coarsest = 1 << math.ceil(math.log2(steps))
        return cls(wait, horizon, end, pieces, coarsest, *wait.starts(most), (whole, late))

    def tail(self, steps: int) -> Callable[[Array], Array]:
        limits.WORK.check(10 * steps * (len(self.starts) + self.wait.threshold), _ADVICE)
        step = self.end / steps
        cells = grids.cell_tails(self.wait.service, step, steps)
        service = grids.spectrum(grids.weights(cells))
        within = self.empty * self._off(service, step, steps) + self._busy(service, cells, step)
        piece = steps // self.pieces if self.pieces else steps + 1
        return lambda times: grids.interpolated(1 - within, times / step, piece)

    def quantile(self, steps: int, share: float) -> Array:
        """The horizon, if it lies past that."""
        tail = self.tail(steps)
        if tail(np.full(1, self.horizon)) > 1 - share:
            return np.full(1, self.horizon)
        return find_roots(lambda t, _: tail(t) - (1 - share), self.horizon, 0.0, tolerance=1e-11)

    def _off(self, service: Array, step: float, steps: int) -> Array:
        """The distribution functions of those who find the server off, added up."""
        load, threshold = self.wait.load, self.wait.threshold
        if threshold == 1:
            return np.ones(steps + 1)
        gap = grids.spectrum(grids.weights(grids.cell_tails(Gamma("", 1, 1 / load), step, steps)))
        early, power = 0 * service, np.ones_like(service)
        for _ in range(threshold - 1):
            early, power = early * gap + power, power * service
        first_gap = grids.spectrum(-np.expm1(-load * step * np.arange(steps + 1)))
        last = grids.sequence(power)
        # Half of what is rounded to a point lies beyond it.
        rounded_down = 0.0 if self.pieces else np.append(last[0], last[1:] / 2)
        return grids.sequence(early * first_gap) + np.cumsum(last) - rounded_down

    def _busy(self, service: Array, cells: Array, step: float) -> Array:
        """The same for those who arrive during a service."""
        rate, total = self.wait.load * step, 0 * service
        come = -math.expm1(-rate)
        at_end = come / rate - math.exp(-rate) if rate > 1e-4 else rate / 2 - rate**2 / 3
        ahead, full = _series(self.starts, service)
        entering = come * cells[:-1]
        for start, whole, late in zip(self.starts[::-1], *self.later):
            if whole * abs(ahead[0]) < 1e-14:
                break
            # The chance that this arrival comes with more than each time left of the service.
            left = geometric_filter(np.append(entering, late)[::-1], 1 - come)[::-1]
            total += grids.spectrum(whole * (1 - left / max(left[0], 1e-300))) * ahead
            ahead = (ahead - start * full) * service
            entering = (come - at_end) * left[:-1] + at_end * left[1:]
        return grids.sequence(total)


def _series(terms: Array, values: Array) -> tuple[Array, Array]:
    """Σ terms[i] values^i and its last power, for values within the unit circle."""
    total, power = 0 * values, np.ones_like(values)
    for index, term in enumerate(terms.tolist()):
        if index:
            power *= values[: len(power)]
        if index % 8 == 1:
            power = power[: len(power) - int(np.argmax(abs(power[::-1]) > 1e-18))]
        total[: len(power)] += term * power
    return total, np.pad(power, (0, len(values) - len(power)))
