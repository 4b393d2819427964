"""Engset's loss system: the truncated binomial distribution."""

from typing import Any

import numpy as np

from teletraffic.core.arrays import Array, fill, floats
from teletraffic.numerics.erlang import is_short_loop, shares
from teletraffic.numerics.roots import find_roots
from teletraffic.numerics.special import log_binomial


def _series(n: Array, m: Array, idle: Array) -> Array:
    term = n / ((m - n + 1) * idle)
    total, k = term.copy(), 0
    while (term > 1e-17 * total).any():
        k += 1
        term *= np.maximum(n - k, 0) / ((m - n + 1 + k) * idle)
        total += term
    return total


def _beta(n: Array, m: Array, idle: Array, log_point: Array) -> Array:
    from scipy.special import betainc, betaincc

    below = np.empty_like(n)
    rare = idle < 1
    fill(below, rare, betaincc, n, m - n + 1, idle / (1 + idle))
    fill(below, ~rare, betainc, m - n + 1, n, 1 / (1 + idle))
    return below * np.exp(-log_point)


def free_odds(servers: Any, sources: Any, idle_load: Any) -> Array:
    """The odds that a server is free: P(X < n) / P(X = n), X binomial with odds `idle_load`.

    An arriving call sees the system with one source fewer. One small case is quickest by the
    recursion R(n) = n (1 + R(n - 1)) / ((sources - n + 1) idle_load).
    """
    n, m, idle = floats(servers, sources, idle_load)
    if n.shape == (1,) and is_short_loop(n.item(), idle.item()) and n.item() <= m.item():
        single, count, each = 0.0, m.item() + 1, idle.item()
        for k in range(1, int(n.item()) + 1):
            single = (single + 1) * k / ((count - k) * each)
        return np.array((single,))
    odds = np.where((n > m) | (idle == 0), np.inf, 0.0)
    todo = (n <= m) & (n > 0) & (idle > 0) & (idle < np.inf)
    log_point = np.zeros_like(n)
    fill(log_point, todo, lambda n, m, b: log_binomial(n, m, b / (1 + b), 1 / (1 + b)), n, m, idle)
    with np.errstate(over="ignore"):
        peak = (m - n + 1) * idle
        overload = (2 * n < peak) | ((n < peak) & (log_point < -200))
        fill(odds, todo & overload, _series, n, m, idle)
        fill(odds, todo & ~overload, _beta, n, m, idle, log_point)
    return odds


def offered_load(servers: Array, sources: Array, idle_load: Array) -> Array:
    """The load offered by all sources: the idle load times the mean number of idle sources."""
    admitted = shares(free_odds(servers, sources - 1, idle_load))[1]
    return sources * idle_load / (1 + idle_load * admitted)


def idle_load_for(servers: Array, sources: Array, load: Array) -> Array:
    """The load per idle source at which `load`, below `sources`, is offered in all.

    Plain iteration diverges in overload. The root is bracketed by no and most carried traffic.
    """

    def excess(idle: Array, rows: Array) -> Array:
        return offered_load(servers[rows], sources[rows], idle) - load[rows]

    return find_roots(excess, load / sources, load / (sources - np.minimum(servers, load)))
