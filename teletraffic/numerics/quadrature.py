"""Adaptive Gauss-Kronrod quadrature (Piessens and others, 1983) of many integrals at once.

The rules are Gauss's of 7 points on [-1, 1] and Kronrod's extension of it to 15.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from teletraffic.core.arrays import Array
from teletraffic.core.errors import NumericalError

Integrand: TypeAlias = Callable[[Array, Array], Array]
"""Takes points and the integrals that they belong to, and gives a row of values for each point."""


def _mirrored(outer_first: list[float], sign: float = 1.0) -> Array:
    half = np.array(outer_first)
    return np.append(sign * half, half[-2::-1])


POINTS = _mirrored(
    [0.9914553711208126, 0.9491079123427585, 0.8648644233597691, 0.7415311855993945,
     0.5860872354676911, 0.4058451513773972, 0.20778495500789848, 0.0],
    sign=-1.0,
)  # fmt: skip
KRONROD = _mirrored(
    [0.022935322010529224, 0.06309209262997856, 0.10479001032225019, 0.14065325971552592,
     0.1690047266392679, 0.19035057806478542, 0.20443294007529889, 0.20948214108472782]
)  # fmt: skip
GAUSS = _mirrored(
    [0.0, 0.1294849661688697, 0.0, 0.27970539148927664, 0.0, 0.3818300505051189, 0.0,
     0.4179591836734694]
)  # fmt: skip
_RULES = np.column_stack([KRONROD, GAUSS])

_MOST_HALVINGS = 50
_MOST_SPREAD = 64  # times the first panels; more than that are halved only where all is noise


class Panels(NamedTuple):
    """Stretches of the axis, each of which belongs to one of many integrals."""

    rows: Array
    low: Array
    high: Array

    @classmethod
    def between(cls, edges: Array) -> "Panels":
        """From a row of edges for each integral, in any order and with any repeats."""
        edges = np.sort(edges, axis=1)
        rows, places = np.nonzero(np.diff(edges, axis=1) > 0)
        return cls(rows, edges[rows, places], edges[rows, places + 1])

    @property
    def half_widths(self) -> Array:
        return (self.high - self.low)[:, None] / 2

    @property
    def points(self) -> Array:
        return self.low[:, None] + self.half_widths * (1 + POINTS)

    def halved(self, which: Array) -> "Panels":
        rows, low, high = (values[which] for values in self)
        middle = (low + high) / 2
        return Panels(np.tile(rows, 2), np.append(low, middle), np.append(middle, high))


def integrate(function: Integrand, panels: Panels, tolerance: float, noise: Array) -> Array:
    """The integral of each of the function's columns, with a row for each element of `noise`.

    A panel is halved until its two rules agree within `tolerance` of the whole integral, or within
    `noise`. The finer rule is returned, and is far more accurate than that on a smooth function.
    """

    def by_row(values: Array, rows: Array) -> Array:
        return np.column_stack([np.bincount(rows, column, len(noise)) for column in values.T])

    settled: Array = np.zeros(1)
    most = _MOST_SPREAD * len(panels.rows)
    for _ in range(_MOST_HALVINGS):
        rows = panels.rows
        values = function(panels.points.ravel(), np.repeat(rows, len(POINTS)))
        sums = values.T.reshape(-1, len(POINTS)) @ _RULES
        fine, rough = sums.reshape(-1, len(rows), 2).T * panels.half_widths
        total = settled + by_row(fine, rows)
        unsure = (abs(fine - rough) > tolerance * abs(total[rows]) + noise[rows, None]).any(axis=1)
        if not unsure.any():
            return total
        settled = settled + by_row(fine[~unsure], rows[~unsure])
        panels = panels.halved(unsure)
        if len(panels.rows) > most:
            break
    raise NumericalError("an integral did not converge")
