"""The wait in M/G/1, first come, first served, with a limited room or a start threshold.

The (k + 1)th arrival during a service that began with i present waits for the rest of that service
and for i + k - 1 others. One who finds the server off and i present waits for the arrivals that
make up the threshold, and for i services. The shares of these cases come from the chain at the ends
of services (Takagi, 1993). The service times have mean 1.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from teletraffic.core import limits
from teletraffic.core.arrays import Array, convolve, geometric_filter, sums_from
from teletraffic.core.errors import NumericalError
from teletraffic.numerics import embedded, grids
from teletraffic.numerics.distributions import Distribution, Gamma
from teletraffic.numerics.grid_wait import ADVICE, Grid, GridWait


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
        if beyond <= 1e-13 * pairs:  # only rounding error is left
            beyond = 0.0
        squares = 2 * (sums_from(arrivals.excess)[2:] + beyond)
        mass, rest, rest_squared = (
            convolve(starts, part[:room])[:room]
            for part in (arrivals.above, arrivals.excess[1:] / load, squares / load**2)
        )
        ahead = np.arange(room)
        second = rest_squared + ahead * (2 * rest + mass * (ahead + self.service.cv**2))
        return off[0] + rest.sum() + mass @ ahead, off[1] + second.sum()

    def on_grids(self) -> GridWait:
        if self.load > 100:
            raise NumericalError(f"the wait's distribution is found up to a load of 100; {ADVICE}")

        def within(grid: Grid) -> Array:
            limits.WORK.check(10 * grid.steps * (self.threshold + 1000), ADVICE)
            return _reaching(self, grid.end).within(grid)

        return GridWait(self.service, within, self.load, has_atoms=self.threshold > 1)


@lru_cache(maxsize=4)
def _reaching(wait: RoomWait, end: float) -> "_Services":
    # More services than this do not end in time, but for a chance of 1e-10.
    most = math.ceil(30 / -math.log(max(wait.service.transform(grids.DAMPING / end), 1e-9)) + 2)
    most = min(most, most if wait.room is None else wait.room)
    limits.WORK.check(300 * end * max(wait.load, 1.0) * (most + wait.threshold + 200), ADVICE)
    whole, late = (
        embedded.arrivals_during(wait.service, wait.load, most, left).above for left in (0.0, end)
    )
    return _Services(wait, *wait.starts(most), (whole, late))


@dataclass(frozen=True)
class _Services:
    """What all grids with the same end share: how services start, and who arrives during them."""

    wait: RoomWait
    empty: float
    starts: Array
    later: tuple[Array, Array]
    """The chance of more than k arrivals with some of the service left, and with the end left."""

    def within(self, grid: Grid) -> Array:
        limits.WORK.check(10 * grid.steps * (len(self.starts) + self.wait.threshold), ADVICE)
        cells = grids.cell_tails(self.wait.service, grid.step, grid.steps)
        service = grids.spectrum(grids.weights(cells))
        return self.empty * self._off(service, grid) + self._busy(service, cells, grid.step)

    def _off(self, service: Array, grid: Grid) -> Array:
        """The distribution functions of those who find the server off, added up."""
        load, threshold = self.wait.load, self.wait.threshold
        if threshold == 1:
            return np.ones(grid.steps + 1)
        gap = grids.rounded_spectrum(Gamma("", 1, 1 / load), grid.step, grid.steps)
        early, power = 0 * service, np.ones_like(service)
        for _ in range(threshold - 1):
            early, power = early * gap + power, power * service
        first_gap = grids.spectrum(-np.expm1(-load * grid.step * np.arange(grid.steps + 1)))
        found = grids.sequence(early * first_gap) + grid.up_to(grids.sequence(power))
        return np.append(0.0, found[1:])  # each of them waits for an arrival or a service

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
