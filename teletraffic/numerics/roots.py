"""Root finding for many equations at once, and Newton's method for a system."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from teletraffic.core.arrays import Array, floats
from teletraffic.core.errors import NumericalError

Equations: TypeAlias = Callable[[Array, Array], Array]
"""Takes trial values and the indices of the equations that they belong to."""

_MOST_STEPS = 2200


def find_roots(
    f: Equations,
    good: Any,
    bad: Any,
    *,
    tolerance: float = 4e-16,
    ends: tuple[Array, Array] | None = None,
) -> Array:
    """The last point on the way from `good` to `bad` at which f <= 0, for each equation.

    Chandrupatla's method (1997): inverse quadratic steps where the function looks smooth, halving
    elsewhere, so jumps and infinite values do no harm. `ends` holds f at both ends if known.
    """
    a, b = floats(good, bad)
    rows = np.arange(len(a))
    fa, fb = ends or (f(a, rows), f(b, rows))
    if len(a) == 1 and fa[0] <= 0 < fb[0]:
        with np.errstate(all="ignore"):
            return np.array([_find_root(f, a[0], b[0], fa[0], fb[0], tolerance)])
    roots = np.where((fa <= 0) & (fb <= 0), b, a)
    active = (fa <= 0) & (fb > 0)
    c, fc = a, fa
    for _ in range(_MOST_STEPS):
        with np.errstate(all="ignore"):
            least = (tolerance * np.maximum(abs(a), abs(b)) + 1e-305) / abs(b - a)
        active &= least < 0.5
        if not active.any():
            return roots
        if not active.all():
            rows, a, b, c, fa, fb, fc, least = (
                array[active] for array in (rows, a, b, c, fa, fb, fc, least)
            )
            active = active[active]
        x = a + np.clip(_step(a, b, c, fa, fb, fc), least, 1 - least) * (b - a)
        fx = f(x, rows)
        same = (fx <= 0) == (fa <= 0)
        c, fc = np.where(same, a, b), np.where(same, fa, fb)
        b, fb = np.where(same, b, a), np.where(same, fb, fa)
        a, fa = x, fx
        roots[rows] = np.where(fa <= 0, a, b)
    raise NumericalError("the search for a root did not converge")


def _find_root(f: Equations, a: Any, b: Any, fa: Any, fb: Any, tolerance: float) -> float:
    """The same steps for one equation, on which arrays would cost ten times the arithmetic."""
    c, fc, rows = a, fa, np.zeros(1, dtype=int)
    for _ in range(_MOST_STEPS):
        least = (tolerance * max(abs(a), abs(b)) + 1e-305) / abs(b - a)
        if not least < 0.5:
            return a if fa <= 0 else b
        share, smooth = _quadratic(a, b, c, fa, fb, fc)
        x = a + min(max(share if smooth else float(_middle(a, b)), least), 1 - least) * (b - a)
        fx = f(np.array([x]), rows)[0]
        if (fx <= 0) == (fa <= 0):
            c, fc = a, fa
        else:
            c, fc, b, fb = b, fb, a, fa
        a, fa = x, fx
    raise NumericalError("the search for a root did not converge")


def _step(a: Array, b: Array, c: Array, fa: Array, fb: Array, fc: Array) -> Array:
    """The share of the way from a to b at which to look next.

    The parabola through the last three points is trusted if φ² < ξ and (1 - φ)² < 1 - ξ.
    """
    with np.errstate(all="ignore"):
        share, smooth = _quadratic(a, b, c, fa, fb, fc)
        return np.where(smooth, share, _middle(a, b))


def _quadratic(a: Any, b: Any, c: Any, fa: Any, fb: Any, fc: Any) -> tuple[Any, Any]:
    """The share by inverse quadratic interpolation, and whether f looks smooth enough for it."""
    xi, phi = (a - b) / (c - b), (fa - fb) / (fc - fb)
    share = fa / (fb - fa) * fc / (fb - fc) + (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb)
    return share, (phi * phi < xi) & ((1 - phi) * (1 - phi) < 1 - xi) & (abs(share) < np.inf)


def _middle(a: Any, b: Any) -> Array:
    """The share that halves the bracket; on a log scale if its ends are far apart."""
    wide = (a > 0) & (b > 0) & ((a / b > 8) | (b / a > 8))
    return np.where(wide, (np.sqrt(a) * np.sqrt(b) - a) / (b - a), 0.5)


def roots_above(f: Equations, low: Any, guess: Any, tolerance: float = 4e-16) -> Array:
    """Roots of increasing functions that are known to lie above `low`; `guess` is positive."""
    low, high = (array.copy() for array in floats(low, guess))
    rows = np.arange(len(low))
    factor = 2.0
    while len(rows := rows[f(high[rows], rows) <= 0]):
        if high[rows].max() > 1e290:
            raise NumericalError("a root lies beyond the range of floating point")
        low[rows] = high[rows]
        high[rows] *= factor
        factor = min(factor * 1.5, 1e10)
    return find_roots(f, low, high, tolerance=tolerance)


def secant_roots(f: Equations, at_zero: Array, start: Array, tolerance: float) -> Array:
    """Roots of increasing functions, from their values at 0 and a `start` below the root.

    On a concave function the secant method closes in from below, in far fewer steps than a
    bracket takes. An equation on which it does not settle is bracketed after all.
    """
    roots, rows = start.copy(), np.arange(len(start))
    before, f_before, x = 0 * start, at_zero, start
    for _ in range(10):
        value = f(x, rows)
        with np.errstate(all="ignore"):
            step = np.where(value == 0, 0.0, value * (before - x) / (value - f_before))
        following = np.clip(np.nan_to_num(x + step), start[rows], 10 * x)
        roots[rows] = following
        # The error that is left is about the product of the last two steps.
        left = ~(abs(step * (x - before)) <= tolerance * x * x)
        rows, before, f_before, x = rows[left], x[left], value[left], following[left]
        if not len(rows):
            return roots
    roots[rows] = roots_above(lambda x, which: f(x, rows[which]), start[rows], x, tolerance)
    return roots


def root_above(
    f: Callable[[float], float], low: float, guess: float, tolerance: float = 4e-16
) -> float:
    """`roots_above` for one equation."""
    return float(roots_above(lambda x, _: np.array([f(float(x[0]))]), low, guess, tolerance)[0])


def fixed_point(step: Callable[[Array], tuple[Array, Array]], start: Array) -> Array:
    """Solve x = g(x) for x >= 0 by damped Newton steps. `step` gives g(x) and its Jacobian."""
    x = start
    value, slope = step(x)
    for _ in range(500):
        if (abs(value - x) <= 1e-12 * value + 1e-300).all():
            return value
        size = np.linalg.norm(value - x)
        if size <= 1e-13 * np.linalg.norm(x):
            x = value  # only the tiny components are left, and they follow the large ones
            value, slope = step(x)
            continue
        move = np.linalg.solve(np.eye(len(x)) - slope, value - x)
        for share in 0.5 ** np.arange(20):
            trial = np.maximum(x + share * move, 0.0)
            value, slope = step(trial)
            if np.linalg.norm(value - trial) < size:
                break
        x = trial
    raise NumericalError("the fixed point did not converge")
