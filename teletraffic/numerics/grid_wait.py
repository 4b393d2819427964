"""Tails and percentiles of a wait whose distribution function can be found on any even grid.

Each grid gives an answer by interpolation, and the grid is halved until the answers settle. The
response time is the wait convolved with the service. Service times have mean 1.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from teletraffic.core.arrays import Array
from teletraffic.core.errors import NumericalError
from teletraffic.numerics import grids
from teletraffic.numerics.distributions import Atoms, Distribution
from teletraffic.numerics.roots import find_roots

ADVICE = "teletraffic simulate mg1 estimates this wait"


class Grid(NamedTuple):
    """The times from 0 to `end` in `steps` equal steps."""

    end: float
    steps: int
    pieces: int
    """If the values of a table lie on the grid: the stretches between their multiples. Else 0."""

    @property
    def step(self) -> float:
        return self.end / self.steps

    def up_to(self, probability: Array) -> Array:
        """The distribution function of a time that has these probabilities at the grid's points.

        Unless the points are its true values, half of what was rounded to a point lies beyond it.
        """
        rounded_down = 0.0 if self.pieces else np.append(0.0, probability[1:] / 2)
        return np.cumsum(probability) - rounded_down


@dataclass(frozen=True)
class GridWait:
    service: Distribution
    within: Callable[[Grid], Array]
    """P(wait <= t) at the points of a grid."""
    pace: float = 1.0
    """The rate of the most frequent events, which the coarsest grid must resolve."""
    has_atoms: bool = False
    """Whether a sum of whole service times is itself a possible wait."""
    sojourn: bool = False
    """Whether the customer's own service is added."""

    def tails(self, times: Array) -> Array:
        grid = self._coarsest(times[-1] or 1.0)
        found = grids.settled(
            lambda steps: self._tail(grid._replace(steps=steps))(times), grid.steps
        )
        return np.clip(found, 0.0, 1.0)

    def rough_quantile(self, share: float, most: float = math.inf) -> float:
        horizon = min(2.0, most)
        for _ in range(200):
            grid = self._coarsest(horizon)
            time = float(self._quantile(grid, horizon, share, grid.steps)[0])
            if time in (0, most) or horizon / 20 < time < horizon:
                return time
            horizon = min(2 * time, most)
        raise NumericalError(f"the percentile of the wait is not found; {ADVICE}")

    def quantile(self, share: float) -> float:
        grids.need_resolved(share)
        time = self.rough_quantile(share)
        horizon = 1.1 * time
        while time:
            grid = self._coarsest(horizon)
            solve = partial(self._quantile, grid, horizon, share)
            time = float(grids.settled(solve, grid.steps, 1e-7, abs)[0])
            if time < 0.99 * horizon:
                break
            horizon *= 2
        return time

    def _coarsest(self, horizon: float) -> Grid:
        """A grid that reaches the horizon and, if it can, holds the values of a table."""
        divisor = grids.common_divisor(self.service)
        if self.has_atoms and isinstance(self.service, Atoms) and horizon >= divisor * 2**15:
            raise NumericalError(
                "with a `threshold` or an `arrival_batch`, waits are found up to 30,000 times the "
                f"step to which the service times are rounded; {ADVICE}"
            )
        fits = divisor * 2**-7 < horizon < divisor * 2**15
        pieces = 1 << math.floor(horizon / divisor + 1e-9).bit_length() if fits else 0
        end = pieces * divisor or horizon
        steps = max(64 * end / horizon, 4 * pieces, 4 * end * max(self.pace, 1.0))
        return Grid(end, 1 << math.ceil(math.log2(steps)), pieces)

    def _tail(self, grid: Grid) -> Callable[[Array], Array]:
        within = self.within(grid)
        piece = grid.steps // grid.pieces if grid.pieces else grid.steps + 1
        if not self.sojourn:
            return lambda times: grids.interpolated(1 - within, times / grid.step, piece)
        # Those who do not wait have just the service time, whose distribution needs no grid.
        prompt = within[0]
        service = grids.rounded_spectrum(self.service, grid.step, grid.steps)
        delayed = 1 - prompt - grids.sequence(grids.spectrum(within - prompt) * service)
        return lambda times: (
            prompt * grids.beyond(self.service, times)
            + grids.interpolated(delayed, times / grid.step, piece)
        )

    def _quantile(self, grid: Grid, horizon: float, share: float, steps: int) -> Array:
        """The horizon, if it lies past that."""
        tail = self._tail(grid._replace(steps=steps))
        if tail(np.full(1, horizon)) > 1 - share:
            return np.full(1, horizon)
        return find_roots(lambda t, _: tail(t) - (1 - share), horizon, 0.0, tolerance=1e-11)
