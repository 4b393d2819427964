"""Erlang's formulas for real servers n and load a, in a time that does not depend on either.

Everything comes from the odds of admission, R = (1 - B) / B = P(X < n) / P(X = n) for a Poisson X
of mean a. Holding the odds keeps all digits of both B and 1 - B. By region, R is found from

- the recursion R(n) = n (1 + R(n - 1)) / a, for a few whole servers, and for one case of up to
  a thousand, where a plain loop is quicker than any method on arrays;
- Temme's uniform expansion of the incomplete gamma function, when a is near n;
- a power series in light load, and Legendre's continued fraction in overload.
"""

import math
from typing import Any

import numpy as np

from teletraffic.core.arrays import Array, fill, floats, ratio
from teletraffic.numerics.special import deviance, erfcx, exp_deviance, log_poisson, stirling_error

_FEW_SERVERS = 12
_LONGEST_LOOP = 1000
_NEAR = (0.3, 2.35)  # the range of a / n in which Temme's variable is within 1 of 0


def _temme_coefficients(count: int) -> list[float]:
    """Taylor coefficients of η / μ in η, where η² / 2 = μ - log(1 + μ), so μ μ' = η (1 + μ)."""
    mu = [0.0, 1.0]
    for k in range(2, count + 2):
        cross = sum((k + 1 - i) * mu[i] * mu[k + 1 - i] for i in range(2, k))
        mu.append((mu[k - 1] - cross) / (k + 1))
    return [(m + 1) * mu[m + 1] - (m == 1) for m in range(count + 1)]


_TEMME = _temme_coefficients(26)


def _uniform(n: Array, a: Array, side: int = 1) -> Array:
    """P(X < n) / P(X = n) for side 1, and P(X >= n) / P(X = n) for side -1."""
    exponent = deviance(n, a)
    z = np.sqrt(exponent)
    inverse = 1 / n
    eta = np.copysign(z * np.sqrt(2 * inverse), a - n)
    series, this, last = np.zeros_like(n), np.zeros_like(n), np.zeros_like(n)
    for m in range(len(_TEMME) - 1, 0, -1):
        last *= inverse
        last *= m + 1
        last += _TEMME[m]
        this, last = last, this
        series *= eta
        series += this
    scaled = erfcx(z)
    scaled = np.where(side * eta < 0, 2 * exp_deviance(n, a, exponent) - scaled, scaled)
    return (n + last) * np.sqrt(math.pi / 2 * inverse) * scaled + side * series


def _recursion(n: Array, a: Array) -> Array:
    odds = np.zeros_like(n)
    for k in range(1, int(n.max()) + 1):
        np.copyto(odds, (odds + 1) * k / a, where=k <= n)
    return odds


def _series_above(n: Array, a: Array) -> Array:
    """P(X > n) / P(X = n), when the terms fall from the first."""
    term = a / (n + 1)
    total, k = term.copy(), 1
    while (term > 1e-17 * total).any():
        k += 1
        term *= a / (n + k)
        total += term
    return total


def _inverse_poisson(n: Array, a: Array) -> Array:
    """1 / P(X = n) in Loader's saddle-point form, without the rounding of a large logarithm."""
    return exp_deviance(n, a, deviance(n, a)) * np.exp(stirling_error(n)) * np.sqrt(2 * math.pi * n)


def _light(n: Array, a: Array) -> Array:
    """R = 1 / P(X = n) - 1 - P(X > n) / P(X = n)."""
    others = np.expm1(-log_poisson(n, a))
    fill(others, n >= _FEW_SERVERS, lambda n, a: _inverse_poisson(n, a) - 1, n, a)
    return np.maximum(others - _series_above(n, a), 0.0)


def _overload(n: Array, a: Array) -> Array:
    gap = a - n
    depth = 20 + int(110 / gap.min())
    tail = np.zeros_like(n)
    for k in range(depth, 0, -1):
        tail = k * (n - k) / (gap + (2 * k + 1) + tail)
    return n / (gap + 1 + tail)


def is_short_loop(servers: float, load: float) -> bool:
    return 0 <= servers <= _LONGEST_LOOP and servers.is_integer() and 0 < load < math.inf


def admission_odds(servers: Any, load: Any) -> Array:
    """(1 - B) / B of Erlang's loss system; infinite at no load."""
    n, a = floats(servers, load)
    if n.shape == (1,) and is_short_loop(n.item(), a.item()):
        single, offered = 0.0, a.item()
        for k in range(1, int(n.item()) + 1):
            single = (single + 1) * k / offered
        return np.array((single,))
    odds = np.where(a > 0, 0.0, np.inf)
    todo = (a > 0) & (a < np.inf)
    many = n >= _FEW_SERVERS
    near = many & (a >= _NEAR[0] * n) & (a <= _NEAR[1] * n)
    whole = ~many & (n == np.floor(n))
    far = todo & ~near & ~whole
    with np.errstate(over="ignore"):
        fill(odds, near, _uniform, n, a)
        fill(odds, todo & whole, _recursion, n, a)
        if far.any():
            fill(odds, far & (a < n + 1), _light, n, a)
            fill(odds, far & (a >= n + 1), _overload, n, a)
    return odds


def shares(odds: Array) -> tuple[Array, Array]:
    """1 / (1 + odds) and its complement, each to full relative accuracy."""
    if np.shape(odds) == (1,) and (single := odds.item()) > 0:
        return np.array((1 / (1 + single),)), np.array((1 / (1 + 1 / single),))
    with np.errstate(divide="ignore", over="ignore"):
        return 1 / (1 + odds), 1 / (1 + 1 / odds)


def erlang_b(servers: Any, load: Any) -> Array:
    """Blocking of M/G/n/n: (aⁿ / n!) / Σ aᵏ / k!, continued to real n.

    >>> erlang_b(2, 1).tolist()
    [0.2]
    """
    return 1 / (1 + admission_odds(servers, load))


def carried_load(servers: Any, load: Any) -> Array:
    """Mean busy servers of M/G/n/n; all of them at infinite load."""
    n, a = floats(servers, load)
    with np.errstate(invalid="ignore"):
        return np.fmin(a * shares(admission_odds(n, a))[1], n)


def erlang_c(servers: Any, load: Any) -> tuple[Array, Array]:
    """The probabilities of waiting and of not waiting in M/M/n: 1 / C = 1 + (1 - a / n) R.

    >>> [p.tolist() for p in erlang_c(1, 0.25)]
    [[0.25], [0.75]]
    """
    n, a = floats(servers, load)
    spare = np.where(a > 0, np.maximum(ratio(n - a, n), 0.0), 1.0)
    return shares(spare * admission_odds(n, a))


def poisson_above(level: Any, mean: Any) -> Array:
    """P(X > level) for a Poisson X and a whole level, with relative accuracy in the far tail."""
    n, a = floats(level, mean)
    near = (n >= _FEW_SERVERS) & (a >= _NEAR[0] * n)
    small = a < n + 1
    point = np.exp(log_poisson(n, a))
    out = np.zeros_like(n)
    fill(out, small & near, lambda n, a, p: p * (_uniform(n, a, -1) - 1), n, a, point)
    fill(out, small & ~near, lambda n, a, p: p * _series_above(n, a), n, a, point)
    fill(out, ~small, lambda n, a, p: 1 - p * (1 + admission_odds(n, a)), n, a, point)
    return out
