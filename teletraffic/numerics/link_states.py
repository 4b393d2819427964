"""The exact distribution of the busy circuits in a loss network with fixed routes.

It has product form (Kelly, 1991). The weights g of the numbers n of busy circuits obey
n[link] g(n) = Σ load g(n - route), over the routes that use the link (Dziong and Roberts, 1987).
"""

import numpy as np

from teletraffic.core.arrays import Array


def _log_weights(uses: Array, load: Array, servers: list[int]) -> Array:
    """With no circuit busy on the first link, the other links are a network of their own."""
    if not servers:
        return np.zeros(())
    here = uses[:, 0] > 0
    logs = np.full([n + 1 for n in servers], -np.inf)
    logs[0] = _log_weights(uses[~here, 1:], load[~here], servers[1:])
    for busy in range(1, len(logs)):
        for route in np.flatnonzero(here).tolist():
            links = uses[route, 1:]
            more = (slice(busy, busy + 1), *(slice(1 if used else 0, None) for used in links))
            fewer = (slice(busy - 1, busy), *(slice(-1 if used else None) for used in links))
            logs[more] = np.logaddexp(logs[more], logs[fewer] + np.log(load[route] / busy))
    return logs


def when_full(uses: Array, load: Array, servers: Array) -> Array:
    """The probability of each set of full links: an axis for each link, where 1 means full.

    `uses` has a row for each route, with 1 for each of its links.
    """
    logs = _log_weights(uses[load > 0], load[load > 0], servers.astype(int).tolist())
    chance = np.exp(logs - logs.max())
    for axis in range(chance.ndim):
        free, full = np.split(chance, [-1], axis=axis)
        chance = np.concatenate([free.sum(axis=axis, keepdims=True), full], axis=axis)
    return chance / chance.sum()


def any_full(chance: Array, links: Array) -> tuple[float, float]:
    """From `when_full`: the probability that one of the marked links is full, and that none is."""
    all_free = np.zeros(chance.shape, dtype=bool)
    all_free[tuple(0 if used else slice(None) for used in links)] = True
    return float(chance[~all_free].sum()), float(chance[all_free].sum())
